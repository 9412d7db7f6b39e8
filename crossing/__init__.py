"""The rulebook, as pure functions on immutable values. `close.run_close` turns a day's inputs into its result."""
