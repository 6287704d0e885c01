"""Reads MPS and LP files with several objectives (docs/command-line.md)."""

from .model import is_model_file, read_model

__all__ = ["is_model_file", "read_model"]
