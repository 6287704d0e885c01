"""The nondominated points found so far, and the ranges that they span."""

from itertools import compress
from typing import Any

import numpy as np

from ..algebra.arrays import Array
from ..cones import Order
from ..tolerances import TOL

# In units of the objectives: the error that a solve may leave in a value, and in a whole point
_SAME = 3e-6
_EXACT = 1e-4  # of the latter, for both: what a linear solver's tolerance leaves of equal values


class Archive:
    def __init__(self, order: Order, exact: bool) -> None:
        """With `exact`, values carry no solver error, as those of linear models do not."""
        self._order, self._tolerance = order, _EXACT if exact else 1.0
        self._no_worse = _SAME if exact else TOL.level
        self.points: list[Any] = []
        self.values = np.zeros((0, order.rows.shape[1]))
        self._units = self.values.copy()
        self._spans: tuple[Array, Array, Array] | None = None

    def add(self, result: Any) -> bool:
        """Keep the point unless a known one is as good, and drop those that it dominates."""
        order = self._order
        units = np.minimum(self._units, result.units) * self._tolerance
        change = result.values - self.values
        same = (abs(change) <= _SAME * units).all(axis=1)
        # A plan whose solve was stopped gives way to the same one with its proof.
        replaced = (
            same & [bool(p.stopped) and not result.stopped for p in self.points]
            if same.any()
            else same
        )
        rows = change @ order.rows.T / order.row_units(units)
        if ((same | (order.excesses(-rows) <= self._no_worse)) & ~replaced).any():
            return False
        kept = (order.excesses(rows) > self._no_worse) & ~replaced
        self.points = [*compress(self.points, kept.tolist()), result]
        self.values = np.vstack([self.values[kept], result.values])
        self._units, self._spans = np.vstack([self._units[kept], result.units]), None
        return True

    def drop(self, points: list[Any]) -> None:
        kept = np.array([point not in points for point in self.points], dtype=bool)
        self.points = [point for point, keep in zip(self.points, kept) if keep]
        self.values, self._units, self._spans = self.values[kept], self._units[kept], None

    def narrow(self, units: Array) -> None:
        """Tell points apart in units no larger than these."""
        self._units, self._spans = np.minimum(self._units, units), None

    @property
    def varies(self) -> Array:
        return self._measured()[0]

    @property
    def ranges(self) -> Array:
        """Of each objective; its unit, if it is the same at all points."""
        return self._measured()[1].copy()

    @property
    def row_ranges(self) -> Array:
        """Of each row of a flat order; 0 if it does not vary."""
        return self._measured()[2].copy()

    def _measured(self) -> tuple[Array, Array, Array]:
        if self._spans is None:
            spans, units = np.ptp(self.values, axis=0), self._units.max(axis=0)
            varies = spans > _SAME * self._tolerance * units
            rows = self._order.rows
            of_rows = np.where(abs(rows) @ varies > 0, np.ptp(rows @ self.values.T, axis=1), 0.0)
            self._spans = varies, np.where(varies, spans, units), of_rows
        return self._spans

    def scaled(self, values: Array) -> Array:
        return (values - self.values.min(axis=0)) / self.ranges


def is_covered(values: Array, units: Array, known: Array, order: Order) -> bool:
    """Whether one of the `known` rows of values is as good, to the accuracy of a solve."""
    behind = (known - values) @ order.rows.T / order.row_units(units)
    return bool((order.excesses(behind) <= TOL.level).any())


def nondominated(values: Array, order: Order) -> Array:
    """Which rows no other row dominates, exactly. Of equal rows the first counts."""
    import moocore

    levels = values @ order.rows.T
    if len(levels) < 2:
        return np.ones(len(levels), dtype=bool)
    if order.curved:
        beaten = [
            (order.excesses(levels - own) <= 0) & (levels != own).any(axis=1) for own in levels
        ]
        return ~np.any(beaten, axis=1)
    if levels.shape[1] == 1:
        return np.arange(len(levels)) == levels.argmin()
    return moocore.is_nondominated(levels)
