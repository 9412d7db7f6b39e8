"""What each page shows. A view asks the operations, and gives its template their answers."""
