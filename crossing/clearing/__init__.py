"""What the End of Day Price is for: valuation, margin, fees and defaults, as pure functions.

`make_statements` turns a day's `Inputs` into a currency's statements, and `DayValuation` has the working behind them.
The modules `discounting` and `statements` know of no product, and serve swaps and forwards alike.
"""

from crossing.clearing.book import Book
from crossing.clearing.drill import attribute_losses
from crossing.clearing.fees import work_out_fees
from crossing.clearing.forward_margin import margin_forwards
from crossing.clearing.forwards import register_forwards
from crossing.clearing.fund import size_fund
from crossing.clearing.inputs import Inputs
from crossing.clearing.margin import make_statements, run_statements
from crossing.clearing.statements import Account, Balances, Statement
from crossing.clearing.valuation import DayValuation
from crossing.contracts import EconomicTerms

__all__ = [
    "Account",
    "Balances",
    "Book",
    "DayValuation",
    "EconomicTerms",
    "Inputs",
    "Statement",
    "attribute_losses",
    "make_statements",
    "margin_forwards",
    "register_forwards",
    "run_statements",
    "size_fund",
    "work_out_fees",
]
