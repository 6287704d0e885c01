"""A proximal step whose distance keeps the point strictly inside the inequalities and bounds."""

from typing import Any

import numpy as np
from pyomo.core import Constraint, Param, Var, log, quicksum, sqrt

from ..algebra.arrays import Array
from ..problem import Problem
from ..problem.smooth_form import SmoothForm
from ..tolerances import TOL
from .proximal import ProximalStep, Restoration
from .scalarization import Scalarization

_MU, _NU = 1.0, 2.0
WELL_INSIDE = 1e-4  # of a limit: the margin of a start

# Of a new slack s and an old one t, less the terms that do not depend on s
DISTANCES = {
    "entropy": lambda s, t: s * log(s / t) - s,
    "burg": lambda s, t: s / t - log(s),
    "log_quadratic": lambda s, t: _MU * t * (s - t * log(s)) + _NU * (s - t) ** 2 / 2,
    "barrier": lambda s, t: s / (2 * sqrt(t)) - sqrt(s),
}


class Slacks:
    """side * (limit - body), times its scaling_factor, for each finite side of a bound or an
    inequality; but for those that are `tight`, by their place among all.
    """

    def __init__(self, problem: Problem, tight: tuple[int, ...] = ()) -> None:
        self._problem = problem
        count = len(problem.variables)
        lower = np.append(problem.lower, problem.row_lower)
        upper = np.append(problem.upper, problem.row_upper)
        degrees = np.array([1] * count + [problem.tape.degree[node] for node in problem.row_nodes])
        limits = np.array([lower, upper])
        found = np.nonzero(np.isfinite(limits) & (lower < upper) & (degrees > 0))
        is_upper, self.owners = np.delete(found, list(tight), axis=1)
        self.sides, self.limits = 2.0 * is_upper - 1, limits[is_upper, self.owners]
        self.factors = self.sides * np.append(problem.factors, problem.row_factors)[self.owners]
        self.sizes = np.maximum(1.0, abs(self.factors * self.limits))
        self.curved = degrees[self.owners] > 1
        self.rows = self.owners - count  # negative for bounds

    def at(self, x: Array) -> Array:
        bodies = np.append(x, self._problem.rows.values(x))[self.owners]
        return self.factors * (self.limits - bodies)

    def expression(self, k: int, form: SmoothForm) -> Any:
        problem, row = self._problem, int(self.rows[k])
        if row < 0:
            body = problem.variables[row]
        else:
            body = form.bodies.get((row, int(self.sides[k])), problem.constraints[row].body)
        return float(self.factors[k]) * (float(self.limits[k]) - body)

    def gradient(self, x: Array, weights: Array) -> Array:
        """Of the weighted sum of the nonlinear slacks."""
        rows = self.rows[self.curved]
        by_row = np.bincount(
            rows, -(self.factors * weights)[self.curved], len(self._problem.row_nodes)
        )
        row, column, slope = self._problem.rows.slopes(x)
        return np.bincount(column, by_row[row] * np.nan_to_num(slope, posinf=0, neginf=0), len(x))


class Opening(Restoration):
    """A point near the center at which each inequality that can have some slack has it."""

    name = "opening"

    def distance(self, m: Any) -> Any:
        slacks = Slacks(self.problem)
        each = range(len(slacks.owners))
        m.share = Var(each, bounds=(None, 1))  # of the slack that is wanted
        m.opened = Constraint(
            each,
            rule=lambda _, k: (
                WELL_INSIDE * float(slacks.sizes[k]) * m.share[k] <= slacks.expression(k, self.form)
            ),
        )
        self.added = list(m.share.values())
        # The reward is concave, so that no inequality is closed to open another.
        return super().distance(m) + quicksum((share - 1) ** 2 for share in self.added)

    def prepare(self, goal: Scalarization, gain: float) -> list[float]:
        return super().prepare(goal, gain) + [0.0] * len(self.added)


class InteriorStep(ProximalStep):
    """Linear slacks get the named distance, and nonlinear ones always the barrier's.

    The barrier is the Bregman distance of |x|^2 / 2 - sum of sqrt(slack). The other distances
    get the Euclidean term only for variables with no bound. With a `margin` the step is instead
    the Euclidean one, to a point whose slacks are at least that.
    """

    name = "interior proximal step"
    margin: Array | None = None

    def __init__(
        self, shared: Any, subsolver: Any, order: Any, distance: str, tight: tuple[int, ...]
    ) -> None:
        self.slacks = Slacks(shared.analysis.problem, tight)
        self._kind = distance
        super().__init__(shared, subsolver, order)

    def distance(self, m: Any) -> Any:
        slacks = self.slacks
        each = range(len(slacks.owners))
        m.slack = Var(each, bounds=(0, None))
        m.old_slack = Param(each, mutable=True, initialize=1.0)
        m.strength = Param(mutable=True, initialize=1.0)
        self.added = list(m.slack.values())

        def definition(_: Any, k: int) -> Any:
            spare = m.slack[k] - slacks.expression(k, self.form)
            return spare <= 0 if slacks.curved[k] else spare == 0

        m.slack_definition = Constraint(each, rule=definition)
        terms = (
            -sqrt(m.slack[k])
            if slacks.curved[k]
            else DISTANCES[self._kind](m.slack[k], m.old_slack[k])
            for k in each
        )
        return super().distance(m) + m.strength * quicksum(terms)

    def prepare(self, goal: Scalarization, gain: float) -> list[float]:
        m, slacks, x = self.model, self.slacks, goal.start
        old = np.maximum(slacks.at(x), TOL.rounding)
        least = np.zeros(len(old)) if self.margin is None else self.margin
        for variable, bound in zip(self.added, least.tolist()):
            variable.setlb(bound)
        self.store(m.old_slack, old)
        pull, center, metric = np.full(len(x), goal.pull * gain), x, self.problem.metric
        m.strength.value = float(pull[0] / metric[0]) if self.margin is None else 0.0
        if self.margin is None and slacks.curved.any():
            center = x - slacks.gradient(x, 0.5 / np.sqrt(old)) / metric
        elif self.margin is None and self._kind != "barrier":
            pull[slacks.owners[slacks.rows < 0]] = 0.0
        self.store(m.center, center)
        self.store(m.pull, pull / 2)
        return np.maximum(old, least).tolist()
