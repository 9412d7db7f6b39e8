"""Checking and exporting the record. These work on the database itself, with or without a running service."""
