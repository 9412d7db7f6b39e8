"""The service that banks and compliance talk to. docs/python.md says which of its names are public."""

from contrib.compat import keep_old_names

keep_old_names()
