"""The files that valuation, fees, defaults and forwards are worked out from."""
