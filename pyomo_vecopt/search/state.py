"""What all searches share: the archive, the failures, and ways to make and run tasks."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from ..algebra.arrays import Array
from ..engines import Duals, Effort
from ..evidence.archive import Archive
from ..execution.runner import Runner
from ..execution.tasks import Result, Task
from ..subproblems import Family
from ..views.progress import Progress
from .spacing import farthest_first
from .window import Window

_CLOSE = 0.1  # of a range


class Search:
    def __init__(
        self, family: Family, runner: Runner, window: Window, seed: int, progress: Progress
    ) -> None:
        self.family, self.problem, self.runner, self.window = family, family.problem, runner, window
        self.analysis = family.analysis
        self.order = family.analysis.order_at(family.problem.given)
        self.convex = family.analysis.is_convex(self.order)
        self.local = not (self.convex or family.linear)
        self.archive = Archive(self.order, exact=family.analysis.integer)
        self.failures: list[str] = []
        self.has_ends = self.has_all_vertices = False
        self.rng = np.random.default_rng(seed)
        size = len(self.problem.variables)
        # Restarts cost a cold solve each, so large models get few.
        self.restarts = (
            0
            if not self.local or family.analysis.integer
            else 6
            if size <= 20
            else 3
            if size <= 200
            else 1
        )
        self._progress, self._shown = progress, 0
        runner.on_result = self._count

    @contextmanager
    def without_limits(self) -> Iterator[Search]:
        """Another search of the same model, on the same runner."""
        seed = int(self.rng.integers(2**32))
        try:
            yield Search(self.family, self.runner, Window({}, self.problem), seed, self._progress)
        finally:
            self.runner.on_result = self._count

    def run(self, tasks: Sequence[Task]) -> list[Result]:
        """Efficient points go into the archive, in the order of the tasks."""
        results: list = []
        try:
            self.runner.run(tasks, results)
        finally:
            for result in results:
                if result is not None and result.efficient:
                    self.archive.add(result)
            self._shown = len(self.archive.points)
            self._progress.show(self._shown)
        return results

    def insist(self, tasks: Sequence[Task], what: str, may_be_empty: bool = False) -> list[Result]:
        """Run, try what fails from other starts, and list what fails again."""
        results = self.run(tasks)

        def is_open(result: Result) -> bool:
            return bool(result.failure) and not (may_be_empty and result.infeasible)

        for attempt in range(2):
            failed = [k for k, result in enumerate(results) if is_open(result)]
            again = [self._from_elsewhere(tasks[k], attempt) for k in failed]
            for k, result in zip(failed, self.run(again)):
                results[k] = result
        for task, result in zip(tasks, results):
            if is_open(result):
                self.fail(
                    f"{what} near {self.describe(task.start)} failed from three starts "
                    f"({result.failure})."
                )
        return results

    def fail(self, message: str) -> None:
        if message not in self.failures:
            self.failures.append(message)

    def describe(self, x: Array) -> str:
        shown = self.problem.shown(self.problem.goals.values(x))
        return ", ".join(f"{name} = {value:.6g}" for name, value in zip(self.problem.names, shown))

    def restarted(self, task: Task, count: int) -> list[Task]:
        """The task from a Latin hypercube of starts. On large models they lie close by."""
        problem, x = self.problem, task.start
        reach = 2 * np.maximum(1.0, abs(x))
        boxed = np.isfinite(problem.upper - problem.lower)
        low = np.where(boxed, problem.lower, np.maximum(problem.lower, x - reach))
        high = np.where(boxed, problem.upper, np.minimum(problem.upper, x + reach))
        strata = self.rng.random((count, len(x))).argsort(axis=0)
        samples = low + (high - low) * (strata + self.rng.random(strata.shape)) / max(count, 1)
        share = 1.0 if self.restarts > 1 else 0.1
        cold = replace(task, units=task.units_in(self.family), shares=None, duals=None).with_effort(
            Effort.GLANCE
        )
        return [replace(cold, start=problem.within_bounds(x + share * (y - x))) for y in samples]

    def _from_elsewhere(self, task: Task, attempt: int) -> Task:
        if task.weights is None and task.direction is None:  # its start is its point
            task = replace(
                task, weights=self.balanced(task.start), ceiling=self.level_at(task.start)
            )
        others = [
            point.x for point in self.archive.points if not np.array_equal(point.x, task.start)
        ]
        if attempt == 0 and others:
            nearest = min(others, key=lambda x: float(np.linalg.norm(x - task.start)))
            return replace(
                task, start=nearest, units=task.units_in(self.family), shares=None, duals=None
            )
        return self.restarted(task, 1)[0].with_effort(Effort.FULL)

    def balanced(self, x: Array) -> Array:
        """Weights inside the dual cone that count each row in its unit."""
        units = self.family.scale_at(self.problem.point(x)).units
        return (self.order.inward / self.order.row_units(units)) @ self.order.rows

    def level_at(self, x: Array) -> Array:
        return self.order.rows @ self.problem.goals.values(x)

    def row_ranges(self) -> Array:
        """The direction of all rays: the range of each row, or 0 if it does not vary."""
        order, archive = self.order, self.archive
        if order.curved:
            return order.inward * order.row_units(archive.ranges)
        spans = np.ptp(archive.values @ order.rows.T, axis=0)
        return np.where(abs(order.rows) @ archive.varies > 0, spans, 0.0)

    def ray(
        self,
        through: Array,
        around: Sequence[Result],
        mix: Array,
        reach: float,
        radial: bool = False,
    ) -> Task:
        """The ray through a point of objective space, started from a mix of the points around it.

        `reach` is how far apart those are, in ranges. Rays are parallel, or with `radial` come
        from just below the ideal point, so that those along a face of the front stay on it.
        """
        direction = self.row_ranges()
        ceiling = self.order.rows @ through
        if not self.order.curved:
            if radial:
                above = ceiling - (self.archive.values @ self.order.rows.T).min(axis=0)
                direction = np.where(direction > 0, np.maximum(above, 0) + 0.05 * direction, 0.0)
            ceiling = np.where(direction > 0, ceiling, np.inf)
        start = self.problem.within_bounds(mix @ np.array([point.x for point in around]))
        task = Task(start, None, ceiling, direction, largest_units=self.archive.ranges)
        if reach < _CLOSE:
            task = replace(task, units=np.min([point.units for point in around], axis=0))
        known = [
            (p.shares, p.duals) for p in around if p.shares is not None and p.duals is not None
        ]
        totals = np.array([shares @ direction for shares, _ in known])
        if len(known) < len(around) or not (totals > 0).all():
            return task
        factors = mix / totals
        duals = Duals(*(factors @ np.array([duals[k] for _, duals in known]) for k in range(2)))
        shares = factors @ np.array([shares for shares, _ in known])
        return replace(
            task, shares=shares, duals=duals, need=replace(task.need, distance=max(reach, 1e-3))
        )

    def inside(self) -> list[Result]:
        archive = self.archive
        if not archive.points:
            return []
        return [
            p
            for p, keep in zip(archive.points, self.window.holds(archive.values, archive.ranges))
            if keep
        ]

    def spread(self, count: int) -> list[Result]:
        """Up to `count` of the points in the window: the ends, and others far apart."""
        points = self.inside()
        if len(points) <= count:
            return points
        values = np.array([point.values for point in points])
        scaled = self.archive.scaled(values)
        if count == 1:
            return [points[scaled.max(axis=1).argmin()]]
        ends = (values @ self.order.dual_corners().T).argmin(axis=0).tolist()
        return [points[k] for k in farthest_first(scaled, count, ends)]

    def _count(self, result: Result) -> None:
        self._shown += result.efficient
        self._progress.show(self._shown)
