"""From the anchor points to the points of a front, by the algorithm that fits the model."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..engines import Effort
from ..engines.base import out_of_time
from ..evidence.archive import Archive, nondominated
from ..subproblems import Candidate, OutOfTime, Scalarization, Unbounded
from .algorithms import ALGORITHMS, WITH_THEIR_OWN_START, is_one_point
from .anchors import find_anchors
from .integers import tightened
from .samples import Samples
from .state import Search

_SURVEY_POINTS = 25


class Found(NamedTuple):
    points: list[Candidate]
    pieces: list[int] | None


def explore(search: Search, adopt: Callable[[], None]) -> Found:
    """A run that is cut short gives what it has, and says so in the search's failures."""
    try:
        adopt()
        own = next((each for each in WITH_THEIR_OWN_START if each.fits(search)), None)
        chosen = _explore(search) if own is None else own.run(search)
    except (OutOfTime, KeyboardInterrupt) as cause:
        reason = "time_limit was reached" if isinstance(cause, OutOfTime) else "Ctrl-C was pressed"
        search.family.shared.interrupted = isinstance(cause, KeyboardInterrupt)
        search.failures.insert(0, f"The search was cut short: {reason}.")
        search.has_ends = search.has_ends and not search.loose_ends
        chosen = search.kept if "method" in search.options else _best_so_far(search)
    if chosen is None:
        search.fail(f"There are more than {search.count:,} points. Narrow the front with limits.")
        chosen = search.spread(search.count)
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


def _explore(search: Search) -> list[Candidate] | None:
    survey = _survey(search)
    if survey is not None and len(search.problem.names) == 2:
        _begin_on_the_curve(search, survey)
        search.samples = Samples(search, search.archive.points[0].x)
    else:
        search.samples = find_anchors(search)
    if is_one_point(search) and search.archive.points:
        tightened(search, search.inside)  # the ends may only look alike
        search.run(search.samples.challenges([]))
    chosen = next(algorithm for algorithm in ALGORITHMS if algorithm.fits(search)).run(search)
    if chosen and survey is not None and len(search.problem.names) > 2:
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
