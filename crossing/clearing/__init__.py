"""What the End of Day Price is for: valuation, margin, fees and defaults, as pure functions."""

__all__: list[str] = []
