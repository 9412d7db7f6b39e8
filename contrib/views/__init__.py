"""Results as users see them. The API, the pages, the commands and the messages share these shapes."""
