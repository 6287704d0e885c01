"""Pyomo models with mutable Params, built once a run, and the searches made of their solves."""

from ..clock import OutOfTime
from .candidate import Candidate, SolveFailed, Unbounded, WarmStart
from .family import Family
from .scalarization import Scalarization

__all__ = [
    "Candidate",
    "Family",
    "OutOfTime",
    "Scalarization",
    "SolveFailed",
    "Unbounded",
    "WarmStart",
]
