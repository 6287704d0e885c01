"""The plans that integer solves have met. They start other solves, and fill a front cut short."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..algebra.arrays import Array
from ..clock import in_time
from ..cones import Order
from ..evidence.archive import nondominated
from ..evidence.feasibility import is_feasible
from ..lazy import cached_property
from ..problem import Point
from ..subproblems import Family, Scalarization
from ..tolerances import TOL
from .exchanges import Exchanges

_LOOKS = 4  # around plans, for each solve: together a small part of its time
_MOST_PLANS = 500  # among more, a look costs as much as a solve, and most are never wanted


class Plans:
    """Each is feasible, and none dominates another."""

    def __init__(self, family: Family, order: Order) -> None:
        self._problem, self._order = family.problem, order
        self.points: list[Point] = []
        self._may_exchange = family.linear and family.strategy.exchanges and not order.curved
        self._exchanges: Exchanges | None = None
        self._looked_around: set[bytes] = set()

    def add(self, plans: Sequence[Array]) -> None:
        found = [self._problem.point(x) for x in plans if is_feasible(self._problem, x)]
        points = [*self.points, *[point for point in found if point.is_defined]]
        if len(points) > len(self.points):
            kept = nondominated(np.array([point.values for point in points]), self._order)
            self.points = [point for point, keep in zip(points, kept) if keep]

    @cached_property
    def how_many(self) -> float:
        """Feasible or not, within the bounds of the variables."""
        problem = self._problem
        counts = np.where(problem.integer, problem.upper - problem.lower + 1, np.inf)
        return math.prod(counts.tolist())

    def efficient(self) -> list[Point]:
        """All that are, by trying every plan."""
        problem, found = self._problem, list[Point]()
        values = map(np.arange, problem.lower, problem.upper + 1)
        for x in map(np.array, in_time(itertools.product(*values))):
            if is_feasible(problem, x, TOL.strict) and (plan := problem.point(x)).is_defined:
                found.append(plan)
        kept = nondominated(np.array([plan.values for plan in found]), self._order)
        return list(itertools.compress(found, kept))

    def widen(self, solves: int) -> None:
        """Add the plans that a few exchanges lead to, where the model allows that."""
        if not (self._may_exchange and self.points):
            return
        if self._exchanges is None:
            self._exchanges = Exchanges(self._problem, self._order, self.points[0].x)
        for _ in range(_LOOKS * solves):
            fresh = (p for p in self.points if p.x.tobytes() not in self._looked_around)
            if (plan := next(fresh, None)) is None or len(self.points) > _MOST_PLANS:
                return
            self._looked_around.add(plan.x.tobytes())
            self.add(self._exchanges.around(plan, self.points))

    def seeded(self, task: Scalarization) -> Scalarization:
        """A weighted sum starts from the best plan under its ceiling."""
        if task.weights is None or not self.points or self._order.curved:
            return task
        values = np.array([point.values for point in self.points])
        costs = values @ task.weights
        if task.epsilon is not None:
            costs[(values @ self._order.rows.T > task.epsilon).any(axis=1)] = np.inf
        best = int(costs.argmin())
        return replace(task, start=self.points[best].x) if np.isfinite(costs[best]) else task
