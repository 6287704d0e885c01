"""Multistart: scalarizations solved again from other starts, where convexity is not proved.

The starts are random points, and the best of the designs that were evaluated in bulk. As in the
stopping rule of Boender and Rinnooy Kan (1987), more are tried the more minima they meet.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import cycle, islice

import numpy as np

from ..algebra.arrays import Array
from ..cones import Order
from ..engines import Duals, Effort
from ..evidence.archive import Archive
from ..lazy import cached_property
from ..problem import Problem
from ..problem.draws import box_around, scattered
from ..subproblems import Candidate, Family, Scalarization, WarmStart
from ..subproblems.start import first_guess
from ..tolerances import TOL
from .designs import Designs
from .spacing import HOLE, farthest_first, usual_spacing
from .window import Window

_PATIENCE = 4  # starts in a row that may gain nothing, for each further minimum that was met
_MOST_WAVES = 12  # of starts, unless the user gives their number
_NEAR = 0.2  # of the front, or of the way to a random point: how far from its minimum a start lies


class Multistart:
    def __init__(
        self,
        family: Family,
        archive: Archive,
        order: Order,
        window: Window,
        run: Callable[[list[Scalarization]], list[Candidate]],
        rng: np.random.Generator,
        restarts: int | None,
    ) -> None:
        """`restarts` is how many starts to spend in all, or None to go by the model."""
        self._family, self._problem, self._run, self._rng = family, family.problem, run, rng
        self._archive, self._order, self._window = archive, order, window
        self._given = restarts is not None
        self._needed = needed = not (family.is_global(order) or family.analysis.integer)
        self._left = needed * restarts if restarts is not None else math.inf if needed else 0
        self._wave = max(family.strategy.restarts, self._given) * len(self._problem.names)
        self._used: set[bytes] = set()
        self.spent = 0

    @property
    def is_on(self) -> bool:
        return self._left > 0

    @cached_property
    def _around(self) -> tuple[Problem, Array, Array]:
        x = first_guess(self._problem)
        return self._problem, x, self._family.scaler.sizes(x)

    @cached_property
    def designs(self) -> Designs:
        return Designs(self._problem, self._order, box_around(*self._around))

    def improved(
        self, tasks: Sequence[Scalarization], results: Sequence[Candidate], share: float = 0.5
    ) -> list[list[Candidate]]:
        """For each task, all its answers: the one given, and those from further starts.

        Where the user gave the number of starts, this share of those that are left is spent.
        """
        answers = [[] if result.failure else [result] for result in results]
        if not (self.is_on and tasks):
            return answers
        most = math.ceil(share * self._left) if self._given else _MOST_WAVES * self._wave
        last, turns = self.spent + most, cycle(self._rng.permutation(len(tasks)).tolist())
        starts = [(k, x) for k, task in enumerate(tasks) for x in self._promising(task, answers[k])]
        self._try(tasks, answers, starts, self.beside)
        began = gained = self.spent
        while True:
            minima = np.array([len(self._minima(*pair)) for pair in zip(tasks, answers)])
            unsure = max(minima.max() - 1, minima.min() == 0)
            due = last if self._given else max(began + self._wave, gained + _PATIENCE * unsure)
            if (count := min(due, last) - self.spent) <= 0:
                return answers
            # Once each has had its turn, they go to those that have not always ended alike.
            wanted = (minima != 1) | (minima == 1).all() | (self.spent - began < len(tasks))
            x = self._random(min(count, max(self._wave, self.spent - began)))
            starts = list(zip(islice((k for k in turns if wanted[k]), len(x)), x))
            before = sum(map(len, answers))
            if self._try(tasks, answers, starts, _briefly):
                gained = self.spent
            else:  # a start that fails shows nothing
                gained += len(starts) - sum(map(len, answers)) + before

    def beside(self, task: Scalarization, x: Array) -> Scalarization:
        """From a good design. A cold start's barrier would push it out of its basin."""
        if not self._needed:
            return replace(task, start=x)
        order, scale = self._order, self._family.scale_at(self._problem.point(x))
        even = order.inward / order.row_units(scale.within(task.ranges).units)
        warm = WarmStart(even, Duals(*np.zeros((2, 1))))
        task = replace(task, start=x, warm=warm).with_at_most(Effort.FAIR)
        return task.needing(distance=_NEAR)

    def elsewhere(self, task: Scalarization) -> Scalarization:
        """A task that has failed, from the best design or else from a random point close by."""
        if (best := self.from_the_best(task)) is not task:
            return best
        x = task.start + _NEAR * (self._random(1)[0] - task.start)
        return replace(task, start=self._problem.within_bounds(x), warm=None)

    def from_the_best(self, task: Scalarization) -> Scalarization:
        best = self._promising(task, []) if self.is_on else []
        return self.beside(task, best[0]) if best else task

    def challenge(self, points: list[Candidate], count: int) -> None:
        """Solve from the designs that beat one of a front's points, or lie where it has none."""
        if not self.is_on:
            return
        archive = self._archive
        self.designs.breed_against(points or archive.points, self._ranges())
        if len(free := self._unused()):
            found = self._beating(free)
            if count > 2:
                found += self._astray(free, points, count)
            self._from_designs(found[: 2 * _MOST_WAVES])

    def extend(self, share: float) -> None:
        """Solve from unbeaten designs that are worse in a row than all points, by this share."""
        archive, rows = self._archive, self._order.rows
        for _ in range(_MOST_WAVES):
            if not (self.is_on and len(free := self._unused())):
                return
            worst = (archive.values @ rows.T).max(axis=0) + share * archive.row_ranges
            beyond = self.designs.values[free] @ rows.T - worst
            self._from_designs(free[beyond.argmax(axis=0)[beyond.max(axis=0) > 0]].tolist())
            if beyond.max() <= 0:
                return

    def doubt(self, points: list[Candidate]) -> None:
        """Spend the last random starts on the rays through a front's points."""
        if self.is_on:
            points, ranges = points or self._archive.points, self._ranges()
            self.improved([self._ray(point.values, ranges) for point in points], points, 1.0)

    def _try(
        self,
        tasks: Sequence[Scalarization],
        answers: list[list[Candidate]],
        starts: list[tuple[int, Array]],
        start: Callable[[Scalarization, Array], Scalarization],
    ) -> bool:
        """Whether one of these starts, each for the task of its index, gave a better answer."""
        again = [start(tasks[k], x) for k, x in starts]
        results, gained = self._solve(again), False
        for (k, _), result in zip(starts, results):
            if not result.failure:
                answers[k].append(result)
                gained |= self._minima(tasks[k], answers[k])[0] == [len(answers[k]) - 1]
        return gained

    def _solve(self, tasks: list[Scalarization]) -> list[Candidate]:
        tasks = tasks[: int(min(len(tasks), self._left))]
        self.spent, self._left = self.spent + len(tasks), self._left - len(tasks)
        known = self._archive.values  # an answer has to gain clearly on these to be worth a check
        known = known - TOL.resolution * self._archive.ranges if len(known) else known
        results = self._run([replace(t, known=known, purpose="restart") for t in tasks])
        # A minimum that is not the best of its task may yet lie on another piece of the front.
        if found := [result for result in results if not (result.failure or result.efficient)]:
            self.designs.add(np.array([r.x for r in found]), np.array([r.values for r in found]))
        return results

    def _random(self, count: int) -> Array:
        return scattered(*self._around, self._rng, count)

    def _takes(self, x: Array) -> bool:
        """True only the first time."""
        before = len(self._used)
        self._used.add(x.tobytes())
        return len(self._used) > before

    def _unused(self) -> Array:
        free, x = self.designs.unbeaten(self._archive), self.designs.x
        return free[[x[k].tobytes() not in self._used for k in free]]

    def _promising(self, task: Scalarization, answers: list[Candidate]) -> list[Array]:
        """The best design for the task, if any. Between the ends it has to beat the answers."""
        designs, order = self.designs, self._order
        scores = _scores(task, designs.values, order)
        if task.epsilon is not None and not order.curved:
            held = np.where(0 if task.direction is None else task.direction, np.inf, task.epsilon)
            scores[(designs.values @ order.rows.T > held).any(axis=1)] = np.inf
        rivals = [answer.values for answer in answers if task.ranges is not None]
        least = (
            _scores(task, np.array(rivals), order).min() - TOL.nonlinear_resolution
            if rivals
            else np.inf
        )
        return [designs.x[scores.argmin()]] if (scores < least).any() else []

    def _minima(self, task: Scalarization, answers: list[Candidate]) -> list[list[int]]:
        """The answers' indices, grouped by the minimum that they have reached; the least first."""
        if not answers:
            return []
        scores = _scores(task, np.array([answer.values for answer in answers]), self._order)
        units = np.max([answer.units for answer in answers], axis=0)
        unit = 1.0 if task.weights is None else (abs(task.weights) * units).max()
        ranks = np.argsort(scores)
        steps = np.flatnonzero(np.diff(scores[ranks]) > TOL.nonlinear_resolution * unit) + 1
        return [group.tolist() for group in np.split(ranks, steps)]

    def _beating(self, free: Array) -> list[int]:
        """For each point that some dominate, the one that gains most on it."""
        archive, rows = self._archive, self._order.rows
        units = self._order.row_units(self._ranges())
        levels, found = rows @ self.designs.values[free].T / units[:, None], []
        for own in (archive.values @ rows.T / units)[:, :, None]:
            gains = (levels <= own + TOL.level).all(axis=0) * (own - levels).max(axis=0)
            found += [free[gains.argmax()]] * bool(gains.max() > TOL.nonlinear_resolution)
        return found

    def _astray(self, free: Array, points: list[Candidate], count: int) -> list[int]:
        """Those within the limits that lie far from all points, and from each other."""
        from scipy.spatial import KDTree

        ranges, values = self._ranges(), self.designs.values
        scaled = np.array([point.values / ranges for point in points])
        spacing = usual_spacing(scaled) if len(points) > 1 else 1.0
        spacing *= min(max(len(points), 1) / count, 1.0)  # a few lone points lie far apart
        free = free[self._window.holds(values[free], ranges)]
        distances = KDTree(self._archive.values / ranges).query(values[free] / ranges)[0]
        far = free[distances > HOLE * spacing]
        return far[farthest_first(values[far] / ranges, 2 * _MOST_WAVES, [], spacing)].tolist()

    def _from_designs(self, chosen: list[int]) -> None:
        x, values, ranges = self.designs.x, self.designs.values, self._ranges()
        fresh = [k for k in chosen if self._takes(x[k])]
        self._solve([self.beside(self._ray(values[k], ranges), x[k]) for k in fresh])

    def _ray(self, through: Array, ranges: Array) -> Scalarization:
        """With no start yet. It ends on a point that is no worse, sooner than a level set does."""
        order = self._order
        direction = order.inward * order.row_units(ranges)
        return Scalarization(np.zeros(0), None, order.rows @ through, direction, ranges=ranges)

    def _ranges(self) -> Array:
        """All points so far may lie on a plateau of an objective, which the designs have left."""
        spans = np.ptp(np.vstack([self.designs.values, self._archive.values]), axis=0)
        return np.where(self._archive.ranges < TOL.resolution * spans, spans, self._archive.ranges)


def _briefly(task: Scalarization, x: Array) -> Scalarization:
    return replace(task, start=x, warm=None).needing(effort=Effort.LOW)


def _scores(task: Scalarization, values: Array, order: Order) -> Array:
    """The scalarization's value for each row of values."""
    if task.direction is None:
        return values @ np.asarray(task.weights)
    above = values @ order.rows.T - task.epsilon
    if order.curved:
        return order.excesses(above) / task.direction[0]
    moved = task.direction > 0
    return (above[:, moved] / task.direction[moved]).max(axis=1, initial=task.least_t)
