"""Sending what is in the outbox, by mail and by webhook."""
