"""Pyomo models with mutable Params, built once a run, and the searches made of their solves."""

from .family import Family
from .goal import Goal, Outcome, OutOfTime, SolveFailed, Unbounded

__all__ = ["Goal", "OutOfTime", "Outcome", "SolveFailed", "Unbounded", "Family"]
