"""Rates as banks and vendors send them: a desk's file, JSON, and Alternative Data."""
