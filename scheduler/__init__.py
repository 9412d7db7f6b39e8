"""When things happen. The jobs are handed in; nothing here knows SQL or HTTP."""
