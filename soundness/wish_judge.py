"""The checks of what the manual promises for `limits`, `levels` and the other options."""

import numpy as np

from .answers import Answer, Point
from .core import Array
from .draft import Draft
from .judge import Faults, Judge, facet_normals
from .truth import Truth
from .wishes import Limits, Wishes

CLEAR = 2  # in tolerances: this far inside a limit, the solver must count a point as inside
MOST_FACETS = 16  # of the hull of the points, beyond which the true front is sought
TILT = 1e-3  # the least weight, so that a point beyond a facet is efficient


class WishJudge(Judge):
    def __init__(self, draft: Draft, truth: Truth, wishes: Wishes) -> None:
        super().__init__(draft, truth)
        self.wishes = wishes
        far = np.full(truth.count, np.inf)
        self.limits = wishes.limits or Limits(-far, far, truth.ends[0])
        self._clear = CLEAR * truth.tolerance * truth.ranges

    def steered_front(self, answer: Answer) -> Faults:
        wishes = self.wishes
        faults = [*self._false_refusal(answer), *self._no_feasible_points(answer)]
        if faults or not answer.points:
            yield from faults
            return
        ranges, complete = self._ranges(answer), answer.claim == "optimal"
        measure = self._measure_of_gaps(answer, ranges)
        for point in answer.points:
            yield from self._outside(point, ranges)
            if complete:
                yield from self._not_as_good_as_said(point, ranges)
            yield from self._false_gap(point, ranges, measure)
        yield from self._dominated(answer.values, ranges)
        if not complete:
            return
        if wishes.known:
            yield from self._dropped(wishes.known, answer.values, ranges)
        if answer.error_bound is not None:
            yield from self._false_error_bound(answer, answer.error_bound, ranges)
        if wishes.levels:
            yield from self._off_level(answer, ranges)
            return
        yield from self._false_count(answer, ranges)
        has_room = wishes.points >= len(ranges)
        if has_room and not wishes.mip_gap and np.isinf(self.limits.floor).all():
            yield from self._false_ends(answer.values, ranges)

    def steered_solve(self, answer: Answer) -> Faults:
        faults = [*self._false_refusal(answer), *self._no_feasible_points(answer)]
        yield from faults
        for point in [] if faults else answer.points:
            ranges = np.maximum(self._ranges(answer), self.truth.spread)
            # Here a limit is a constraint, with a constraint's tolerance.
            measure = np.maximum(ranges, self._sizes(point))
            yield from self._outside(point, measure)
            yield from self._not_as_good_as_said(point, ranges)
            yield from self._false_gap(point, ranges, measure)

    def _false_refusal(self, answer: Answer) -> Faults:
        if answer.claim == "unmet" and self.limits.witness is not None:
            yield f"the limits are refused, but {self.limits.witness} meets them. {answer.note}"

    def _outside(self, point: Point, ranges: Array) -> Faults:
        off = np.maximum(self.limits.floor - point.reported, point.reported - self.limits.ceiling)
        yield from self._over(off / ranges, "lies outside its limits")

    def _is_well_inside(self, values: Array) -> bool:
        room = np.minimum(values - self.limits.floor, self.limits.ceiling - values)
        return bool((room >= self._clear).all())

    def _not_as_good_as_said(self, point: Point, ranges: Array) -> Faults:
        """With `mip_gap`, only a point's own gap says how good it is."""
        check = self._misreported if self.wishes.mip_gap else self._inefficient
        yield from check(point, ranges)

    def _sizes(self, point: Point) -> Array:
        """No objective's value or unit is larger."""
        sizes = np.maximum(abs(point.variables), [v.size for v in self.draft.variables])
        return np.array([self.draft.size(total, sizes) for total in self.draft.objectives])

    def _measure_of_gaps(self, answer: Answer, ranges: Array) -> Array:
        """The ranges of this front. Where it does not show them, the most that they can be."""
        most = np.maximum(ranges, 2 * self._sizes(answer.points[0]))
        if self.wishes.levels:
            return most if self.wishes.mip_gap else ranges
        own = np.ptp(answer.values, axis=0)
        return np.where(own > self.limit * ranges, own, most)

    def _dominated(self, values: Array, ranges: Array) -> Faults:
        lead = (values[:, None] - values) / ranges
        if ((lead >= 0).all(axis=2) & (lead > self.limit).any(axis=2)).any():
            yield "one point of the front dominates another"

    def _dropped(self, known: Answer, values: Array, ranges: Array) -> Faults:
        for old in filter(self._is_well_inside, known.values):
            if ((values - old) / ranges).max(axis=1).min() > self.limit:
                yield f"the known point {old} is not kept"

    def _false_count(self, answer: Answer, ranges: Array) -> Faults:
        wishes, count = self.wishes, len(answer.points)
        if count > wishes.points:
            yield f"{count} points, where {wishes.points} were asked for"
        elif wishes.max_error:
            bound = np.inf if answer.error_bound is None else answer.error_bound
            if count < wishes.points and bound > wishes.max_error:
                yield f"points are left, but the error bound {bound:.2g} is above max_error"
        # A ray may end on a point that one below a floor dominates.
        elif not wishes.mip_gap and (self.core.integer.all() or np.isinf(self.limits.floor).all()):
            yield from self._too_few(answer, wishes.points, ranges, self._is_well_inside)

    def _best_inside(self, weights: Array) -> Array | None:
        """None if the limits leave no room to be clearly under them."""
        witness, ceiling = self.limits.witness, self.limits.ceiling - self._clear
        if witness is None or (witness > ceiling - self._clear).any():
            return None
        return self.truth.best_under(weights, ceiling)

    def _false_ends(self, values: Array, ranges: Array) -> Faults:
        ends = [self._best_inside(axis) for axis in np.eye(len(ranges))]
        if ends[0] is not None:
            missed = (values.min(axis=0) - np.diag(ends)) / ranges
            yield from self._over(missed, "misses its best value within the limits")

    def _off_level(self, answer: Answer, ranges: Array) -> Faults:
        wishes, truth, values = self.wishes, self.truth, answer.values
        held, other = wishes.held, 1 - wishes.held
        reached = [level for level in wishes.levels if level >= truth.ideal[held]]
        if answer.unreached != (due := len(wishes.levels) - len(reached)):
            yield f"{answer.unreached} levels are called out of reach, but {due} are. {answer.note}"
            return
        if len(values) > len(reached) + (len(wishes.known.points) if wishes.known else 0):
            yield f"{len(values)} points for {len(reached)} levels"
        for level in reached:
            under = values[values[:, held] <= level + self.limit * ranges[held], other]
            if not len(under):
                yield f"no point meets the level f{held} = {level:.9g}"
            elif not wishes.mip_gap:
                ceiling = np.where(np.arange(2) == held, level - self._clear, np.inf)
                best = truth.best_under(np.eye(2)[other], ceiling)[other]
                if (loss := (under.min() - best) / ranges[other]) > self.limit:
                    yield f"f{other} misses its best at a level by {loss:.2g} of its range"

    def _false_error_bound(self, answer: Answer, bound: float, ranges: Array) -> Faults:
        """A true point is at least as far from the hull as from a plane that supports the hull."""
        values = answer.values
        own = np.ptp(values, axis=0)
        if self.truth.count == 2 and not self.wishes.levels:
            measure = np.where(own > self.limit * ranges, own, ranges)
        else:  # the points need not show the whole of each range
            measure = np.maximum(own, np.minimum(ranges, self.limits.ceiling - self.truth.ideal))
        measure = np.maximum(measure, self.limit * ranges)
        normals = facet_normals((values - values.min(axis=0)) / measure)
        distance = 0.0
        for normal in normals[:: 1 + len(normals) // MOST_FACETS] + TILT:
            weights = normal / np.linalg.norm(normal) / measure
            true = self._best_inside(weights)
            if true is not None and (true >= self.limits.floor).all():
                lead = (values - true - self.limit * ranges) @ weights
                distance = max(distance, lead.min())
        if distance > bound:
            yield f"the error bound is {bound:.2g}, but a true point is {distance:.2g} away"
