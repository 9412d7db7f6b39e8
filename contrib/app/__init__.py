"""Putting a process together. This is the one place that knows every way in."""
