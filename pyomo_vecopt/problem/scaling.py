"""Sizes for the variables and units for the objectives, which give tolerances one meaning."""

from typing import NamedTuple

import numpy as np

from ..algebra.arrays import Array
from ..tolerances import TOL
from .problem import Point, Problem

_FLOOR = 1e-2  # of the least effect: the unit where all of an objective's terms vanish
_LEAST_BEND = 1e-5  # of the curvature's effect: the unit at the bottom of a bowl
_LEAST_SHARE = 1e-6  # of a value, or a variable: what is smaller has too few digits of its own
_MOST_MOVE = 100.0  # in a variable's typical sizes
_TINY = 1e-290  # anything smaller has lost digits to underflow


class Scale(NamedTuple):
    sizes: Array
    units: Array

    def within(self, spread: Array | None) -> "Scale":
        """Units no larger than the differences that the user sees, where there are any."""
        if spread is None:
            return self
        narrowed = np.clip(spread, TOL.narrowest * self.units, self.units)
        return Scale(self.sizes, np.where(spread > 0, narrowed, self.units))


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
        self.nominal = problem.sizes
        self._signs = np.random.default_rng(0).choice([-1.0, 1.0], len(width))
        self._constant = None
        if all(problem.tape.degree[node] <= 1 for node in problem.objective_nodes):
            slopes = abs(problem.goals.jacobian(np.zeros(len(width))))
            self._constant = slopes, np.zeros_like(slopes)

    def sizes(self, x: Array) -> Array:
        """Powers of two, so that scaling rounds nothing."""
        return np.exp2(np.floor(np.log2(np.maximum(abs(x), self._problem.least_sizes))))

    def nudge(self, x: Array, fraction: float) -> Array:
        """A fixed small move of every variable, which keeps twice its length from the bounds."""
        move = fraction * self._signs * np.minimum(np.maximum(abs(x), self.nominal), self._span)
        blocked = (x + 2 * move < self._problem.lower) | (x + 2 * move > self._problem.upper)
        return np.where(blocked, -move, move)

    def at(self, point: Point) -> Scale:
        x, size = point.x, abs(point.values)
        slopes, bends = self._constant or self._probe(x)
        own, nominal = np.minimum(abs(x), self._span), np.minimum(self.nominal, self._span)
        by_slope, by_bend = slopes * nominal, bends * nominal**2
        # Variables at 0 give a floor. It comes from the least of them, so no penalty can set it.
        effects = by_slope + by_bend
        counts = effects > TOL.negligible * effects.max(axis=1, keepdims=True)
        least = np.where(counts, effects, np.inf).min(axis=1, keepdims=True)
        share = _FLOOR * np.minimum(1.0, least / np.where(counts, effects, 1.0))

        def change(move: Array) -> Array:
            slope = np.maximum(slopes * move, share * by_slope).max(axis=1)
            bend = np.maximum(bends * move**2, share * by_bend).max(axis=1)
            return np.maximum(slope, np.minimum(bend, np.maximum(size, _LEAST_BEND * bend)))

        units = change(own)
        # A small difference of large variables, such as dates or map coordinates, has its own size.
        short = np.maximum(_MOST_MOVE * np.minimum(self.nominal, 1.0), _LEAST_SHARE * abs(x))
        if (own > short).any():
            shown = abs(self._problem.shown(point.values))
            units = np.minimum(units, np.maximum(change(np.minimum(own, short)), shown))
        fallback = np.where(size > _TINY, size, 1.0)
        units = np.where(units > _TINY, np.maximum(units, _LEAST_SHARE * size), fallback)
        # A penalty would dwarf all other slopes, unless its variable is measured in less.
        steepest = (slopes / np.maximum(units, np.minimum(least[:, 0], 1 / _TINY))[:, None]).max(
            axis=0
        )
        nominal = np.minimum(self._problem.least_sizes, TOL.vast / np.maximum(steepest, _TINY))
        return Scale(np.exp2(np.floor(np.log2(np.maximum(abs(x), nominal)))), units)

    def _probe(self, x: Array) -> tuple[Array, Array]:
        """Slopes and half curvatures, from beside x: at x itself there may be a kink or a pole."""
        for fraction in (TOL.beside, -TOL.beside, TOL.beside**2):
            move = self.nudge(x, fraction)
            near, far = (self._problem.goals.jacobian(x + k * move) for k in (1, 2))
            if np.isfinite(near).all() and np.isfinite(far).all():
                break
        with np.errstate(all="ignore"):
            measured = abs(2 * near - far), abs((far - near) / move) / 2
        slopes, bends = (np.where(np.isfinite(table), table, 0.0) for table in measured)
        return slopes, bends
