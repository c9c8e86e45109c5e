"""Writing a folder of results."""
