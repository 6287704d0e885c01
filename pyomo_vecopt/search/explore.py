"""From the anchor points to the points of a front, by the algorithm that fits the model."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..engines.base import out_of_time
from ..evidence.archive import nondominated
from ..subproblems import Candidate, OutOfTime
from .algorithms import ALGORITHMS, WITH_THEIR_OWN_START, is_one_point
from .anchors import defended, find_anchors
from .integers import tightened
from .state import Search


class Found(NamedTuple):
    points: list[Candidate]
    pieces: list[int] | None


def explore(search: Search, adopt: Callable[[], None]) -> Found:
    """A run that is cut short gives what it has, and says so in the search's failures."""
    try:
        adopt()
        own = next((each.run for each in WITH_THEIR_OWN_START if each.fits(search)), _explore)
        chosen = own(search)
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
    find_anchors(search)
    if is_one_point(search) and search.archive.points:  # the ends may only look alike
        tightened(search, search.inside)
        defended(search, search.inside, max(search.count, 3), lambda: not is_one_point(search))
    return next(algorithm for algorithm in ALGORITHMS if algorithm.fits(search)).run(search)
