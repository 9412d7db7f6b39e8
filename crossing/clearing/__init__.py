"""What the End of Day Price is for: valuation, margin, fees and defaults, as pure functions."""

from crossing.clearing.drill import attribute_losses
from crossing.clearing.fund import size_fund

__all__ = ["attribute_losses", "size_fund"]
