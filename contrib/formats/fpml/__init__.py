"""Trades as FpML."""
