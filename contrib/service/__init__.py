"""What one replica's requests and jobs share: its connections, changes to the record, limits and calculations."""
