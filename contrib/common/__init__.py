"""What every layer may use: who is calling, the log, and encryption."""
