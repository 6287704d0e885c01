"""The nondominated points found so far, and the ranges that they span."""

from typing import Any

import numpy as np

from ..algebra.arrays import Array
from ..cones import Order

# In units of the objectives
_NO_WORSE = 1e-8
_SAME = 3e-6


class Archive:
    def __init__(self, order: Order, exact: bool) -> None:
        """With `exact`, values carry no solver error, as those of integer models do not."""
        self._order, self._tolerance = order, 1e-5 if exact else 1.0
        self.points: list[Any] = []
        self.values = np.zeros((0, order.rows.shape[1]))
        self._units = self.values.copy()

    def add(self, result: Any) -> bool:
        """Keep the point unless a known one is as good, and drop those that it dominates."""
        order = self._order
        units = np.minimum(self._units, result.units) * self._tolerance
        change = result.values - self.values
        if (abs(change) <= _SAME * units).all(axis=1).any():
            return False
        rows = change @ order.rows.T / order.row_units(units)
        if (order.excesses(-rows) <= _NO_WORSE).any():
            return False
        kept = order.excesses(rows) > _NO_WORSE
        self.points = [point for point, keep in zip(self.points, kept) if keep] + [result]
        self.values = np.vstack([self.values[kept], result.values])
        self._units = np.vstack([self._units[kept], result.units])
        return True

    @property
    def varies(self) -> Array:
        return np.ptp(self.values, axis=0) > _SAME * self._tolerance * self._units.max(axis=0)

    @property
    def ranges(self) -> Array:
        """Of each objective; its unit, if it is the same at all points."""
        return np.where(self.varies, np.ptp(self.values, axis=0), self._units.max(axis=0))

    def scaled(self, values: Array) -> Array:
        return (values - self.values.min(axis=0)) / self.ranges
