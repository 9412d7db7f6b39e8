"""Replay folders: a user's own, and those that an export wrote."""
