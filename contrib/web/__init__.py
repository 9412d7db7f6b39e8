"""What the API and the pages share of HTTP: bodies, validation, errors and downloads."""
