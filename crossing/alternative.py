"""Alternative Data: rates from brokers or vendors, for when the panel gives too few good quotes (1.27.2)."""

from datetime import date
from typing import NamedTuple

from crossing.rates import Rate
from crossing.tenor import Tenor


class AlternativeRate(NamedTuple):
    day: date
    index_name: str
    tenor: Tenor
    rate: Rate
    recorded: int = 0
    reversed: int = 0
