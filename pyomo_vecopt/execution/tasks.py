"""One solve of a front search, in a form that can go to another process or into a checkpoint."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..algebra.arrays import Array
from ..engines import Duals, Effort, Need, Status
from ..evidence.efficiency import shares_show_efficiency, supporting_weights
from ..problem import Point
from ..problem.scaling import Scale
from ..subproblems import Family, Goal, Outcome, SolveFailed
from ..subproblems.extremes import minimise, settled
from ..subproblems.goal import with_slack


@dataclass(frozen=True, eq=False)
class Task:
    """With `weights`, minimise their sum under the ceiling. With `direction`, move the ceiling
    along it as far as it goes. With neither, `start` is the solution already.

    With `settle`, the point is then shown to be efficient, or moved until it is.
    """

    start: Array
    weights: Array | None = None
    ceiling: Array | None = None
    direction: Array | None = None
    least_t: float = -np.inf
    settle: bool = True
    largest_units: Array | None = None
    units: Array | None = None  # of the objectives; by default they are measured at the start
    # These change how fast the answer comes, not what it is, so they are not part of the key.
    shares: Array | None = None
    duals: Duals | None = None
    need: Need = Need(any_solution=True)

    def with_effort(self, effort: Effort) -> Task:
        return replace(self, need=replace(self.need, effort=effort))

    def units_in(self, family: Family) -> Array:
        if self.units is not None:
            return self.units
        return family.scale_at(family.problem.point(self.start)).units

    @property
    def key(self) -> str:
        parts = self.start, self.weights, self.ceiling, self.direction, self.least_t, self.settle
        texts = [b"" if part is None else np.asarray(part, "<f8").tobytes() for part in parts]
        return hashlib.sha256(b"|".join(texts)).hexdigest()[:24]


@dataclass(eq=False)
class Result(Point):
    """`failure` says why there is no point; `infeasible` is set if the subsolver said so."""

    units: Array = field(default_factory=lambda: np.zeros(0))
    weights: Array = field(default_factory=lambda: np.zeros(0))
    efficient: bool = False
    failure: str = ""
    infeasible: bool = False
    shares: Array | None = None
    duals: Duals | None = None

    @classmethod
    def failed(cls, failure: str, infeasible: bool = False) -> Result:
        return cls(np.zeros(0), np.zeros(0), failure=failure, infeasible=infeasible)

    def to_record(self, objectives: Array) -> dict[str, Any]:
        return {
            "values": self.x.tolist(),
            "objectives": objectives.tolist(),
            "weights": self.weights.tolist(),
            "efficient": self.efficient,
            "minimised": self.values.tolist(),
            "units": self.units.tolist(),
            "failure": self.failure,
            "infeasible": self.infeasible,
        }

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> Result:
        x, values, units, weights = (
            np.array(record[name], float) for name in ("values", "minimised", "units", "weights")
        )
        return cls(
            x, values, units, weights, record["efficient"], record["failure"], record["infeasible"]
        )


def execute(family: Family, task: Task) -> Result:
    """Raises Unbounded and OutOfTime, which end the whole search."""
    order = family.analysis.order_at(task.start)
    try:
        outcome = _solve(family, task)
    except SolveFailed as failure:
        return Result.failed(str(failure), failure.solution.status is Status.INFEASIBLE)
    if task.settle and not _is_shown_efficient(family, task, outcome):
        try:
            outcome = settled(family, outcome, order)
        except SolveFailed as failure:
            return Result.failed(str(failure))
    weights = np.full(len(outcome.values), np.nan)
    if outcome.shares is not None:
        weights = supporting_weights(order, outcome.shares)
    units = family.scale_at(outcome).units
    return Result(
        outcome.x,
        outcome.values,
        units,
        weights,
        task.settle,
        shares=outcome.shares,
        duals=outcome.duals,
    )


def _solve(family: Family, task: Task) -> Outcome:
    order, start = family.analysis.order_at(task.start), family.problem.point(task.start)
    subproblem = family.general(order)
    known = Outcome(start.x, start.values, shares=task.shares, duals=task.duals, source=subproblem)
    if task.weights is None and task.direction is None:
        return known
    units = task.units_in(family)
    if task.largest_units is not None:
        units = np.minimum(units, task.largest_units)
    scale = Scale(family.scaler.sizes(task.start), units)
    goal = Goal(task.start, order, scale, task.weights, task.ceiling, task.direction, task.least_t)
    goal.warm, goal.need = known, task.need
    if task.ceiling is not None:
        goal.ceiling = with_slack(task.ceiling, order, scale)
    return subproblem.solve(goal) if task.weights is None else minimise(family, goal, start)


def _is_shown_efficient(family: Family, task: Task, outcome: Outcome) -> bool:
    order, problem = family.analysis.order_at(outcome.x), family.problem
    if family.analysis.integer:
        return task.weights is not None and bool((order.generators @ task.weights > 0).all())
    if outcome.shares is None:
        return False
    units = family.scale_at(outcome).units if task.largest_units is None else task.largest_units
    shares = outcome.shares * order.row_units(units)
    if order.is_orthant:
        shares = np.where(problem.constant, shares.max(), shares)
    return shares_show_efficiency(order, shares)
