"""The `limits` option: the part of objective space to look at."""

import math
from typing import Any

import numpy as np

from ..algebra.arrays import Array
from ..problem import Problem
from ..problem.limits import Limits
from ..tolerances import TOL


class Window:
    """The limits on F. A point below the floor is better than asked for, so it still dominates."""

    def __init__(self, limits: Limits, problem: Problem) -> None:
        table = np.array([limits.get(name, (-math.inf, math.inf)) for name in problem.names])
        self.floor, self.ceiling = np.sort(table.T * problem.signs - problem.offsets, axis=0)
        self.is_open = not np.isfinite(table).any()

    def raise_floor(self, floor: Array) -> None:
        self.floor, self.is_open = np.maximum(self.floor, floor), False

    def holds(self, values: Array, ranges: Array) -> Any:
        margin = TOL.on_front * ranges
        return ((self.floor - margin <= values) & (values <= self.ceiling + margin)).all(axis=-1)

    def is_between(self, a: Array, b: Array, ranges: Array) -> bool:
        """Whether a curve from a to b can pass through the window, and not only touch it."""
        if self.is_open:
            return True
        margin = (
            np.where(abs(a - b) > TOL.resolution * ranges, TOL.on_front, -TOL.on_front) * ranges
        )
        low, high = np.minimum(a, b), np.maximum(a, b)
        return bool(((self.floor + margin <= high) & (low <= self.ceiling - margin)).all())
