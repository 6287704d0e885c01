"""Engines solve one Pyomo model again and again. Only this package imports CasADi."""

from .base import WORK, Attempt, Duals, Engine, Solution, Status

__all__ = ["WORK", "Attempt", "Duals", "Engine", "Solution", "Status"]
