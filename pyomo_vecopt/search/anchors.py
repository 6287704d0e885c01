"""The first points: a feasible one inside the limits, and then the anchor points."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..algebra.arrays import Array
from ..engines import Effort, Solution, Status
from ..errors import VecoptError
from ..evidence.diagnosis import undefined
from ..evidence.feasibility import is_under
from ..subproblems import Candidate, Scalarization, SolveFailed
from ..subproblems.start import current_point, first_guess, goes_straight_to_anchors, restore
from ..tolerances import TOL
from .samples import Samples
from .state import Search

_THOROUGH = 16  # further restarts, once a few have met different minima
_WELL_INSIDE = -1e-3  # in units: as far inside the limits as the first point needs to be
_AUGMENTATIONS = (
    1e-3,
    0.1,
    1.0,
)  # weights of the other rows, where a row alone has no minimum that can be found
_OTHER_MINIMUM = 1e-4  # in units: restarts that end this far apart have met different minima
_NARROW = 10.0  # an end whose unit is this many ranges is sought again, in those ranges


def feasible_start(search: Search) -> Candidate:
    family, window = search.family, search.window

    def find() -> Candidate:
        return family.kept(current_point(family) or restore(family, nearest=False))

    start = search.runner.once("start", find)
    if (start.values <= window.ceiling).all():
        return start
    enter = Scalarization(
        start.x, None, window.ceiling, start.units, least_t=_WELL_INSIDE, certify=False
    )
    tried = search.insist([enter], "The search for a point within limits")
    # A ray may stop at its gap outside the limits, so only a solve within them can refuse them.
    within = replace(enter, weights=np.zeros(len(start.values)), direction=None, units=start.units)
    for further in (
        lambda: [],
        lambda: search.run(search.restarted(enter, search.restarts)),
        lambda: search.run(search.restarted(enter, _THOROUGH * (search.restarts > 1))),
        lambda: search.run([within] * family.branches),
    ):
        tried += further()
        for result in tried:
            if not result.failure and is_under(
                result.values, window.ceiling, search.order, result.units
            ):
                return result
    deciding = tried[-1] if family.branches else tried[0]  # the restarts are only brief
    if deciding.failure and not deciding.infeasible:
        raise SolveFailed(Solution(Status.FAILED, deciding.failure))
    nearest = "" if tried[0].failure else f" The nearest has {search.describe(tried[0].x)}."
    local = ", or try another seed or start: the search is only local" * search.local
    raise VecoptError(f"No feasible point was found within limits.{nearest} Widen them{local}.")


def _start_for_anchors(search: Search) -> tuple[Candidate, list[Candidate]]:
    """The variables' values, feasible or not, where a search for a feasible point costs much;
    and the ends, if they were found from there.
    """
    family, guess = search.family, first_guess(search.problem)
    if (
        search.window.is_open
        and goes_straight_to_anchors(family)
        and not undefined(family.problem, guess)
    ):
        start = family.kept(family.problem.point(guess))
        tasks = [
            _anchor_task(search, start, row).needing(effort=Effort.FAIR)
            for row in search.order.dual_corners()
        ]
        firsts = search.run(tasks)
        if not any(result.failure for result in firsts):
            return start, firsts
    return feasible_start(search), []


def find_anchors(search: Search) -> Samples:
    """Minimise each generator of the dual cone, and make the best of each efficient."""
    if search.has_ends:
        return Samples(search, search.archive.points[0].x)
    (start, firsts), corners, before = (
        _start_for_anchors(search),
        search.order.dual_corners(),
        len(search.failures),
    )
    samples = Samples(search, start.x)
    tasks = [_anchor_task(search, start, row) for row in corners]
    add_minimisers(search, tasks, corners, samples, firsts)
    _sharpen(search, corners)
    search.has_ends = len(search.failures) == before
    # Where an end is out of reach, a point short of it still lets the rest be found.
    for weight in _AUGMENTATIONS:
        if search.has_ends or len(search.archive.points) >= len(corners):
            break
        scaled = corners / (abs(corners) @ start.units)[:, None]
        tasks = [
            under_limits(search, start.x, row + weight * scaled.mean(axis=0)) for row in scaled
        ]
        search.run([replace(task, certify=True) for task in tasks])
    return samples


def _sharpen(search: Search, corners: Array) -> None:
    """Tolerances have to mean a share of the range, which is known only now."""
    archive = search.archive
    if len(archive.points) < 2 or search.loose_ends or not search.window.is_open:
        return
    ranges, limit = archive.ranges, _NARROW * TOL.gain / search.family.least_gain
    ends = [(archive.points[(archive.values @ row).argmin()], row) for row in corners]
    ends = [(end, row) for end, row in ends if (end.units > limit * ranges).any()]
    if not search.family.branches:  # whose plans are told apart exactly
        archive.narrow(ranges)
    tasks = [under_limits(search, end.x, row).starting_at(end) for end, row in ends]
    found = zip(search.run([replace(task, ranges=ranges) for task in tasks]), ends)
    checks = [_made_efficient(search, end, row) for end, (_, row) in found if not end.failure]
    search.run([replace(check, ranges=ranges) for check in checks])


def add_minimisers(
    search: Search,
    tasks: list[Scalarization],
    weights: Array,
    samples: Samples,
    firsts: Sequence[Candidate] = (),
) -> None:
    """`firsts` are the results of the tasks, if those have been run."""
    firsts = firsts or search.insist(tasks, "The search for an end")
    restarts = [
        [
            *search.restarted(task, search.restarts),
            *[replace(task, start=x).needing(effort=Effort.FAIR) for x in samples.best(row)],
        ]
        for task, row in zip(tasks, weights)
    ]
    again = iter(search.run([task for own in restarts for task in own]))
    ends = []
    for k, row in enumerate(weights):
        own = [
            result
            for result in (firsts[k], *[next(again) for _ in restarts[k]])
            if not result.failure
        ]
        if search.restarts > 1 and own and _has_several_minima(own, row) and not len(samples.x):
            more = search.run(search.restarted(tasks[k], _THOROUGH))
            own += [result for result in more if not result.failure]
        if own:
            best = _best(search, own, row)
            ends.append((best, row))
            if best.stopped:
                search.loose_ends.append((tasks[k], best))
    search.insist([_made_efficient(search, *end) for end in ends], "The check of an end")


def under_limits(search: Search, start: Array, weights: Array) -> Scalarization:
    ceiling = None if search.window.is_open else search.window.ceiling
    return Scalarization(start, weights, ceiling, certify=False, purpose="anchor point")


def _floor_of(search: Search, row: Array) -> float:
    """Limits reach the search only under the orthant, where a row is one objective."""
    return search.window.floor[row.argmax()] if np.count_nonzero(row) == 1 else -np.inf


def _anchor_task(search: Search, start: Candidate, row: Array) -> Scalarization:
    floor = _floor_of(search, row)
    if np.isinf(floor):
        return under_limits(search, start.x, row)
    ceiling = np.where(row > 0, floor, search.window.ceiling)
    return Scalarization(start.x, None, ceiling, row * start.units, least_t=0.0, certify=False)


def _has_several_minima(results: list[Candidate], row: Array) -> bool:
    unit = max((abs(row) * result.units).max() for result in results)
    return bool(np.ptp([row @ result.values for result in results]) > _OTHER_MINIMUM * unit)


def _best(search: Search, results: list[Candidate], row: Array) -> Candidate:
    """The least in this row; among ties, the least in all rows together."""
    reached = np.maximum([row @ result.values for result in results], _floor_of(search, row))
    tie = TOL.gain * (abs(row) * results[reached.argmin()].units).max()
    ties = [result for result, value in zip(results, reached) if value <= reached.min() + tie]
    balanced = search.balanced(ties[0].x)
    return min(
        ties, key=lambda result: round(float(balanced @ (result.values - ties[0].values)), 4)
    )


def _made_efficient(search: Search, end: Candidate, row: Array) -> Scalarization:
    floor = _floor_of(search, row)
    if row @ end.values > floor + TOL.gain * row @ end.units or len(row) == 1:
        return Scalarization(end.x, warm=end.warm, cuts=end.cuts)
    # Going below the floor is worth nothing, so spend that room on the others.
    others = under_limits(search, end.x, search.balanced(end.x) * (row == 0))
    return replace(others, epsilon=np.where(row > 0, floor, search.window.ceiling), certify=True)
