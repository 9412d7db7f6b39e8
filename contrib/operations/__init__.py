"""One function for each use of the service. Each names the roles that may call it; the API and the pages share them.

An operation takes the `Call`, then the parts of its path by name, then any of `query`, `body` and `upload`.
"""
