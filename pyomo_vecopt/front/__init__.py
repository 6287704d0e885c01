"""A front as a value, choosing from it, and its files."""
