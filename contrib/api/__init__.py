"""The HTTP API: a table of routes, each bound to an operation."""
