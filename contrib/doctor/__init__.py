"""Whether the service is ready for real banks, and how to mend what is not."""
