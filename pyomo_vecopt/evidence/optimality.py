"""How far a subproblem's answer is from optimal, by our own derivatives and not the solver's word.

For multipliers of the right signs, weak duality bounds what the objective can still gain: by the
slack of each row times its multiplier, and by each slope of the Lagrangian times the room that
its variable has. That is a global bound on a convex model, and a first-order one otherwise.
"""

import math
import time

import numpy as np

from ..algebra.arrays import Array
from ..algebra.program import Limits, Program
from ..engines import Duals, Solution, Status
from ..engines.highs.session import Refused, Rows, Session
from ..engines.highs.settings import LINEAR, WIDE
from ..tolerances import TOL
from .newton import newton_step

# How far a variable with no near bound is taken to be free to move, in its own sizes. A simplex
# method leaves no slope at all, so there any that is left is taken far more seriously.
_REACH, _VERTEX_REACH = 4.0, 1e4
_MOST_NOISE = 1e-3  # of the objective's terms: rounding that is worth more could hide a real slope
_DESCENT = 1e-7  # the least fall along a ray, beside the terms of that fall, that is no rounding


class Linearised:
    """A program at a point, with the values that its Params hold now."""

    def __init__(
        self, program: Program, x: Array, deadline: float = math.inf, unit: float = 0.0
    ) -> None:
        self._deadline, self._unit = deadline, unit
        self._program, self.limits = program, program.limits()
        self.x = x = np.minimum(np.maximum(x, self.limits.lower), self.limits.upper)
        program.evaluator.refresh()
        values = program.evaluator.values(x)
        self.value, self._bodies = float(values[0]), values[1:]
        self._output, self._column, self._slopes = program.evaluator.slopes(x)
        self._sizes = np.maximum(abs(x), program.sizes)
        goal = np.searchsorted(self._output, 1)
        self._gradient = np.bincount(self._column[:goal], self._slopes[:goal], len(x))
        self._rows = Rows(self._output[goal:] - 1, self._column[goal:], self._slopes[goal:])

    @property
    def largest_term(self) -> float:
        """Of the objective; or its unit, if that is more."""
        terms = abs(self._gradient * self.x)
        return float(terms[np.isfinite(terms)].max(initial=self._unit))

    def duality_gap(self, multipliers: Array, vertex: bool = False) -> float:
        """The most by which the objective could be lower. Infinite if these show nothing."""
        with np.errstate(all="ignore"):
            y, slack = self._slack(multipliers)
            slope, terms = self._lagrangian_slopes(y, self._slopes)
            total = slack + self._worth(slope, terms, y, vertex)
        return float(total) if math.isfinite(total) else math.inf

    def curved_duality_gap(self, multipliers: Array) -> float:
        """The same, from where a Newton step on the Lagrangian ends: the bound holds from anywhere.

        In a steep bowl even the last digit of x leaves slopes, though there is nothing to gain.
        """
        program, x = self._program, self.x
        if program.degree <= 1:
            return math.inf
        with np.errstate(all="ignore"):
            y, slack = self._slack(multipliers)
            slope, terms = self._lagrangian_slopes(y, self._slopes)
            triangle = program.evaluator.curvatures(x, np.append(1.0, y))
            newton = newton_step(triangle, slope, self._room(slope, _REACH), x)
            if newton is None:
                return math.inf
            there = np.clip(x + newton.step, self.limits.lower, self.limits.upper)
            found = self._lagrangian_slopes(y, program.evaluator.slopes(there)[2])[0]
            # The predicted slopes stand only as far as rounding explains the difference.
            left = np.clip(newton.slopes, found - newton.noise, found + newton.noise)
            total = slack + abs(slope @ newton.step) + self._worth(left, terms, y, False)
        return float(total) if math.isfinite(total) else math.inf

    def _slack(self, multipliers: Array) -> tuple[Array, float]:
        """The multipliers that have the right sign, and what the rows' slack is worth at them."""
        rows = self._rows
        limit = np.where(multipliers > 0, self.limits.row_upper, self.limits.row_lower)
        y = np.where(np.isfinite(limit), multipliers, 0.0)
        terms = np.bincount(rows.row, abs(rows.entries * self.x[rows.column]), len(y))
        # A row that is broken counts too, as the point may owe its value to that.
        apart = abs(np.where(y != 0, limit - self._bodies, 0.0))
        # Where the feasible set has hardly an interior, multipliers are huge and magnify rounding.
        on_limit = (apart <= TOL.on_limit * terms) & (terms < math.inf)
        return y, abs(y) @ np.where(on_limit, 0.0, apart)

    def _lagrangian_slopes(self, y: Array, slopes: Array) -> tuple[Array, Array]:
        """For each variable, and the size of the terms that make each up."""
        weights = np.append(1.0, y)[self._output]
        pulls = np.where(weights != 0, weights * slopes, 0.0)
        # The objective comes last, or huge pulls that cancel would swallow it.
        goal, count = len(pulls) - len(self._rows.row), len(self.x)
        slope = np.bincount(self._rows.column, pulls[goal:], count)
        slope = slope + np.bincount(self._column[:goal], pulls[:goal], count)
        return slope, np.bincount(self._column, abs(pulls), count)

    def _room(self, slope: Array, reach: Array | float) -> Array:
        """How far each variable may go downhill."""
        lower, upper = self.limits[:2]
        return np.minimum(np.where(slope > 0, self.x - lower, upper - self.x), reach * self._sizes)

    def _worth(self, slope: Array, terms: Array, y: Array, vertex: bool) -> float:
        steep, reach = abs(slope), _VERTEX_REACH if vertex else _REACH
        room = self._room(slope, np.where(steep > TOL.cancelled * terms, reach, 1.0))
        # A basis has only one set of multipliers, so there huge ones are no accident.
        slight = vertex or (steep * room <= self._excusable(y))
        noise = TOL.rounding if vertex else TOL.last_digits  # a solve with the basis leaves more
        lost = slight & (steep <= noise * terms) & (terms < math.inf)
        return np.where((room > 0) & ~lost, steep * room, 0.0).sum()

    def _excusable(self, y: Array) -> float:
        """The most that the rounding of huge multipliers may hide.

        Inequalities that leave no interior need such multipliers. Redundant equalities only
        allow them, and they would hide real slopes.
        """
        rows, largest = self._rows, self.largest_term
        needed = np.where(self.limits.row_lower < self.limits.row_upper, y, 0.0)[rows.row]
        pulls = np.nansum(abs(needed * rows.entries) * self._sizes[rows.column])
        return min(max(TOL.few_operations * pulls, TOL.gain * largest), _MOST_NOISE * largest)

    def fitted_duals(self) -> Duals | None:
        """The best multipliers for this point, for a solver that gave none or useless ones."""
        lower, upper, row_lower, row_upper = self.limits
        limits = Limits(
            np.maximum((lower - self.x) / self._sizes, -_REACH),
            np.minimum((upper - self.x) / self._sizes, _REACH),
            np.minimum(row_lower - self._bodies, 0.0) / self._program.row_sizes,
            np.maximum(row_upper - self._bodies, 0.0) / self._program.row_sizes,
        )
        found = self._solve(limits, self._gradient * self._sizes)
        if found is None or found.duals is None:
            return None
        rows, bounds = found.duals
        return Duals(rows / self._program.row_sizes, bounds / self._sizes)

    def endless_descent(self, straight: Array) -> Array | None:
        """A move of the `straight` variables that lowers the objective, and no limit stops."""
        ends = [np.where(np.isinf(end), end, 0.0) for end in self.limits]
        ends[:2] = [np.where(straight, end, 0.0) for end in ends[:2]]
        gradient, sizes = np.where(straight, self._gradient, 0.0), self._program.sizes
        rows = self._rows.where(straight[self._rows.column])
        scaled = rows._replace(
            entries=rows.entries * sizes[rows.column] / self._program.row_sizes[rows.row]
        )
        costs = gradient * sizes
        largest = abs(costs).max()
        for scale in {largest, abs(costs[costs != 0]).min(initial=largest)} - {0.0}:
            found = self._solve(Limits(*np.clip(ends[:2], -1, 1), *ends[2:]), costs / scale, scaled)
            if found is None or found.x is None:
                continue
            ray = np.clip(found.x, *ends[:2]) * sizes
            terms = rows.entries * ray[rows.column]
            change, size = (np.bincount(rows.row, t, len(ends[2])) for t in (terms, abs(terms)))
            stays = abs(change - np.clip(change, *ends[2:])) <= TOL.cancelled * size
            if stays.all() and gradient @ ray < -_DESCENT * abs(gradient) @ abs(ray):
                return ray
        return None

    def least_violation(self) -> Array | None:
        """For a linear program, the point whose scaled violations add up to the least."""
        lower, upper, row_lower, row_upper = self.limits
        count, row_sizes, rows = len(row_lower), self._program.row_sizes, self._scaled_rows()
        each, n = np.arange(count), len(self.x)
        elastic = Rows(
            np.concatenate([rows.row, each, each]),
            np.concatenate([rows.column, n + each, n + count + each]),
            np.concatenate([rows.entries, np.ones(count), -np.ones(count)]),
        )
        limits = Limits(
            np.append((lower - self.x) / self._sizes, np.zeros(2 * count)),
            np.append((upper - self.x) / self._sizes, np.full(2 * count, np.inf)),
            (row_lower - self._bodies) / row_sizes,
            (row_upper - self._bodies) / row_sizes,
        )
        costs = np.append(np.zeros(n), np.ones(2 * count))
        found = self._solve(limits, costs, elastic.where(np.argsort(elastic.row, kind="stable")))
        return None if found is None or found.x is None else self.x + found.x[:n] * self._sizes

    def _scaled_rows(self) -> Rows:
        rows = self._rows
        scale = self._sizes[rows.column] / self._program.row_sizes[rows.row]
        return rows._replace(entries=rows.entries * scale)

    def _solve(self, limits: Limits, costs: Array, rows: Rows | None = None) -> Solution | None:
        rows = self._scaled_rows() if rows is None else rows
        if not (np.isfinite(rows.entries).all() and np.isfinite(costs).all()):
            return None
        try:
            pivots = {"simplex_iteration_limit": self._program.strategy.pivots}
            session = Session(rows, limits, None, {**WIDE, **LINEAR, **pivots})
            session.set_costs(costs)
        except Refused:
            return None
        found = session.run(self._deadline - time.monotonic())
        if found.status is Status.INTERRUPTED:
            raise KeyboardInterrupt
        return found if found.status is Status.SOLVED else None
