"""The checks. Each yields a sentence for every false claim that it finds."""

import itertools
from collections.abc import Callable, Iterator

import numpy as np
from scipy.spatial import ConvexHull

from .answers import Answer, Point
from .core import Array, Fate
from .draft import Draft
from .truth import Truth

Faults = Iterator[str]

NOISE = 0.1  # the share of the tolerance that is left for the reference's own error
SAME_POINT = 1e-9  # points that differ by less than this share of each range count once
MISSED = 10  # in tolerances: how clearly a point must beat a front to be missing from it
DRIFT = 0.25  # in spacings: how far the points of two disguises may lie apart


def false_verdict(fate: Fate, answer: Answer) -> Faults:
    due = {"solvable": "optimal", "endless": "unbounded"}.get(fate, fate)
    if answer.claim not in (due, "failed", "unmet"):  # the last is about limits
        yield f"called {answer.claim}, but the model is {fate}. {answer.note}".strip()


def facet_normals(shares: Array) -> Array:
    """Weights that support what the hull of these points dominates."""
    cloud = np.vstack([shares, *(shares + axis for axis in np.eye(shares.shape[1]))])
    # Joggling only tilts the facets a little, and any weights make a fair test.
    normals = -ConvexHull(cloud, qhull_options="QJ").equations[:, :-1].round(8)
    return np.unique(normals[(normals >= 0).all(axis=1)], axis=0)


