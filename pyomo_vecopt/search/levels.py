"""The `levels` option: for each level of one objective, the best point in the other."""

import math

import numpy as np

from ..errors import VecoptError, listing
from ..options import by_objective
from ..subproblems import Candidate, Scalarization
from ..tolerances import TOL
from .integers import tightened
from .state import Search


def read_levels(given: dict[str, list[float]], names: list[str]) -> tuple[int, list[float]]:
    """The objective's position, and its levels."""
    levels = by_objective("levels", given, names)
    if len(names) != 2:
        raise VecoptError(
            f"levels needs two objectives, and there are {len(names)} ({listing(names)}). Choose "
            "two with objectives=[...], or use solve() with limits."
        )
    if len(levels) != 1:
        raise VecoptError(f"levels must name exactly one of {listing(names)}, with its values.")
    ((name, values),) = levels.items()
    return names.index(name), values


def at_levels(search: Search) -> list[Candidate]:
    problem, archive = search.problem, search.archive
    held, wanted = read_levels(search.options["levels"], problem.names)
    best = min(archive.points, key=lambda point: point.values[held])
    margin, ceilings = TOL.on_front * archive.ranges[held], []
    for level in dict.fromkeys(wanted):
        ceiling = problem.minimised(np.full(2, level))[held]
        if ceiling >= best.values[held] - margin:
            ceilings.append(max(ceiling, best.values[held]))
        else:
            search.fail(
                f"The level {problem.names[held]} = {level:.8g} cannot be reached"
                f"{' within limits' * (not search.window.is_open)}: the best "
                f"{'found ' * (search.local or not search.has_ends)}"
                f"is {problem.shown(best.values)[held]:.8g}."
            )

    def best_under(ceiling: float) -> Candidate:
        most = max(ceiling + margin, reached.get(ceiling, -math.inf))
        under = [point for point in archive.points if point.values[held] <= most]
        return min(under, key=lambda point: point.values[1 - held])

    other = min(archive.points, key=lambda point: point.values[1 - held])
    tasks, sought = [], sorted((c for c in ceilings if c < other.values[held]), reverse=True)
    for ceiling in sought:
        limits = np.where(np.arange(2) == held, ceiling, math.inf)
        task = Scalarization(best.x, np.eye(2)[1 - held], limits, ranges=archive.ranges)
        tasks.append(task.starting_at(other if search.family.linear else best))
    in_order = search.family.linear and not search.analysis.integer
    results = zip(sought, search.insist(tasks, "The solve for a level", in_order=in_order))
    # Beside the tip of a norm, a solve is given more room than the margin.
    reached = {ceiling: r.values[held] for ceiling, r in results if not r.failure}
    search.run([again for task in tasks for again in search.restarted(task, search.restarts)])
    chosen = tightened(search, lambda: list(dict.fromkeys(map(best_under, ceilings))))
    inside = set(search.inside())
    for point in set(chosen) - inside:
        search.fail(f"The point for a level, with {search.describe(point.x)}, lies outside limits.")
    return [point for point in dict.fromkeys([*search.kept, *chosen]) if point in inside]
