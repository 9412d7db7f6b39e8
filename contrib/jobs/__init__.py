"""What the service does by itself, when the scheduler says that it is time."""
