"""A front as a value, and its file."""
