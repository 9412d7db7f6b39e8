"""Printing for people, for the commands and the demo."""