class Judge:
    """Judges answers for a solvable core."""

    def __init__(self, draft: Draft, truth: Truth) -> None:
        self.draft, self.core, self.truth = draft, draft.core, truth
        self.limit = truth.tolerance * (1 + NOISE)

    def front(self, answer: Answer, asked: int | str) -> Faults:
        """An incomplete front claims only feasible points, and their gaps."""
        faults = list(self._no_feasible_points(answer))
        if faults or not answer.points:
            yield from faults
            return
        ranges = self._ranges(answer)
        for point in answer.points:
            if answer.claim == "optimal":
                yield from self._inefficient(point, ranges)
            yield from self._false_gap(point, ranges)
        if answer.claim == "optimal":
            yield from self._false_ideal(answer, ranges)
            yield from self._too_few(answer, asked, ranges)

    def solve(
        self,
        point: Point,
        start: Array | None = None,
        weights: Array | None = None,
        ranking: list[int] | None = None,
    ) -> Faults:
        """`start` is a feasible one that the point must be no worse than."""
        if faults := list(self._infeasible(point)):
            yield from faults
            return
        truth, x = self.truth, self._x(point)
        before = None if start is None else self.draft.objective_values(start)
        # One solve sees no front, so it may measure against other feasible points.
        seen = [self.core.values(x), *([] if before is None else [before])]
        ranges = np.max([truth.ranges, truth.spread, *(v - truth.ideal for v in seen)], axis=0)
        yield from self._inefficient(point, ranges)
        yield from self._false_gap(point, ranges)
        if before is not None:
            yield from self._over((point.reported - before) / ranges, "is worse than at the start")
        if weights is not None:
            loss = weights @ (point.reported - truth.best(weights)) / (weights @ ranges)
            if loss > self.limit:
                yield f"the weighted sum misses its least value by {loss:.2g} of its range"
        if ranking is not None:
            yield from self._out_of_rank(point, ranking, ranges)

    def twins(self, one: Answer, other: Answer, same_strategy: bool) -> Faults:
        """Two complete fronts of one core. Another strategy may space its points another way."""
        ranges = np.maximum(self._ranges(one), self._ranges(other))
        a, b = one.values / ranges, other.values / ranges
        yield from self._over(abs(a.min(0) - b.min(0)), "has another ideal", 2 * self.limit)
        if self.truth.count > 2:
            return
        # An end may lie on either side of the true one, in either front.
        play = 2 * (self.truth.nadir_play() + self.limit)
        yield from self._over(abs(a.max(0) - b.max(0)), "has another nadir", play)
        # Where a front has holes, two choices of points can be equally even.
        if same_strategy and not self.core.integer.any() and len(a) > 1:
            apart = np.linalg.norm(a[:, None] - b, axis=2)
            drift = max(apart.min(axis=0).max(), apart.min(axis=1).max())
            spacing = np.linalg.norm(np.diff(a[a[:, 0].argsort()], axis=0), axis=1).mean()
            if drift > DRIFT * spacing + play.sum():
                yield f"points {spacing:.2g} of the range apart move by {drift:.2g}"

    def is_feasible(self, answer: Answer) -> bool:
        return not any(fault for point in answer.points for fault in self._infeasible(point))

    def _x(self, point: Point) -> Array:
        x = self.draft.project(point.variables)
        return np.where(self.core.integer, x.round(), x)

    def _ranges(self, answer: Answer) -> Array:
        """With over two objectives, a front can reach beyond the ends that the truth knows."""
        worst = np.max([self.core.values(self._x(point)) for point in answer.points], axis=0)
        return np.maximum(self.truth.ranges, worst - self.truth.ideal)

    def _over(self, shares: Array, words: str, limit: Array | float | None = None) -> Faults:
        excess = shares - (self.limit if limit is None else limit)
        k = int(excess.argmax())
        if excess[k] > 0:
            yield f"f{k} {words} by {shares[k]:.2g} of its range"

    def _no_feasible_points(self, answer: Answer) -> Faults:
        for point in answer.points:
            yield from self._infeasible(point)
        if answer.claim == "optimal" and not answer.points:
            yield "a complete front has no points"

    def _infeasible(self, point: Point) -> Faults:
        if not np.isfinite([*point.variables, *point.reported]).all():
            yield "a variable or an objective has no value"
            return
        off = self.draft.violations(point.variables)
        off["the core's constraints"] = self.core.violation(self._x(point))
        name = max(off, key=off.__getitem__)
        if off[name] > self.limit:
            yield f"a point breaks {name} by {off[name]:.2g} of its size"

    def _misreported(self, point: Point, ranges: Array) -> Faults:
        held = self.draft.objective_values(point.variables)
        yield from self._over(abs(point.reported - held) / ranges, "is misreported")
        off = (self.core.values(self._x(point)) - point.reported) / ranges
        yield from self._over(off, "is below what the point's own decisions cost")

    def _inefficient(self, point: Point, ranges: Array) -> Faults:
        truth, x = self.truth, self._x(point)
        yield from self._misreported(point, ranges)
        # A slack or an objective's variable that is off shows here.
        off = (point.reported - self.core.values(x)) / ranges
        yield from self._over(off, "is above what the point's own decisions cost")
        gain = truth.common_gain(point.reported, ranges)
        if gain > self.limit:
            yield f"all objectives can improve by {gain:.2g} of their ranges"
        elif -gain > self.limit:
            yield f"a point is better than any feasible one by {-gain:.2g} of the ranges"
        else:
            everyone = list(range(truth.count))
            gain = truth.free_gain(x, everyone, everyone, ranges)
            if self.core.penalty:  # its slack may also fall while the rest of its objective rises
                payer = everyone.pop(self.core.penalty.objective)
                gain = max(gain, truth.free_gain(x, everyone, [payer], ranges))
            if gain > self.limit:
                yield f"one objective can improve by {gain:.2g} of its range at no cost"

    def _false_gap(self, point: Point, ranges: Array, measure: Array | None = None) -> Faults:
        """The gap is a share of `measure`, by default the ranges."""
        if np.isfinite(point.gap):
            bound = point.reported - point.gap * (ranges if measure is None else measure)
            more = self.truth.common_gain(bound, ranges)
            if more > NOISE * self.truth.tolerance:
                yield f"the gap is given as {point.gap:.2g}, but all can improve by {more:.2g} more"

    def _false_ideal(self, answer: Answer, ranges: Array) -> Faults:
        best = answer.values.min(axis=0)
        yield from self._over((best - self.truth.ideal) / ranges, "misses its best value")
        yield from self._over(abs(answer.ideal - best) / ranges, "has an ideal off the points")

    def _out_of_rank(self, point: Point, ranking: list[int], ranges: Array) -> Faults:
        first = ranking[0]
        gains = np.zeros(len(ranking))
        gains[first] = (point.reported - self.truth.ideal)[first] / ranges[first]
        for place, k in enumerate(ranking[1:-1], 1):  # the last is settled by efficiency
            gains[k] = self.truth.free_gain(self._x(point), ranking[:place], [k], ranges)
        yield from self._over(gains, "misses the best value that its rank allows")

    def _too_few(
        self,
        answer: Answer,
        asked: int | str,
        ranges: Array,
        counts: Callable[[Array], bool] = lambda values: True,
    ) -> Faults:
        values = answer.values
        if asked == "all" and not self.core.integer.any():
            yield from self._missing_vertex(values, ranges)
            return
        same = (abs(values[:, None] - values) <= SAME_POINT * ranges).all(axis=2)
        count = int((~np.tril(same, -1).any(axis=1)).sum())
        if isinstance(asked, int) and count >= asked:
            return
        others = list(self.truth.known)
        if not self.core.integer.all():
            for a, b in itertools.combinations(values, 2):
                others += [self.truth.along_ray(v, ranges) for v in ((a + b) / 2, np.maximum(a, b))]
        leads = [((values - other) / ranges).max(axis=1).min() for other in filter(counts, others)]
        lead = max(leads, default=0.0)
        if lead > MISSED * self.truth.tolerance:
            yield f"{count} points of {asked}, but another lies {lead:.2g} of a range from them"

    def _missing_vertex(self, values: Array, ranges: Array) -> Faults:
        """No feasible point may lie beyond a facet of what the vertices dominate."""
        lead = 0.0
        for normal in facet_normals((values - self.truth.ideal) / ranges):
            weights = normal / normal.sum() / ranges
            lead = max(lead, ((values - self.truth.best(weights)) @ weights).min())
        if lead > self.limit:
            yield f"a vertex is missing, {lead:.2g} of the ranges beyond those given"
