"""Any file as rows of text, and rows as CSV."""
