"""Chooses the search that fits the model, and hands back what it found."""

from typing import NamedTuple

import numpy as np

from ..errors import VecoptError, listing
from ..execution.tasks import Result
from ..options import MOST_POINTS
from ..subproblems import Family, OutOfTime, Unbounded
from .curve import Curve
from .ends import feasible_start, find_ends
from .lattice import Lattice, objective_steps
from .state import Search
from .surface import Surface, add_corners, conflicting_pair

MOST_OBJECTIVES = 10
MOST_OBJECTIVES_FOR_ALL = 6
_LEAST_EXPLORATION = 12  # points, so that few points still see gaps and local fronts
_SURVEY_POINTS = 25


class Found(NamedTuple):
    points: list[Result]
    pieces: list[int] | None


def refuse_what_cannot_be_searched(family: Family, points: int | str) -> None:
    problem = family.problem
    if family.analysis.variable_order or not family.analysis.order_at(problem.given).solid:
        raise VecoptError(
            "pareto_front needs a cone of numbers that has an interior. Under this one, call "
            "solve() from several starts instead."
        )
    most = MOST_OBJECTIVES_FOR_ALL if points == "all" else MOST_OBJECTIVES
    if len(problem.names) > most:
        raise VecoptError(
            f"There are {len(problem.names)} objectives, and with points={points!r} the limit is "
            f"{most}. Choose some with objectives=[...], or use solve()."
        )
    if points != "all":
        return
    if not family.linear:
        raise VecoptError(
            "points='all' needs a linear model, a polyhedral cone and a linear subsolver. "
            "Give a number of points instead."
        )
    if family.analysis.integer:
        uneven = [name for name, step in zip(problem.names, objective_steps(problem)) if not step]
        if uneven:
            raise VecoptError(
                f"points='all' needs objectives that move in whole steps, and "
                f"{listing(uneven)} may not. Write them in integer variables with round "
                "coefficients, or give a number of points."
            )
        order = family.analysis.order_at(problem.given)
        if not (order.rows >= 0).all():
            raise VecoptError(
                "points='all' on an integer model needs a cone that holds the orthant. "
                "Give a number of points instead."
            )


def explore(search: Search, points: int | str) -> Found:
    """A run that is cut short gives what it has, and says so in the search's failures."""
    count = MOST_POINTS if isinstance(points, str) else points
    curves: list[Curve] = []
    try:
        chosen = _explore(search, count, points == "all", curves)
    except (OutOfTime, KeyboardInterrupt) as cause:
        reason = "time_limit was reached" if isinstance(cause, OutOfTime) else "Ctrl-C was pressed"
        search.fail(f"The search was cut short: {reason}.")
        chosen = search.spread(count)
    chosen = _nondominated(search, chosen)
    chosen.sort(key=lambda point: tuple(search.order.rows @ point.values))
    if search.analysis.integer:
        return Found(chosen, list(range(len(chosen))))
    if curves:
        return Found(chosen, curves[0].piece_labels(chosen))
    return Found(chosen, [0] * len(chosen) if search.convex else None)


def _nondominated(search: Search, points: list[Result]) -> list[Result]:
    """The archive allows for solver error; what is returned must pass the exact test too."""
    import moocore

    if len(points) < 2 or search.order.curved:
        return points
    levels = np.array([point.values for point in points]) @ search.order.rows.T
    return [point for point, kept in zip(points, moocore.is_nondominated(levels)) if kept]


def _explore(search: Search, count: int, everything: bool, curves: list[Curve]) -> list[Result]:
    if not _survey(search):
        start = feasible_start(search)
        find_ends(search, start)
    if len(search.archive.points) < 2 or not search.archive.varies.any():
        return search.spread(1)
    if everything:
        return _everything(search)
    surface = Surface(search)
    if len(search.order.dual_corners()) > 2:
        add_corners(search, start)
        surface.place(min(count, len(search.inside())) + _LEAST_EXPLORATION // 2)
    pair = conflicting_pair(search)
    steps = objective_steps(search.problem) if search.family.linear else np.zeros(1)
    countable = steps.all() and search.order.is_orthant
    if pair is None:
        chosen = surface.place(count)
    else:
        curves.append(Curve(search, *pair, probing=not countable))
        if search.restarts > 1 and 2 < count < _LEAST_EXPLORATION or count == 1:
            curves[0].place(_LEAST_EXPLORATION + 1)
        chosen = curves[0].place(count) if count > 1 else search.spread(1)
    if len(chosen) < count and countable:
        Lattice(search, steps).enumerate(count - 1)  # rays can pass between points
        chosen = search.spread(count)
    return chosen


def _survey(search: Search) -> bool:
    """Begin a zoom into a small nonconvex curve from the whole front, coarsely. False if not done.

    From inside the limits, a local front looks efficient even if a point outside dominates it.
    """
    if search.window.is_open or search.restarts < 2 or len(search.problem.names) != 2:
        return False
    with search.without_limits() as whole:
        try:
            _explore(whole, _SURVEY_POINTS, False, [])
        except Unbounded:
            return False
    if whole.failures:
        return False
    chain = sorted(whole.archive.points, key=lambda point: point.values[0])
    links = [
        (a, b)
        for a, b in zip(chain, chain[1:])
        if search.window.is_between(a.values, b.values, whole.archive.ranges)
    ]
    for point in [point for link in links for point in link] or chain:
        search.archive.add(point)
    return True


def _everything(search: Search) -> list[Result]:
    if search.analysis.integer:
        finished = Lattice(search, objective_steps(search.problem)).enumerate(MOST_POINTS)
        chosen = search.inside() if finished else None
    else:
        from .vertices import all_vertices

        chosen = all_vertices(search, MOST_POINTS)
    if chosen is None:
        search.fail(f"There are more than {MOST_POINTS:,} points. Narrow the front with limits.")
    return search.spread(MOST_POINTS) if chosen is None else chosen
