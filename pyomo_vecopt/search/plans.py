"""The plans that integer solves have met. They start other solves, and fill a front cut short."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..algebra.arrays import Array
from ..cones import Order
from ..evidence.archive import nondominated
from ..evidence.feasibility import is_feasible
from ..execution.tasks import Task
from ..problem import Point
from ..subproblems import Family


class Plans:
    """Each is feasible, and none dominates another."""

    def __init__(self, family: Family, order: Order) -> None:
        self._problem, self._order = family.problem, order
        self.points: list[Point] = []

    def add(self, plans: Sequence[Array]) -> None:
        found = [self._problem.point(x) for x in plans if is_feasible(self._problem, x)]
        points = [*self.points, *[point for point in found if point.is_defined]]
        if len(points) > len(self.points):
            kept = nondominated(np.array([point.values for point in points]), self._order)
            self.points = [point for point, keep in zip(points, kept) if keep]

    def seeded(self, task: Task) -> Task:
        """A weighted sum starts from the best plan under its ceiling."""
        if task.weights is None or not self.points or self._order.curved:
            return task
        values = np.array([point.values for point in self.points])
        costs = values @ task.weights
        if task.ceiling is not None:
            costs[(values @ self._order.rows.T > task.ceiling).any(axis=1)] = np.inf
        best = int(costs.argmin())
        return replace(task, start=self.points[best].x) if np.isfinite(costs[best]) else task
