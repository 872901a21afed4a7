"""What the commands find, as plain data. Nothing here solves, judges or prints."""
