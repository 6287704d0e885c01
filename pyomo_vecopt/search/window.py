"""The `limits` option: the part of objective space to look at."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from pyomo.core import Any as AnyIndex
from pyomo.core import ConcreteModel, Constraint

from ..algebra.arrays import Array
from ..errors import VecoptError, suggest
from ..problem import Problem

Limits = dict[str, tuple[float, float]]


def read_limits(given: Mapping[Any, Any], names: Sequence[str]) -> Limits:
    limits = {}
    for key, pair in given.items():
        name = getattr(key, "name", key)
        if name not in names:
            raise VecoptError(f"limits names '{name}', not an objective. {suggest(name, names)}")
        try:
            low, high = pair
            low, high = (
                float(-math.inf if low is None else low),
                float(math.inf if high is None else high),
            )
        except (TypeError, ValueError):
            low = high = math.nan
        if not low < high:
            raise VecoptError(
                f"limits for '{name}' is {pair!r}. Give (low, high) with low < high; "
                "either may be None."
            )
        limits[name] = low, high
    return limits


def as_constraints(limits: Limits, objectives: Sequence[Any]) -> Any:
    """A model beside the user's, with a constraint for each finite limit."""
    m = ConcreteModel()
    m.limits = Constraint(AnyIndex)
    for objective in objectives:
        low, high = limits.get(objective.name, (-math.inf, math.inf))
        if math.isfinite(low):
            m.limits[objective.name, "low"] = (low, objective, None)
        if math.isfinite(high):
            m.limits[objective.name, "high"] = (None, objective, high)
    return m


class Window:
    """The limits on F. A point below the floor is better than asked for, so it still dominates."""

    def __init__(self, limits: Limits, problem: Problem) -> None:
        table = np.array([limits.get(name, (-math.inf, math.inf)) for name in problem.names])
        self.floor, self.ceiling = np.sort(table.T * problem.signs - problem.offsets, axis=0)
        self.is_open = not np.isfinite(table).any()

    def holds(self, values: Array, ranges: Array) -> Any:
        margin = 1e-7 * ranges
        return ((self.floor - margin <= values) & (values <= self.ceiling + margin)).all(axis=-1)

    def is_between(self, a: Array, b: Array, ranges: Array) -> bool:
        """Whether a curve from a to b can pass through the window, and not only touch it."""
        margin = np.where(abs(a - b) > 1e-6 * ranges, 1e-7, -1e-7) * ranges
        low, high = np.minimum(a, b), np.maximum(a, b)
        return bool(((self.floor + margin <= high) & (low <= self.ceiling - margin)).all())
