"""The service that banks and compliance talk to."""
