"""With three or more objectives: the corners of the front, before its inside.

The corners minimise sums of subsets of the objectives (Mueller-Gritschneder, Graeb and
Schlichtmann, 2009). An objective is at its worst on the front of all the others (Ehrgott and
Tenfelde-Podehl, 2003), so the ranges are climbed to from there.
"""

import itertools
from dataclasses import replace

import numpy as np

from ..algebra.arrays import Array
from ..engines import Effort
from ..subproblems import Candidate, Scalarization
from ..tolerances import TOL
from .anchors import add_minimisers, under_limits
from .state import Search

_MOST_SUBSETS = 30  # beyond the single rows and all but one
_MOST_CLIMBS = 6
_HIGHER = 0.01  # of a range: a climb that gains less has arrived
_GIVE = 0.15  # of a range: how much a climb lets one more row get worse


def add_boundaries(search: Search) -> None:
    if np.isfinite(search.window.floor).any():  # then they would lie outside, or not exist
        return
    cheap = search.family.strategy.boundary_first and not search.family.branches
    search.multistart.extend(1.0)  # the anchor points may all be alike in a row
    _add_corners(search, cheap)
    if cheap and not search.order.curved and search.order.solid:
        _climb(search)


def _scaled_rows(search: Search) -> Array:
    rows, archive = search.order.dual_corners(), search.archive
    spans = np.ptp(archive.values @ rows.T, axis=0)
    return rows / np.maximum(spans, TOL.resolution * abs(rows) @ archive.ranges)[:, None]


def _nearest(search: Search, weights: Array) -> Candidate:
    return search.archive.points[int((search.archive.values @ weights).argmin())]


def _add_corners(search: Search, cheap: bool) -> None:
    rows = _scaled_rows(search)
    weights = rows.sum(axis=0) - rows
    tasks = [under_limits(search, _nearest(search, w).x, w) for w in weights]
    add_minimisers(search, tasks, weights, search.insist(tasks, "The search for a corner"))
    sizes = range(2, len(rows) - 1) if cheap else ()
    subsets = itertools.chain.from_iterable(itertools.combinations(rows, size) for size in sizes)
    sums = [np.sum(subset, axis=0) for subset in itertools.islice(subsets, _MOST_SUBSETS)]
    tasks = [under_limits(search, _nearest(search, w).x, w) for w in sums]
    search.run([_optional(search, search.multistart.from_the_best(task)) for task in tasks])


def _optional(search: Search, task: Scalarization) -> Scalarization:
    return replace(task, certify=True, ranges=search.archive.ranges).needing(effort=Effort.LOW)


def _climb(search: Search) -> None:
    """From the point that is worst in a row, let that row go and gain in each of the others."""
    rows, tried = search.order.rows, set()
    for _ in range(_MOST_CLIMBS):
        search.multistart.extend(_HIGHER)
        levels, scaled = search.archive.values @ rows.T, _scaled_rows(search)
        spans, tasks = np.ptp(levels, axis=0), []
        top = np.full(len(rows), np.inf) if search.window.is_open else search.window.ceiling
        for k in np.flatnonzero(search.row_ranges()):
            worst = levels[:, k].argmax()
            point = search.archive.points[worst]
            if (point, k) in tried:
                continue
            tried.add((point, k))
            for j in np.delete(np.arange(len(rows)), k):
                ceiling = np.minimum(levels[worst] + _GIVE * spans, top)
                ceiling[[j, k]] = top[[j, k]]
                tasks.append(_optional(search, Scalarization(point.x, scaled[j], ceiling)))
        search.run(tasks)
        higher = (search.archive.values @ rows.T).max(axis=0) - levels.max(axis=0)
        if (abs(higher) <= _HIGHER * spans).all():
            break
