"""Mehrotra's (1992) predictor-corrector steps, for sparse models that start near their answer.

They are Ipopt's steps without its line search and restoration, at a third of the price. At the
first sign of trouble the solve is left to Ipopt.
"""

import time
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ...algebra.arrays import Array
from ...algebra.program import INFINITE, Program
from ...lazy import cached_property
from ...tolerances import TOL
from ..base import WORK, Need, Request, Solution, Status
from .back_off import BackOff
from .kkt import Kkt, TooDense
from .scaled import Scaled
from .settings import MANY, MOST_NOISY, accuracy_of_each, noise_level, warm_barrier

# All in scaled variables and rows, where the objective's slopes are about 100
_MOST_STEPS = 45
_LONGEST_STEP = 1.0
_COLD_PRICE = 1.0  # as in Ipopt
_MOST_IDLE = 8  # steps at the end of the path that do not halve the error
_TO_THE_LIMIT, _LEAST_LEFT = 0.99, 1e-8  # a step goes at least that share, and leaves this one
_MOST_GIVEN = 0.5  # of a gap, when a slack follows its row
_FORCING = 1e-3  # of the error: what the solution of a linear system may leave
_REGULARISATIONS = 0.0, 1e-2, 1.0, 1e2, 1e4  # added in turn, until a step aims at a minimum


class _Step(NamedTuple):
    point: Array
    row_duals: Array
    gaps: Array
    prices: Array


class _Iterate:
    """`point` is x and then a slack for each row. Each finite limit has a gap and a price."""

    def __init__(self, model: Scaled, push: float, least_price: float) -> None:
        lower = np.append(model.lower, model.row_lower)
        upper = np.append(model.upper, model.row_upper)
        self.fixed, count = lower == upper, len(model.x)
        below, above = (np.flatnonzero(np.isfinite(end) & ~self.fixed) for end in (lower, upper))
        self.limited = np.append(below, above)
        self.sides = np.repeat([1.0, -1.0], [len(below), len(above)])
        limits = np.append(lower[below], upper[above])
        pad = push * np.minimum(np.maximum(1.0, abs(limits)), (upper - lower)[self.limited])
        lower[below] += pad[: len(below)]
        upper[above] -= pad[len(below) :]
        x = np.clip(model.x, lower[:count], upper[:count])
        bodies = model.values(x)[1:]
        self.point = np.clip(np.append(x, bodies), lower, upper)
        self.gaps = self.sides * (self.point[self.limited] - limits)
        self.row_duals = model.y
        given = np.append(model.z, model.y)
        self.prices = np.maximum(-self.sides * given[self.limited], least_price)

    def follow(self, bodies: Array) -> Array:
        """Move slacks to their rows' values where that keeps clear of the limits; what is left off.

        A steep row that is far from its limit would otherwise pass its curvature and its rounding
        off as an error.
        """
        off = np.zeros(len(self.point))
        slacks = slice(len(off) - len(bodies), None)
        off[slacks] = bodies - self.point[slacks]
        crowded = self.summed(self.sides * off[self.limited] < -_MOST_GIVEN * self.gaps) > 0
        move = np.where(self.fixed | crowded, 0.0, off)
        self.point, self.gaps = self.point + move, self.gaps + self.sides * move[self.limited]
        return (off - move)[slacks]

    def summed(self, each: Array) -> Array:
        """From limits to the entries of `point`."""
        return np.bincount(self.limited, each, len(self.point))

    def held(self, slopes: Array, prices: Array) -> Array:
        """The part of the slopes that the limits bear."""
        return np.where(self.fixed, slopes, self.summed(self.sides * prices))

    def mean_product(self, step: _Step | None = None) -> float:
        gaps, prices = self.gaps, self.prices
        if step is not None:
            gaps = gaps + _share(gaps, step.gaps, 1.0) * step.gaps
            prices = prices + _share(prices, step.prices, 1.0) * step.prices
        return gaps @ prices / max(len(gaps), 1)

    def move(self, step: _Step, longest: float) -> None:
        reach = max(_TO_THE_LIMIT, 1 - max(self.mean_product(), _LEAST_LEFT))
        share = min(_share(self.gaps, step.gaps, reach), longest)
        self.point = self.point + share * step.point
        self.gaps = self.gaps + share * step.gaps
        self.row_duals = self.row_duals + share * step.row_duals
        self.prices = self.prices + _share(self.prices, step.prices, reach) * step.prices


