"""FIX 4.4: a way in for quoting engines. See docs/fix.md."""
