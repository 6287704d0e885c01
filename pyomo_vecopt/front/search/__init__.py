"""Placing points. Each search turns what it has found into the next batch of tasks."""
