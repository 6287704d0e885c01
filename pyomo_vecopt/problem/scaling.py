"""Sizes for the variables and units for the objectives, which give tolerances one meaning."""

from typing import NamedTuple

import numpy as np

from ..algebra.arrays import Array
from .problem import Point, Problem

_PROBE = 1e-3
_MOST_MOVE = 100.0


class Scale(NamedTuple):
    sizes: Array
    units: Array


class Scaler:
    """An objective's unit is the most that it changes when one variable moves by its own value.

    It scales with the objective and ignores a constant term. It is measured anew at each point,
    since a unit from a far start would make the final check too easy. No variable counts as
    moving by more than `reach`.
    """

    def __init__(self, problem: Problem, reach: float) -> None:
        self._problem = problem
        width = problem.upper - problem.lower
        self._span = np.minimum(np.where(width > 0, width, 0.0), reach)
        largest = np.nan_to_num(abs(problem.given)).max()
        typical = min(1.0, 100 * largest) if largest > 1e-8 else 1.0
        guessed = np.minimum(typical, np.where(width > 0, width, 1.0))
        stated = 1 / problem.variable_factors
        self.nominal = np.where(problem.integer, 1.0, np.where(np.isnan(stated), guessed, stated))
        self._signs = np.random.default_rng(0).choice([-1.0, 1.0], len(width))

    def sizes(self, x: Array) -> Array:
        """Powers of two, so that scaling rounds nothing."""
        return np.exp2(np.floor(np.log2(np.maximum(abs(x), self.nominal))))

    def nudge(self, x: Array, fraction: float) -> Array:
        """A fixed small move of every variable, which keeps twice its length from the bounds."""
        move = fraction * self._signs * np.minimum(np.maximum(abs(x), self.nominal), self._span)
        blocked = (x + 2 * move < self._problem.lower) | (x + 2 * move > self._problem.upper)
        return np.where(blocked, -move, move)

    def at(self, point: Point) -> Scale:
        x, size = point.x, abs(point.values)
        slopes, bends = self._probe(x)
        own, nominal = np.minimum(abs(x), self._span), np.minimum(self.nominal, self._span)
        by_slope, by_bend = slopes * nominal, bends * nominal**2
        # Variables at 0 still give a floor, but a large penalty on one must not set the unit.
        effects = by_slope + by_bend
        least = np.where(effects > 0, effects, np.inf).min(axis=1, keepdims=True)
        floor = 1e-2 * np.maximum(least, 1e-4 * effects.max(axis=1, keepdims=True))
        share = np.minimum(1e-2, floor / np.where(effects > 0, effects, 1.0))

        def change(move: Array) -> Array:
            slope = np.maximum(slopes * move, share * by_slope).max(axis=1)
            bend = np.maximum(bends * move**2, share * by_bend).max(axis=1)
            return np.maximum(slope, np.minimum(bend, np.maximum(size, 1e-5 * bend)))

        units = change(own)
        # A small difference of large variables, such as dates or map coordinates, has its own size.
        short = np.maximum(_MOST_MOVE * np.maximum(self.nominal, 1.0), 1e-6 * abs(x))
        if (own > short).any():
            shown = abs(self._problem.shown(point.values))
            units = np.minimum(units, np.maximum(change(np.minimum(own, short)), shown))
        units = np.where(
            units > 1e-290, np.maximum(units, 1e-6 * size), np.where(size > 1e-290, size, 1.0)
        )
        return Scale(self.sizes(x), units)

    def _probe(self, x: Array) -> tuple[Array, Array]:
        """Slopes and half curvatures, from beside x: at x itself there may be a kink or a pole."""
        for fraction in (_PROBE, -_PROBE, _PROBE**2):
            move = self.nudge(x, fraction)
            near, far = (self._problem.goals.jacobian(x + k * move) for k in (1, 2))
            if np.isfinite(near).all() and np.isfinite(far).all():
                break
        with np.errstate(all="ignore"):
            measured = abs(2 * near - far), abs((far - near) / move) / 2
        slopes, bends = (np.nan_to_num(table, posinf=0.0) for table in measured)
        return slopes, bends
