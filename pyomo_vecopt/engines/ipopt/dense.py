"""A small program as dense arrays, in the scaled variables and rows of one request."""

from dataclasses import dataclass

import numpy as np

from ...algebra.arrays import Array
from ...algebra.program import Program
from ...tolerances import TOL


@dataclass
class Iterate:
    """Sides are -1 at a lower limit, 1 at an upper one, and 0 if inactive."""

    x: Array
    y: Array
    sides: Array
    row_sides: Array


class Dense:
    """The objective comes first among the values, and among the rows of the slopes."""

    def __init__(self, program: Program, sizes: Array) -> None:
        self._evaluator, self.sizes = program.evaluator, sizes
        self._evaluator.refresh()
        self.scales = 1 / np.concatenate([[1.0], program.row_sizes])
        self._slope_scales = sizes * self.scales[:, None]
        self.measured = len(sizes) - len(program.changing)  # the other variables have no size
        lower, upper, row_lower, row_upper = program.limits()
        self.lower, self.upper = lower / sizes, upper / sizes
        self.row_lower = row_lower / program.row_sizes
        self.row_upper = row_upper / program.row_sizes
        self.movable, self.unequal = lower < upper, row_lower < row_upper

    def values(self, x: Array) -> Array:
        return self._evaluator.values(x * self.sizes) * self.scales

    def slopes(self, x: Array) -> Array:
        return self._evaluator.jacobian(x * self.sizes) * self._slope_scales

    def curvatures(self, it: Iterate) -> Array:
        """The Lagrangian's Hessian: its upper triangle."""
        weights, sizes = np.concatenate([[1.0], it.y]) * self.scales, self.sizes
        return self._evaluator.hessian(it.x * sizes, weights) * sizes * sizes[:, None]

    def within_bounds(self, x: Array) -> Array:
        return np.minimum(np.maximum(x, self.lower), self.upper)

    def avoid_poles(self, x: Array, slopes: Array) -> bool:
        """Move in the bounds on which x has no slope, as a root has none at 0. False if none."""
        poles = ~np.isfinite(slopes).all(axis=0) & self.movable
        low, high = poles & (x <= self.lower), poles & (x >= self.upper)
        self.lower, self.upper = self.lower + TOL.rounding * low, self.upper - TOL.rounding * high
        return bool((low | high).any())

    def iterate(self, x: Array, y: Array, sides: Array, row_sides: Array) -> Iterate:
        """On the bounds that `sides` names. Fixed variables and equalities are always active."""
        sides, row_sides = np.where(self.movable, sides, 1), np.where(self.unequal, row_sides, 1)
        x = np.where(sides > 0, self.upper, np.where(sides < 0, self.lower, self.within_bounds(x)))
        return Iterate(x, y * abs(row_sides), sides * 1.0, row_sides * 1.0)
