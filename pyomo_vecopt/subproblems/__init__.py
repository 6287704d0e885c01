"""Pyomo models with mutable Params, built once a run, and the searches made of their solves."""

from .goal import Goal, Outcome, OutOfTime, SolveFailed, Unbounded
from .workspace import Workspace

__all__ = ["Goal", "OutOfTime", "Outcome", "SolveFailed", "Unbounded", "Workspace"]
