"""Chooses the algorithm that fits the model, and hands back what it found."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..engines import Effort
from ..engines.base import out_of_time
from ..errors import VecoptError
from ..evidence.archive import Archive, nondominated
from ..subproblems import Candidate, Family, OutOfTime, Scalarization, Unbounded
from . import sweep
from .anchors import find_anchors
from .continuous import some_points
from .integers import all_plans, some_plans, tightened
from .levels import at_levels, read_levels
from .samples import Samples
from .sandwich import to_accuracy
from .starts import from_starts
from .state import Search
from .vertices import all_vertices

MOST_OBJECTIVES = 10
MOST_OBJECTIVES_FOR_ALL = 6
_SURVEY_POINTS = 25


class Algorithm(NamedTuple):
    """`run` begins with the ends in the archive. It gives None if there are too many points."""

    fits: Callable[[Search], Any]
    run: Callable[[Search], list[Candidate] | None]


def _wants_all(search: Search) -> bool:
    return search.options["points"] == "all"


def _is_one_point(search: Search) -> bool:
    return len(search.archive.points) < 2 or not search.archive.varies.any()


# The first that fits is run.
ALGORITHMS = [
    Algorithm(lambda s: "levels" in s.options and s.archive.points, at_levels),
    Algorithm(_is_one_point, lambda s: s.spread(1)),
    Algorithm(lambda s: "max_error" in s.options, to_accuracy),
    Algorithm(lambda s: s.analysis.integer and _wants_all(s), all_plans),
    Algorithm(lambda s: s.analysis.integer, some_plans),
    Algorithm(_wants_all, all_vertices),
    Algorithm(sweep.fits, sweep.sweep),
    Algorithm(lambda s: True, some_points),
]


class Found(NamedTuple):
    points: list[Candidate]
    pieces: list[int] | None


def refuse_what_cannot_be_searched(family: Family, options: Mapping[str, Any]) -> None:
    problem, points = family.problem, options["points"]
    most = MOST_OBJECTIVES_FOR_ALL if points == "all" else MOST_OBJECTIVES
    if len(problem.names) > most:
        raise VecoptError(
            f"There are {len(problem.names)} objectives, and with points={points!r} the limit is "
            f"{most}. Choose some with objectives=[...], or use solve()."
        )
    if "method" in options:
        return
    order = family.analysis.order_at(problem.given)
    if "levels" in options:
        read_levels(options["levels"], problem.names)
        if not order.is_orthant:
            raise VecoptError("levels takes no cone. Drop one of them.")
    if "max_error" in options and (order.curved or not family.analysis.is_convex(order)):
        raise VecoptError(
            "max_error needs a continuous model that is proved convex, and a polyhedral cone. "
            "Give a number of points instead."
        )
    if points == "all" and (order.curved or not (family.linear or family.analysis.integer)):
        raise VecoptError(
            "points='all' needs a linear or an integer model, a polyhedral cone and a subsolver "
            "for such models. Give a number of points instead."
        )


def explore(search: Search, adopt: Callable[[], None]) -> Found:
    """A run that is cut short gives what it has, and says so in the search's failures."""
    try:
        adopt()
        chosen = from_starts(search) if "method" in search.options else _explore(search)
    except (OutOfTime, KeyboardInterrupt) as cause:
        reason = "time_limit was reached" if isinstance(cause, OutOfTime) else "Ctrl-C was pressed"
        search.family.shared.interrupted = isinstance(cause, KeyboardInterrupt)
        search.failures.insert(0, f"The search was cut short: {reason}.")
        search.has_ends = search.has_ends and not search.loose_ends
        chosen = search.kept if "method" in search.options else _best_so_far(search)
    if chosen and not search.analysis.variable_order:
        # The archive allows for solver error; what is returned must pass the exact test too.
        kept = nondominated(np.array([point.values for point in chosen]), search.order)
        chosen = [point for point, keep in zip(chosen, kept) if keep]
    by_rows = not search.analysis.variable_order and search.order.solid
    chosen.sort(
        key=lambda point: tuple(search.order.rows @ point.values if by_rows else point.values)
    )
    if search.label is not None:
        return Found(chosen, search.label(chosen))
    if search.analysis.integer or "method" in search.options and not (search.convex and by_rows):
        return Found(chosen, list(range(len(chosen))))
    return Found(chosen, [0] * len(chosen) if search.convex else None)


def _best_so_far(search: Search) -> list[Candidate]:
    for plan in search.plans.points:
        search.archive.add(search.family.kept(plan, stopped=out_of_time()))
    return search.spread(search.count)


def _explore(search: Search) -> list[Candidate]:
    survey = _survey(search)
    if survey is not None and len(search.problem.names) == 2:
        _begin_on_the_curve(search, survey)
        search.samples = Samples(search, search.archive.points[0].x)
    else:
        search.samples = find_anchors(search)
    if _is_one_point(search) and search.archive.points:
        tightened(search, search.inside)  # the ends may only look alike
        search.run(search.samples.challenges([]))
    chosen = next(algorithm for algorithm in ALGORITHMS if algorithm.fits(search)).run(search)
    if chosen is None:
        search.fail(f"There are more than {search.count:,} points. Narrow the front with limits.")
        return search.spread(search.count)
    if survey is not None and len(search.problem.names) > 2:
        return _unbeaten_from_outside(search, chosen, survey)
    return chosen


def _survey(search: Search) -> Archive | None:
    """For a zoom into a small nonconvex model, the whole front, coarsely.

    From inside the limits, a local front looks efficient even if a point outside dominates it.
    """
    if search.window.is_open or search.restarts < 2:
        return None
    with search.without_limits(_SURVEY_POINTS) as whole:
        try:
            _explore(whole)
        except Unbounded:
            return None
    return None if whole.failures else whole.archive


def _begin_on_the_curve(search: Search, survey: Archive) -> None:
    chain = sorted(survey.points, key=lambda point: point.values[0])
    links = [
        (a, b)
        for a, b in zip(chain, chain[1:])
        if search.window.is_between(a.values, b.values, survey.ranges)
    ]
    for point in [point for link in links for point in link] or chain:
        search.archive.add(point)


def _unbeaten_from_outside(
    search: Search, chosen: list[Candidate], survey: Archive
) -> list[Candidate]:
    """A ray through each point, from the surveyed one outside that comes nearest to beating it."""
    outside = ~search.window.holds(survey.values, survey.ranges)
    starts, rays = [p for p, out in zip(survey.points, outside) if out], []
    for point in chosen * bool(starts):
        behind = ((survey.values[outside] - point.values) / survey.ranges).max(axis=1)
        ray = Scalarization(starts[behind.argmin()].x, None, point.values, survey.ranges)
        rays.append(ray.needing(effort=Effort.FAIR))
    search.run(rays)
    return [point for point in chosen if point in search.archive.points]
