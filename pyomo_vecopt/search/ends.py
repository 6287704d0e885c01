"""The first points: a feasible one inside the limits, and then the ends of the front."""

from dataclasses import replace

import numpy as np

from ..algebra.arrays import Array
from ..errors import VecoptError
from ..evidence.efficiency import GAP_TOLERANCE
from ..execution.tasks import Result, Task
from ..subproblems.start import current_point, restore
from .state import Search

_THOROUGH = 16  # further restarts, once a few have met different minima


def feasible_start(search: Search) -> Result:
    family, window = search.family, search.window

    def find() -> Result:
        point = current_point(family) or restore(family, nearest=False)
        return Result(point.x, point.values, family.scale_at(point).units)

    start = search.runner.once("start", find)
    if (start.values <= window.ceiling).all():
        return start
    enter = Task(start.x, None, window.ceiling, start.units, least_t=-1e-3, settle=False)
    tried = search.insist([enter], "The search for a point within limits")
    for count in (search.restarts, _THOROUGH * (search.restarts > 1)):
        tried += search.run(search.restarted(enter, count))
        for result in tried:
            if not result.failure and (result.values <= window.ceiling + 1e-8 * result.units).all():
                return result
    nearest = "" if tried[0].failure else f" The nearest has {search.describe(tried[0].x)}."
    local = ", or try another seed or start: the search is only local" * search.local
    raise VecoptError(f"No feasible point was found within limits.{nearest} Widen them{local}.")


def find_ends(search: Search, start: Result) -> None:
    """Minimise each generator of the dual cone, and make the best of each efficient."""
    corners = search.order.dual_corners()
    add_minimisers(search, [_end_task(search, start, row) for row in corners], corners)
    search.has_ends = not search.failures
    # Where an end is out of reach, a point short of it still lets the rest be found.
    for tilt in (1e-3, 0.1, 1.0):
        if search.has_ends or len(search.archive.points) >= len(corners):
            break
        scaled = corners / (abs(corners) @ start.units)[:, None]
        tasks = [under_limits(search, start.x, row + tilt * scaled.mean(axis=0)) for row in scaled]
        search.run([replace(task, settle=True) for task in tasks])


def add_minimisers(search: Search, tasks: list[Task], weights: Array) -> None:
    firsts = search.insist(tasks, "The search for an end")
    again = search.run([t for task in tasks for t in search.restarted(task, search.restarts)])
    follow_ups = []
    for k, row in enumerate(weights):
        own = [firsts[k], *again[k * search.restarts : (k + 1) * search.restarts]]
        own = [result for result in own if not result.failure]
        if search.restarts > 1 and own and _has_several_minima(own, row):
            more = search.run(search.restarted(tasks[k], _THOROUGH))
            own += [result for result in more if not result.failure]
        if own:
            follow_ups.append(_made_efficient(search, _best(search, own, row), row))
    search.insist(follow_ups, "The check of an end")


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
    return bool(np.ptp([row @ result.values for result in results]) > 1e-4 * unit)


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
        return Task(end.x, shares=end.shares, duals=end.duals)
    # Going below the floor is worth nothing, so spend that room on the others.
    others = under_limits(search, end.x, search.balanced(end.x) * (row == 0))
    return replace(others, ceiling=np.where(row > 0, floor, search.window.ceiling), settle=True)
