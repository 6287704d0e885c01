"""The `levels` option: the epsilon-constraint method. No end is sought that no level needs."""

import itertools
from dataclasses import replace

import numpy as np

from ..algebra.arrays import Array
from ..engines import Effort
from ..errors import VecoptError, listing
from ..options import by_objective
from ..subproblems import Candidate, Scalarization
from ..tolerances import TOL
from .anchors import defended, feasible_point, feasible_start, guessed_start, nearest_under
from .integers import tightened
from .state import Search


def read_levels(given: dict[str, list[float]], names: list[str]) -> tuple[int, Array]:
    """The position of the objective that has none, and a row for each combination of levels."""
    levels = by_objective("levels", given, names)
    free = [k for k, name in enumerate(names) if name not in levels]
    if len(free) != 1 or not levels:
        raise VecoptError(
            f"levels must leave exactly one of {listing(names)} to be optimised, and give values "
            "for the others. Levels in one need two objectives: choose them with objectives=[...]."
        )
    columns = [dict.fromkeys(levels.get(name, [np.nan])) for name in names]
    return free[0], np.array(list(itertools.product(*columns)))


def at_levels(search: Search) -> list[Candidate]:
    free, wanted = read_levels(search.options["levels"], search.problem.names)
    ceilings = np.fmin(search.problem.minimised(wanted), search.window.ceiling)
    ranks = np.lexsort(-ceilings.T)  # from the loosest, so that each starts beside the last
    start = guessed_start(search) or feasible_point(search)
    tasks = [Scalarization(start.x, np.eye(len(row))[free], row) for row in ceilings[ranks]]
    results = _in_turn(search, tasks)
    units = np.max([point.units for point in (start, *search.archive.points)], axis=0)
    solved = {}
    for task, first, levels in zip(tasks, results, wanted[ranks]):
        stands = not first.failure and (
            search.family.linear or not _is_steep(first.weights * units, free)
        )
        result = first if stands else _from_within(search, task, first, levels)
        if result is not None:
            # Beside the tip of a norm, a solve is given more room than its level.
            reached = np.maximum(np.asarray(task.epsilon), result.values)
            solved[replace(task, epsilon=np.where(np.isnan(levels), np.inf, reached))] = result
    chosen = _best_points(search, solved) if solved else []
    inside = set(search.inside())
    for point in [point for point in chosen if point not in inside]:
        search.fail(f"The point for a level, with {search.describe(point.x)}, lies outside limits.")
    return [point for point in dict.fromkeys([*search.kept, *chosen]) if point in inside]


def _in_turn(search: Search, tasks: list[Scalarization]) -> list[Candidate]:
    """Each from the one before. The first has the saddle test, as the ends of a front have."""
    if not search.local or search.family.branches:
        return search.run(tasks, in_order=not search.family.branches)
    (first,) = search.run([replace(tasks[0], certify=False)])
    if not first.failure:
        (first,) = search.run([Scalarization(first.x, warm=first.warm, cuts=first.cuts)])
    rest = [task if first.failure else task.starting_at(first) for task in tasks[1:]]
    results = [first, *search.run(rest, in_order=True)]
    for k in reversed(range(len(rest))):
        own, later = results[k : k + 2]
        if not (own.failure or later.failure) and _is_in_a_worse_valley(own, later):
            (again,) = search.run([tasks[k].starting_at(later).needing(effort=Effort.FAIR)])
            if not again.failure and np.asarray(tasks[k].weights) @ (again.values - own.values) < 0:
                search.supersede(own, again)
                results[k] = again
    return results


def _is_in_a_worse_valley(point: Candidate, other: Candidate) -> bool:
    """On one arc, convex or concave, each lies on the same side of the other's tangent."""
    rise = point.values - other.values
    noise = TOL.level * (point.weights * point.units).max()
    return bool(min(point.weights @ rise, other.weights @ rise) > noise)


def _is_steep(weights: Array, free: int) -> bool:
    """Then the level may be the very best that its objective can reach."""
    return bool(weights[free] < TOL.tilt * weights.max())


def _from_within(
    search: Search, task: Scalarization, result: Candidate, levels: Array
) -> Candidate | None:
    """Solve again from a point that meets the levels, or say why there is none."""
    start, ceiling, held = feasible_start(search), np.asarray(task.epsilon), ~np.isnan(levels)
    near = nearest_under(search, start, ceiling, held)
    names = np.array(search.problem.names)[held]
    stated = ", ".join(f"{name} = {level:.8g}" for name, level in zip(names, levels[held]))
    miss = -np.inf
    if not near.failure:  # at the bottom of a bowl its units vanish, and its rounding does not
        margins = np.maximum(TOL.on_front * near.units, TOL.cancelled * abs(near.values))
        miss = ((near.values - ceiling) / margins)[held].max()
    # Branching may stop short of a level, so only the level's own solve can refuse it.
    ruled_out = any(c.bound == np.inf and (ceiling < c.epsilon)[held].all() for c in near.cuts)
    if miss > 1 and (result.infeasible if search.family.branches else result.failure and ruled_out):
        where = " within limits" * (not search.window.is_open)
        found = " found" * bool(search.local or near.stopped or search.family.shared.gap)
        best = search.problem.shown(near.values)[held][0]
        search.fail(
            f"The level {stated} cannot be reached{where}: the best{found} is {best:.8g}."
            if len(names) == 1
            else f"The levels {stated} cannot be reached together{where}: the nearest point{found} "
            f"has {search.describe(near.x)}."
        )
        return None
    if abs(miss) <= 1:  # the level is the very best, so the point is an end
        task = Scalarization(near.x, warm=near.warm, cuts=near.cuts)
        search.archive.drop([result])
    elif not result.failure:
        return result
    elif not near.failure:
        task = search.multistart.beside(task, near.x).needing(effort=Effort.FULL)
    (result,) = search.insist([task], f"The solve for {stated}")
    return None if result.failure else result


def _best_points(search: Search, solved: dict[Scalarization, Candidate]) -> list[Candidate]:
    """For each task, the best of all points under its levels. Another task may have found it."""
    archive = search.archive
    tasks = [replace(task, ranges=archive.ranges).starting_at(own) for task, own in solved.items()]
    answers = search.multistart.improved(tasks, list(solved.values()))

    def best(task: Scalarization) -> Candidate:
        above = ((archive.values - np.asarray(task.epsilon)) / archive.ranges).max(axis=1)
        above = above.clip(TOL.on_front)
        return archive.points[np.lexsort([archive.values @ np.asarray(task.weights), above])[0]]

    def place() -> list[Candidate]:
        for task, own in zip(tasks * bool(search.multistart.spent), answers):
            if (point := best(task)) not in own:
                own += [point, *search.run([task.starting_at(point)])]
        return list(dict.fromkeys(map(best, tasks)))

    return tightened(search, lambda: defended(search, place, count=0))
