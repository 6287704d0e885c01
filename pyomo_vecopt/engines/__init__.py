"""Engines solve one Pyomo model again and again, each with its own settings and retries."""

from .base import WORK, Duals, Effort, Engine, Need, Request, Solution, Status

__all__ = ["WORK", "Duals", "Effort", "Engine", "Need", "Request", "Solution", "Status"]
