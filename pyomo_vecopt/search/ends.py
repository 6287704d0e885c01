"""The first points: a feasible one inside the limits, and then the ends of the front."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..algebra.arrays import Array
from ..engines import Effort
from ..errors import VecoptError
from ..evidence.archive import Archive
from ..evidence.diagnosis import undefined
from ..evidence.efficiency import GAP_TOLERANCE
from ..evidence.feasibility import LEVEL_TOLERANCE
from ..execution.tasks import Result, Task
from ..subproblems.start import current_point, first_guess, goes_straight_to_ends, restore
from .samples import Samples
from .state import Search

_THOROUGH = 16  # further restarts, once a few have met different minima
_WELL_INSIDE = -1e-3  # in units: as far inside the limits as the first point needs to be
_TILTS = 1e-3, 0.1, 1.0  # of the other rows, where a row alone has no minimum that can be found
_OTHER_MINIMUM = 1e-4  # in units: restarts that end this far apart have met different minima
_NARROW = 10.0  # an end whose unit is this many ranges is sought again, in those ranges


def feasible_start(search: Search) -> Result:
    family, window = search.family, search.window

    def find() -> Result:
        return Result.at(family, current_point(family) or restore(family, nearest=False))

    start = search.runner.once("start", find)
    if (start.values <= window.ceiling).all():
        return start
    enter = Task(start.x, None, window.ceiling, start.units, least_t=_WELL_INSIDE, settle=False)
    tried = search.insist([enter], "The search for a point within limits")
    for count in (search.restarts, _THOROUGH * (search.restarts > 1)):
        tried += search.run(search.restarted(enter, count))
        for result in tried:
            if (
                not result.failure
                and (result.values <= window.ceiling + LEVEL_TOLERANCE * result.units).all()
            ):
                return result
    nearest = "" if tried[0].failure else f" The nearest has {search.describe(tried[0].x)}."
    local = ", or try another seed or start: the search is only local" * search.local
    raise VecoptError(f"No feasible point was found within limits.{nearest} Widen them{local}.")


def _start_for_ends(search: Search) -> tuple[Result, list[Result]]:
    """The variables' values, feasible or not, where a search for a feasible point costs much;
    and the ends, if they were found from there.
    """
    family, guess = search.family, first_guess(search.problem)
    if (
        search.window.is_open
        and goes_straight_to_ends(family)
        and not undefined(family.problem, guess)
    ):
        start = Result.at(family, family.problem.point(guess))
        tasks = [
            _end_task(search, start, row).with_effort(Effort.FAIR)
            for row in search.order.dual_corners()
        ]
        firsts = search.run(tasks, _chained(search))
        if not any(result.failure for result in firsts):
            return start, firsts
    return feasible_start(search), []


def _chained(search: Search) -> bool:
    """Whether an end is a better start for the next than the user's values. A basis is not."""
    return goes_straight_to_ends(search.family) and not (
        search.family.linear or search.family.branches
    )


def find_ends(search: Search) -> Samples:
    """Minimise each generator of the dual cone, and make the best of each efficient."""
    if search.has_ends:
        return Samples(search, search.archive.points[0].x)
    (start, firsts), corners, before = (
        _start_for_ends(search),
        search.order.dual_corners(),
        len(search.failures),
    )
    samples = Samples(search, start.x)
    tasks = [_end_task(search, start, row) for row in corners]
    add_minimisers(search, tasks, corners, samples, firsts)
    _sharpen(search, corners)
    search.has_ends = len(search.failures) == before
    # Where an end is out of reach, a point short of it still lets the rest be found.
    for tilt in _TILTS:
        if search.has_ends or len(search.archive.points) >= len(corners):
            break
        scaled = corners / (abs(corners) @ start.units)[:, None]
        tasks = [under_limits(search, start.x, row + tilt * scaled.mean(axis=0)) for row in scaled]
        search.run([replace(task, settle=True) for task in tasks])
    return samples


def _sharpen(search: Search, corners: Array) -> None:
    """Tolerances have to mean a share of the range, which is known only now."""
    archive = search.archive
    if not _has_ranges(search, archive):
        return
    ranges = archive.ranges
    ends = [(archive.points[(archive.values @ row).argmin()], row) for row in corners]
    archive.narrow(ranges)
    search.run(list(_sharper(search, ends, ranges).values()))