class PredictorCorrector:
    def __init__(self, program: Program) -> None:
        self._program, self._count = program, len(program.variables)

    @classmethod
    def attempt(cls, program: Program) -> BackOff:
        """Not for a set with hardly an interior, whose multipliers outgrow the shifts."""
        return BackOff("predictor-corrector", cls(program).solve)

    def solve(self, request: Request) -> Solution | None:
        if self._kkt is None:
            return None
        self._model = model = Scaled(self._program, request, gentle=request.warm is None)
        push = TOL.off_bounds if request.warm is None else warm_barrier(request.need) / 100
        # A design comes with no multipliers, and from prices near 0 the steps would jam.
        bounded = (np.isfinite(model.lower) | np.isfinite(model.upper))[: model.measured]
        priced = request.warm and (model.z[: model.measured].any() or not bounded.any())
        began = time.perf_counter()
        with np.errstate(all="ignore"):
            it = _Iterate(model, push, push if priced else _COLD_PRICE)
            steps, bound_duals = self._iterate(it, request)
        WORK.add(steps, began)
        if bound_duals is None:
            return None
        x = np.clip(it.point[: self._count], model.lower, model.upper)
        x, duals = model.unscaled(x, it.row_duals, bound_duals)
        return Solution(Status.SOLVED, "Interior point: converged", x, duals, steps)

    @cached_property
    def _kkt(self) -> Any:
        """None if Ipopt is quicker."""
        evaluator = self._program.evaluator
        column, output = evaluator.compiled_slopes.places
        self._in_goal, self._column = np.split(column, [output.searchsorted(1)])
        self._row = output[len(self._in_goal) :] - 1
        hessian, jacobian = evaluator.compiled_curvatures.places, (self._row, self._column)
        with suppress(TooDense):
            return Kkt(hessian, jacobian, self._count, len(self._program.row_nodes))
        return None

    def _iterate(self, it: _Iterate, request: Request) -> tuple[int, Array | None]:
        """The number of steps, and the multipliers of the bounds if they led to a minimum."""
        count, accuracy, added = self._count, request.need.accuracy, np.inf
        least_product = accuracy_of_each(request.need, len(it.gaps))
        noise, noisy, idle, halved = noise_level(Need.accuracy), 0, 0, np.inf
        for steps in range(_MOST_STEPS):
            x, y = it.point[:count], it.row_duals
            gradient, jacobian = np.split(self._model.slopes(x), [len(self._in_goal)])
            slopes = np.append(np.bincount(self._column, jacobian * y[self._row], count), -y)
            slopes[self._in_goal] += gradient
            off = it.follow(self._model.values(x)[1:])
            held = it.held(slopes, it.prices)
            broken = _worth(off)
            error = np.maximum(_worth(slopes - held), broken)
            product = (it.gaps * it.prices).max(initial=0.0)
            noisy = noisy + (error > halved / 2) if max(error, 10 * broken) <= noise else 0
            if (error <= accuracy or noisy >= MOST_NOISY) and product <= least_product:
                if added == 0:
                    return steps, -held[:count]
                if steps:
                    break  # at a saddle
            idle += product <= noise
            if error <= halved / 2:
                idle, halved = 0, error
            if not np.isfinite(error) or idle > _MOST_IDLE or request.seconds_left() <= 0:
                break
            added = self._factorise(it, self._model.curvatures(x, y), jacobian)
            if added == np.inf:
                break
            tolerance = max(_FORCING * min(error, 1.0), accuracy / 20)
            self._advance(it, slopes, off, tolerance, least_product)
        return steps, None

    def _factorise(self, it: _Iterate, hessian: Array, jacobian: Array) -> float:
        """The curvature that had to be added; infinite if none was enough."""
        count = self._count
        stiffness = np.where(it.fixed, INFINITE, it.summed(it.prices / it.gaps))
        self._give = 1 / np.maximum(stiffness[count:], 1 / INFINITE)
        for added in _REGULARISATIONS:
            if self._kkt.factorise(
                hessian, jacobian, np.append(stiffness[:count] + added, -self._give)
            ):
                return added
        return np.inf

    def _advance(
        self, it: _Iterate, slopes: Array, off: Array, tolerance: float, accuracy: float
    ) -> None:
        """Mehrotra's step: the affine-scaling predictor sets the centring of the corrector."""
        trial = self._step(it, slopes, off, np.zeros(len(it.gaps)), None)
        now = it.mean_product()
        aim = max(accuracy / 11, now * min(it.mean_product(trial) / now, 1.0) ** 3)
        step = self._step(it, slopes, off, aim - trial.gaps * trial.prices, tolerance)
        it.move(step, _LONGEST_STEP / abs(step.point[: self._model.measured]).max(initial=0.0))

    def _step(
        self, it: _Iterate, slopes: Array, off: Array, products: Array, tolerance: float | None
    ) -> _Step:
        """Newton's step towards these products of gap and price."""
        count = self._count
        force = np.where(it.fixed, 0.0, it.summed(it.sides * products / it.gaps) - slopes)
        right = np.append(force[:count], force[count:] * self._give - off)
        found = self._kkt.solve(right, tolerance) if tolerance else self._kkt.estimate(right)
        point = np.append(found[:count], (force[count:] + found[count:]) * self._give)
        point[it.fixed] = 0.0
        gaps = it.sides * point[it.limited]
        prices = (products - it.prices * gaps) / it.gaps - it.prices
        return _Step(point, found[count:], gaps, prices)


def _worth(errors: Array) -> float:
    """The largest; or more, where so many are near it that their sum counts."""
    sizes = abs(errors)
    return np.maximum(sizes.max(initial=0.0), sizes.sum() / MANY)


def _share(values: Array, change: Array, reach: float) -> float:
    """Of the change: the most that takes no value further than `reach` of its way to zero."""
    return reach / max(reach, -(change / values).min(initial=0.0))
