"""`crossing demo`: simulated banks against the real service."""
