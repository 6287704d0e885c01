"""What all searches share: the archive, the failures, and ways to make and run tasks."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..algebra.arrays import Array
from ..clock import LONGER
from ..engines import Duals
from ..evidence.archive import Archive
from ..evidence.bounds import Cut, gaps
from ..execution.runner import Runner
from ..options import MOST_POINTS
from ..subproblems import Candidate, Family, Scalarization, WarmStart
from ..tolerances import TOL
from ..views.progress import Progress
from .multistart import Multistart
from .plans import Plans
from .spacing import farthest_first, with_extremes
from .window import Window

_BELOW_IDEAL = 0.05  # of a range: where radial rays come from, so that none is level in a row
_FIRST_SECONDS = 10.0  # for each integer solve before the whole front is covered, with no limit
COVERING_POINTS = 20  # with a limit, half the time goes to this many points at most


class Search:
    def __init__(
        self,
        family: Family,
        runner: Runner,
        window: Window,
        options: Mapping[str, Any],
        progress: Progress,
    ) -> None:
        self.family, self.problem, self.runner, self.window = family, family.problem, runner, window
        self.analysis, self.options = family.analysis, options
        self.count = MOST_POINTS if options["points"] == "all" else options["points"]
        self.order = family.analysis.order_at(
            self.problem.within_bounds(np.nan_to_num(self.problem.given))
        )
        self.convex = family.analysis.is_convex(self.order)
        self.local = not family.is_global(self.order)
        self.archive = Archive(self.order, exact=family.linear)
        self.failures: list[str] = []
        self.has_ends = self.has_all_vertices = False
        self.kept: list[Candidate] = []  # the user's known points
        self.label: Callable[[list[Candidate]], list[int]] | None = None  # gives each point's piece
        self.rng = np.random.default_rng(options["seed"])
        self.multistart = Multistart(
            family, self.archive, self.order, window, self.run, self.rng, options.get("restarts")
        )
        self.rays = np.zeros((0, len(self.problem.names)))  # along which a linear front has no end
        self.cuts: list[Cut] = []  # that bound all points: from branching, or for a sandwich
        self.plans = Plans(family, self.order)
        self.loose_ends: list[tuple[Scalarization, Candidate]] = []  # ends whose solve was stopped
        self.allowance = self._first_allowance()  # seconds for each integer solve
        self._progress, self._shown = progress, 0
        runner.on_result, family.shared.many = self._count, True

    def _first_allowance(self) -> float:
        left = self.family.shared.deadline - time.monotonic()
        if not self.analysis.integer or math.isinf(left):
            return _FIRST_SECONDS if self.analysis.integer else math.inf
        return max(left, 0.0) / 2 / (min(self.count, COVERING_POINTS) + len(self.order.rows))

    def run(self, tasks: Sequence[Scalarization], in_order: bool = False) -> list[Candidate]:
        """Efficient points go into the archive, in the order of the tasks."""
        tasks = [task.needing(any_solution=True) for task in tasks]
        if self.analysis.integer:
            self.plans.widen(len(tasks))
            tasks = [self.plans.seeded(self.rationed(task)) for task in tasks]
        results: list = []
        try:
            self.runner.run(tasks, results, in_order)
        finally:
            for result in filter(None, results):
                self.take(result)
            self._shown = len(self.archive.points)
            self._progress.show(self._shown, *self._largest_gap())
        return results

    def take(self, result: Candidate) -> None:
        if result.efficient and self.archive.add(result) and self.kept:
            left = set(self.archive.points)  # a known point's place goes to the one that beat it
            self.kept = list(dict.fromkeys(p if p in left else result for p in self.kept))
        if self.family.branches and not result.failure:
            self.cuts += result.cuts
            self.plans.add([result.x, *result.others])

    def supersede(self, old: Candidate, new: Candidate) -> None:
        """For a better answer under the same level, which the archive may not tell from the old:
        a level has a slack, and a small gain in a large sum looks like none.
        """
        self.archive.drop([old])
        self.archive.add(new)
        self.kept = list(dict.fromkeys(new if point is old else point for point in self.kept))

    def rationed(self, task: Scalarization) -> Scalarization:
        if math.isfinite(task.need.seconds):
            return task
        return task.needing(seconds=self.allowance)

    def longer(self, seconds: float) -> float:
        """The next allowance. One that outlasts the run is none."""
        left = self.family.shared.deadline - time.monotonic()
        return LONGER * seconds if LONGER * seconds < left < math.inf else math.inf

    def gaps(self, points: Sequence[Candidate], ranges: Array) -> Array:
        """A local solve speaks only for its own point."""
        values = np.array([point.values for point in points]).reshape(len(points), len(ranges))
        if self.family.branches and not self.local:
            return gaps(values, self.cuts, self.order, ranges)
        orders = [self.analysis.order_at(point.x) for point in points]
        return np.array(
            [gaps(p.values[None], p.cuts, o, ranges)[0] for p, o in zip(points, orders)]
        )

    def _largest_gap(self) -> list[float]:
        points = self.archive.points
        if not (self.family.shared.gap or any(p.stopped for p in points)) or len(points) < 2:
            return [0.0] * self.family.branches
        return [float(np.nan_to_num(self.gaps(points, self.archive.ranges), nan=1.0).max())]

    def insist(
        self,
        tasks: Sequence[Scalarization],
        what: str,
        may_be_empty: bool = False,
        in_order: bool = False,
    ) -> list[Candidate]:
        """Run, try what fails from other starts, and list what fails again."""
        results = self.retried(tasks, self.run(tasks, in_order), may_be_empty)
        for task, result in zip(tasks, results):
            if result.failure and not (may_be_empty and result.infeasible):
                self.fail(
                    f"{what} near {self.describe(task.start)} failed from three starts "
                    f"({result.failure})."
                )
        return results

    def retried(
        self, tasks: Sequence[Scalarization], results: list[Candidate], may_be_empty: bool = False
    ) -> list[Candidate]:
        """The results, with each failure tried from the nearest point and from one more start."""
        for attempt in range(2):
            failed = [
                k
                for k, r in enumerate(results)
                if r.failure and not (may_be_empty and r.infeasible)
            ]
            again = [self._from_elsewhere(tasks[k], attempt) for k in failed]
            for k, result in zip(failed, self.run(again)):
                results[k] = result
        return results

    def fail(self, message: str) -> None:
        if message not in self.failures:
            self.failures.append(message)

    def describe(self, x: Array) -> str:
        shown = self.problem.shown(self.problem.goals.values(x))
        return ", ".join(f"{name} = {value:.6g}" for name, value in zip(self.problem.names, shown))

    def _from_elsewhere(self, task: Scalarization, attempt: int) -> Scalarization:
        if task.is_only_a_point:
            task = replace(
                task, weights=self.balanced(task.start), epsilon=self.level_at(task.start)
            )
        if task.epsilon is not None and task.units is None:  # a far start's would loosen the level
            task = replace(task, units=self._units_at(task.start))
        others = [
            point.x for point in self.archive.points if not np.array_equal(point.x, task.start)
        ]
        if attempt == 0 and others:
            nearest = min(others, key=lambda x: float(np.linalg.norm(x - task.start)))
            units = self._units_at(task.start) if task.units is None else task.units
            return replace(task, start=nearest, units=units, warm=None)
        if attempt == 0 and task.epsilon is not None and self.local:
            return self.multistart.beside(task, task.start)
        return self.multistart.elsewhere(task)

    def _units_at(self, x: Array) -> Array:
        return self.family.scale_at(self.problem.point(x)).units

    def balanced(self, x: Array) -> Array:
        return self.order.balanced(self._units_at(x))

    def level_at(self, x: Array) -> Array:
        return self.order.rows @ self.problem.goals.values(x)

    def row_ranges(self) -> Array:
        """The direction of all rays: the range of each row, or 0 if it does not vary."""
        order, archive = self.order, self.archive
        if order.curved:
            return order.inward * order.row_units(archive.ranges)
        return archive.row_ranges

    def ray(
        self,
        through: Array,
        around: Sequence[Candidate],
        mix: Array,
        reach: float,
        radial: bool = False,
    ) -> Scalarization:
        """The ray through a point of objective space, started from a mix of the points around it.

        `reach` is how far apart those are, in ranges. Rays are parallel, or with `radial` come
        from just below the ideal point, so that those along a face of the front stay on it.
        """
        direction = self.row_ranges()
        ceiling = self.order.rows @ through
        if not self.order.curved:
            if radial:
                above = ceiling - (self.archive.values @ self.order.rows.T).min(axis=0)
                direction = np.where(
                    direction > 0, np.maximum(above, 0) + _BELOW_IDEAL * direction, 0.0
                )
            ceiling = np.where(direction > 0, ceiling, np.inf)
        start = self.problem.within_bounds(mix @ np.array([point.x for point in around]))
        task = Scalarization(start, None, ceiling, direction, ranges=self.archive.ranges)
        known = [point.warm for point in around if point.warm is not None]
        totals = np.array([warm.trade_off @ direction for warm in known])
        if len(known) < len(around) or not (totals > 0).all():
            return task
        factors = mix / totals
        duals = Duals(*(factors @ np.array([warm.duals[k] for warm in known]) for k in range(2)))
        warm = WarmStart(factors @ np.array([warm.trade_off for warm in known]), duals)
        return replace(task, warm=warm).needing(distance=max(reach, TOL.narrowest))

    def within_limits(self, ray: Scalarization, through: Array, ranges: Array) -> Scalarization:
        """Aimed at a point that known ones dominate, it meets the front below the upper limits."""
        if self.window.is_open:
            return ray
        through = np.minimum(through, self.window.ceiling)
        direction = np.minimum(self.window.ceiling - through, ranges)
        return replace(ray, epsilon=through, direction=direction, ranges=ranges)

    def inside(self) -> list[Candidate]:
        archive = self.archive
        if not archive.points:
            return []
        return [p for p, keep in zip(archive.points, self.holds(archive.values)) if keep]

    def holds(self, values: Array) -> Any:
        """Whether they are within the limits. The slack of a check does not shrink with a zoom."""
        units = np.max([point.units for point in self.archive.points], axis=0)
        exact = self.family.linear and (self.problem.integer.all() or not self.analysis.integer)
        least = units * (TOL.rounding if exact else TOL.wide_slack + TOL.level) / TOL.on_front
        return self.window.holds(values, np.maximum(self.archive.ranges, least))

    def spread(self, count: int) -> list[Candidate]:
        """Up to `count` of the points in the window: the extremes, and others far apart."""
        points = self.inside()
        if len(points) <= count:
            return points
        values = np.array([point.values for point in points])
        scaled = self.archive.scaled(values)
        kept = set(self.kept)
        first = [k for k, point in enumerate(points) if point in kept]
        if count == 1 and not first:
            return [points[scaled.max(axis=1).argmin()]]
        levels = values @ self.order.dual_corners().T
        forced = with_extremes(levels, first)
        return [points[k] for k in farthest_first(scaled, max(count, len(first)), forced)]

    def _count(self, result: Candidate) -> None:
        self._shown += result.efficient
        self._progress.show(self._shown)
