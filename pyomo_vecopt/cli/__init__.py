"""The `vecprox` command (docs/command-line.md)."""

from .commands import main

__all__ = ["main"]
