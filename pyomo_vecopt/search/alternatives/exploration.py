"""The ranges of the members within the limits, and designs that differ most in them."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from ...algebra.arrays import Array
from ...cones import Order
from ...engines import Effort, Need
from ...execution.runner import Runner
from ...problem import Point
from ...problem.draws import scattered
from ...subproblems import Candidate, Family, Scalarization
from ...tolerances import TOL
from .dispersion import SAME, distances, far_apart
from .probes import Members, Probe

_SIDES = "least", "greatest"
_BLENDS = 20  # for each design wanted


class Exploration:
    """`ends` has a row for each member: its least value and minus its greatest, or NaN."""

    def __init__(
        self,
        family: Family,
        members: Members,
        names: Sequence[str],
        caps: Array,
        options: Mapping[str, Any],
    ) -> None:
        problem = family.problem
        self._family, self._problem, self._members, self._names = family, problem, members, names
        self._order, self._caps = family.analysis.order_at(problem.given), caps
        self._evaluator = problem.evaluator(members.expressions(problem))
        self._seed, self._count = options["seed"], options["count"]
        self._rng = np.random.default_rng(self._seed)
        self._bounds = np.array([problem.ranges.of(node) for node in members.nodes]) * [1, -1]
        self.ends = np.full(self._bounds.shape, np.nan)
        self._gaps = np.zeros(self._bounds.shape)
        self._best = np.full(self._bounds.shape, np.inf)  # among the designs so far,
        self._holders = np.zeros(self._bounds.shape, dtype=int)  # and which has it
        self.designs: list[Point] = []
        self._values: list[Array] = []
        self.failures: list[str] = []
        self._is_linear = family.linear and members.linear
        self.local = not self._is_global()
        self._restarts = options.get("restarts", family.strategy.restarts) * self.local
        self.further_starts = 0

    def _is_global(self) -> bool:
        family, capped = self._family, np.isfinite(self._caps)
        if not self._members.linear:
            return family.branches and family.subsolver.is_global
        rows = self._order.rows[capped]
        return family.is_global(Order(rows, np.ones(len(rows)), self._order.generators))

    def begin(self, first: Point, runner: Runner) -> None:
        self._runner, self._first, self._frame = runner, first, self._family.scale_at(first)
        goal = Probe(first.x, order=self._order, scale=self._frame)
        self._epsilon = self._family.with_room(self._caps, first.x, goal)
        member, column, slope = self._evaluator.slopes(first.x)
        terms = np.nan_to_num(abs(slope), posinf=0.0) * self._frame.sizes[column]
        sizes = np.zeros(len(self._names))
        np.maximum.at(sizes, member, terms)
        self._sizes = np.where(sizes > 0, sizes, 1.0)
        self._take(first)

    def find_ranges(self, batch: int, show: Callable[[int], None]) -> None:
        """Minimise and maximise each member (Neumann and Brown, 2021).

        A side needs no solve once any design reaches its bound (Gleixner and others, 2017).
        Maxima come first, since each drives other members to 0.
        """
        left = [(j, side) for side in (1, 0) for j in range(len(self._names))]
        while left := [end for end in left if math.isnan(self.ends[end])]:
            self._solve_ends(left[:batch])
            left = left[batch:]
            show(self.ends.size - len(left))
        # Where solves are local, one end's design may beat another's, and so lead further.
        margin = TOL.global_gain * self._sizes[:, None]
        beaten = np.argwhere((self._best < self.ends - margin) & self.local)
        self._run(
            [self._towards(j, side, self._holder(j, side)) for j, side in beaten.tolist()], []
        )

    def _solve_ends(self, ends: list[tuple[int, int]]) -> None:
        groups = [[self._towards(*end), *self._restarted(*end)] for end in ends]
        results: list[Candidate | None] = []
        try:
            self._run([probe for group in groups for probe in group], results)
        finally:
            each = iter(results)
            for end, group in zip(ends, groups):
                own = [result for result in islice(each, len(group)) if result is not None]
                if own and math.isnan(self.ends[end]):
                    self._settle(*end, own)

    def _settle(self, j: int, side: int, results: list[Candidate]) -> None:
        solved = [result for result in results if not result.failure and not result.stopped]
        if not solved:
            cause = results[0].failure or "a limit stopped its solve"
            self.failures.append(
                f"The {_SIDES[side]} value of '{self._names[j]}' was not found ({cause})."
            )
        elif any(np.isinf(result.units[0]) for result in solved):
            self.ends[j, side] = -math.inf
        else:
            reached = [self._evaluator.values(result.x)[j] for result in solved]
            self.ends[j, side] = min((1 - 2 * side) * value for value in reached)
            self._gaps[j, side] = solved[0].units[0] * self._sizes[j]

    def _towards(self, j: int, side: int, start: Array | None = None) -> Probe:
        costs = np.zeros(len(self._names))
        costs[j] = (1 - 2 * side) / self._sizes[j]
        probe = self._probe(costs, f"{_SIDES[side]} {self._names[j]}")
        if start is not None:
            return replace(probe, start=start, near=start)
        # A simplex method goes on from its last basis, and any other from the best design.
        is_simplex = self._family.linear and not self._family.branches
        return probe if is_simplex else replace(probe, near=self._holder(j, side))

    def _holder(self, j: int, side: int) -> Array:
        return self.designs[self._holders[j, side]].x

    def _restarted(self, j: int, side: int) -> list[Scalarization]:
        if not self._restarts:
            return []
        rng = np.random.default_rng([self._seed, j, side])
        x = self._first.x
        starts = scattered(self._problem, x, self._family.scaler.sizes(x), rng, self._restarts)
        self.further_starts += len(starts)
        return [self._towards(j, side, y).needing(effort=Effort.LOW) for y in starts]

    def _probe(self, costs: Array, purpose: str) -> Probe:
        weights = np.append(np.zeros(len(self._caps)), costs)
        where = {"members": self._members, "near": self.designs[-1].x, "frame": self._frame}
        return Probe(self._first.x, weights, self._epsilon, purpose=purpose, **where)  # type: ignore[arg-type]

    def _run(self, probes: Sequence[Scalarization], results: list[Candidate | None]) -> None:
        try:
            self._runner.run(probes, results)
        finally:
            for result in results:
                if result is not None and not result.failure:
                    self._take(result)

    def _take(self, design: Point) -> None:
        values = self._evaluator.values(design.x)
        if not np.isfinite(values).all():
            return
        both = values[:, None] * [1, -1]
        self._holders[both < self._best] = len(self.designs)
        self._best = np.minimum(self._best, both)
        at_bound = self._best <= self._bounds + self._error
        self.ends[at_bound], self._gaps[at_bound] = self._bounds[at_bound], 0.0
        self.designs.append(design)
        self._values.append(values)

    @property
    def _widths(self) -> Array:
        """Of the ranges so far. Infinite for a member that only differs by the solver's error."""
        widths = -self._best.sum(axis=1)
        return np.where(widths > self._noise, widths, np.inf)

    @property
    def _noise(self) -> Array:
        """Of each member. Its size is only a guess, so above 1 its values have to bear it out."""
        sizes = np.maximum(abs(self._best).max(axis=1), np.minimum(self._sizes, 1.0))
        return (TOL.level if self._is_linear else TOL.gain) * sizes

    @property
    def _error(self) -> Array:
        """Of each member's ends. One end that lies far out does not blur the other."""
        most = TOL.feasible if self._is_linear else TOL.gain * self._sizes
        return np.minimum(self._noise / 10, most)[:, None]

    def ranges(self) -> Array:
        """Each end is reached by a design that was checked. What is left of 0 is 0."""
        ends = np.minimum(self.ends, self._best)
        return np.where(abs(ends) <= self._error, 0.0, ends) * [1, -1] + 0.0

    def largest_gap(self) -> float:
        """The share of a range, or else of its member's size, by which branching left it open."""
        widths = np.where(np.isfinite(self._widths), self._widths, self._sizes)
        return float((self._gaps.sum(axis=1) / widths).max())

    def find_designs(self) -> None:
        """Random directions (Berntsen and Trutnevyte, 2017), and then for each chosen design the
        direction away from the others, in which its distance from them grows (Price and Keppo,
        2017). Integer designs that are still too few are sought until that stops helping.
        """
        if np.isinf(self._widths).all():
            return
        # With as many members as designs, the ends of the ranges are far apart already.
        is_crowded = np.isfinite(self._widths).sum() < self._count
        solves = self._count if is_crowded else math.ceil(self._count / 2)
        self._follow(self._rng.standard_normal((solves, len(self._names))))
        scaled = self._scaled()
        chosen = scaled[far_apart(scaled, self._count)[0]]
        if len(chosen) > 1:
            self._follow(np.array([_towards_others(point, chosen) for point in chosen[-solves:]]))
        if is_crowded or len(self.chosen()) < self._count:
            self._blend()
            if self.local or len(self.chosen()) < self._count:
                self._walk_between()
        found, misses = len(self.chosen()), 0
        while self._problem.integer.any() and found < self._count and misses < 3:
            self._follow(self._rng.standard_normal((self._count, len(self._names))))
            before, found = found, len(self.chosen())
            misses += found == before

    def _follow(self, directions: Array) -> None:
        self._run([probe for probe in map(self._along, directions) if probe is not None], [])

    def _along(self, slope: Array) -> Probe | None:
        """Downhill in the scaled members. If it fails, no claim is lost, but only a design."""
        costs = slope / self._widths
        costs[np.where(costs > 0, *~np.isfinite(self.ends.T))] = 0.0  # no member may run off
        if not costs.any():
            return None
        probe = self._probe(costs / abs(costs * self._sizes).max(), "design")
        return replace(probe, need=Need(Effort.FAIR, proof=False))

    def _blend(self) -> None:
        """With few members, the designs that differ most include some between the extreme ones."""
        scaled = self._scaled()
        chosen, least = far_apart(scaled, self._count)
        least *= len(chosen) == self._count
        ends, table, probe = list(self.designs), scaled[chosen], self._towards(0, 0)
        for _ in range(_BLENDS * self._count * (len(chosen) > 1)):
            rows = self._rng.permutation(chosen)[: self._rng.integers(2, 4)]
            shares = self._rng.dirichlet(np.ones(len(rows)))
            if distances(table, shares @ scaled[rows]).min() > max(least / 2, SAME):
                x = self._problem.within_bounds(shares @ [ends[k].x for k in rows])
                if probe.admits(self._family, blend := self._problem.point(x)):
                    self._take(blend)

    def _walk_between(self) -> None:
        """Where blends are infeasible, a tighter cap stops a solve on its way between designs."""
        scaled, probes = self._scaled(), []
        chosen = far_apart(scaled, self._count)[0]
        for share in np.linspace(0, 1, 2 * self._count + 1)[1:-1] if len(chosen) > 1 else ():
            pair = self._rng.permutation(chosen)[:2]
            values = np.array([self.designs[row].values for row in pair])
            k = (np.ptp(values, axis=0) / self._frame.units).argmax()
            better, worse = pair[values[:, k].argsort()]
            probe = self._along(scaled[better] - scaled[worse])
            if probe is not None and np.ptp(values[:, k]) > SAME * self._frame.units[k]:
                caps = self._epsilon.copy()
                caps[k] = values[:, k].min() + share * np.ptp(values[:, k])
                probes.append(replace(probe, epsilon=caps, near=self.designs[better].x))
        self._run(probes, [])

    def _scaled(self) -> Array:
        return (np.array(self._values) - self._best[:, 0]) / self._widths

    def chosen(self) -> list[Point]:
        """In the order of their objectives."""
        rows = far_apart(self._scaled(), self._count)[0] if self.designs else []
        return sorted((self.designs[k] for k in rows), key=lambda design: tuple(design.values))


def _towards_others(point: Array, chosen: Array) -> Array:
    """The slope of a repulsion that the nearest of the other designs dominate."""
    apart = distances(chosen, point)
    return (chosen - point)[apart > 0].T @ apart[apart > 0] ** -4.0