def _has_ranges(search: Search, archive: Archive) -> bool:
    return len(archive.points) > 1 and not search.family.branches and search.window.is_open


def _sharper(search: Search, ends: list[tuple[Result, Array]], ranges: Array) -> dict[int, Task]:
    """Seek again each end whose units dwarf the ranges. Gives the tasks that make it efficient."""
    limit = _NARROW * GAP_TOLERANCE / search.family.least_gain
    tasks = {
        k: Task(end.x, row, settle=False, largest_units=ranges).starting_at(end)
        for k, (end, row) in enumerate(ends)
        if (end.units > limit * ranges).any()
    }
    return {
        k: replace(_made_efficient(search, end, ends[k][1]), largest_units=ranges)
        for k, end in zip(tasks, search.run(list(tasks.values())))
        if not end.failure
    }


def _check_ends(search: Search, ends: list[tuple[Result, Array]]) -> None:
    """On a large model, the rough ranges that the ends span spare a second round of checks."""
    tasks = [_made_efficient(search, *end) for end in ends]
    rough = Archive(search.order, exact=False)
    if _chained(search):
        for end, _ in ends:
            rough.add(end)
    if _has_ranges(search, rough):
        sharper = _sharper(search, ends, rough.ranges)
        found = dict(zip(sharper, search.run(list(sharper.values()))))
        tasks = [task for k, task in enumerate(tasks) if k not in found or found[k].failure]
    search.insist(tasks, "The check of an end")


def add_minimisers(
    search: Search,
    tasks: list[Task],
    weights: Array,
    samples: Samples,
    firsts: Sequence[Result] = (),
) -> None:
    """`firsts` are the results of the tasks, if those have been run."""
    firsts = firsts or search.insist(tasks, "The search for an end", in_order=_chained(search))
    restarts = [
        [
            *search.restarted(task, search.restarts),
            *[replace(task, start=x).with_effort(Effort.FAIR) for x in samples.best(row)],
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
    _check_ends(search, ends)


def under_limits(search: Search, start: Array, weights: Array) -> Task:
    ceiling = None if search.window.is_open else search.window.ceiling
    return Task(start, weights, ceiling, settle=False)


def _floor_of(search: Search, row: Array) -> float:
    """Limits reach the search only under the orthant, where a row is one objective."""
    return search.window.floor[row.argmax()] if np.count_nonzero(row) == 1 else -np.inf


def _end_task(search: Search, start: Result, row: Array) -> Task:
    floor = _floor_of(search, row)
    if np.isinf(floor):
        return under_limits(search, start.x, row)
    ceiling = np.where(row > 0, floor, search.window.ceiling)
    return Task(start.x, None, ceiling, row * start.units, least_t=0.0, settle=False)


def _has_several_minima(results: list[Result], row: Array) -> bool:
    unit = max((abs(row) * result.units).max() for result in results)
    return bool(np.ptp([row @ result.values for result in results]) > _OTHER_MINIMUM * unit)


def _best(search: Search, results: list[Result], row: Array) -> Result:
    """The least in this row; among ties, the least in all rows together."""
    reached = np.maximum([row @ result.values for result in results], _floor_of(search, row))
    tie = GAP_TOLERANCE * (abs(row) * results[reached.argmin()].units).max()
    ties = [result for result, value in zip(results, reached) if value <= reached.min() + tie]
    balanced = search.balanced(ties[0].x)
    return min(
        ties, key=lambda result: round(float(balanced @ (result.values - ties[0].values)), 4)
    )


def _made_efficient(search: Search, end: Result, row: Array) -> Task:
    floor = _floor_of(search, row)
    if row @ end.values > floor + GAP_TOLERANCE * row @ end.units or len(row) == 1:
        return Task(end.x, shares=end.shares, duals=end.duals, cuts=end.cuts)
    # Going below the floor is worth nothing, so spend that room on the others.
    others = under_limits(search, end.x, search.balanced(end.x) * (row == 0))
    return replace(others, ceiling=np.where(row > 0, floor, search.window.ceiling), settle=True)
