"""PostgreSQL: the record, and the little that changes beside it. All SQL lives here."""
