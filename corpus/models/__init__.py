"""A file for each framework. Its models are imported from its package, and gain objectives."""
