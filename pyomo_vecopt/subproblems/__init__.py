"""Pyomo models with mutable Params, built once a run, and the searches made of their solves."""

from ..clock import OutOfTime
from .family import Family
from .goal import Goal, Outcome, SolveFailed, Unbounded

__all__ = ["Goal", "OutOfTime", "Outcome", "SolveFailed", "Unbounded", "Family"]
