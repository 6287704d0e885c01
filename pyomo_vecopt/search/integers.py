"""Fronts of integer models: cover the whole front with good plans, then close the largest gaps."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ..clock import CLOCK_ERROR
from ..subproblems import Candidate, Scalarization
from ..tolerances import TOL
from .boxes import Boxes
from .joins import piece_labels
from .staircase import Staircase
from .state import COVERING_POINTS, Search
from .surface import Surface


def some_plans(search: Search) -> list[Candidate]:
    order, count = search.order, search.count
    search.label = partial(piece_labels, search)
    place = _placer(search)

    def cover() -> list[Candidate]:
        if count == 1:
            place(len(order.rows) + 1)
        chosen = place(count)
        if len(chosen) < count and not order.curved and not _open(search, chosen):
            Boxes(search).enumerate(count - 1)  # levels and rays can pass between points
            chosen = search.spread(count)
        return chosen

    return tightened(search, cover)


def all_plans(search: Search) -> list[Candidate] | None:
    """None if there are too many."""
    if _open(search, search.inside()):  # proofs come slowly, so the run may well be cut short
        _placer(search)(COVERING_POINTS)
    tightened(search, search.inside)
    return search.inside() if Boxes(search).enumerate(search.count) else None


def _placer(search: Search) -> Callable[[int], list[Candidate]]:
    if search.order.curved:
        return Surface(search).place
    if len(search.order.rows) == 2:
        return Staircase(search).place
    return Surface(search, most_barren=1).place  # boxes find the rest with fewer solves


def tightened(search: Search, cover: Callable[[], list[Candidate]]) -> list[Candidate]:
    """What `cover` chooses, once none of its solves is left stopped."""
    seconds, given_up = search.allowance, set[Candidate]()
    while True:
        chosen = cover()
        waiting = [pair for pair in _open(search, chosen) if pair[1] not in given_up]
        if not waiting:
            return chosen
        left = search.family.shared.deadline - time.monotonic()
        seconds = search.longer(seconds)
        # The last of the time is shared out, so that no one solve takes it all.
        share = left / len(waiting) if len(waiting) > 1 else math.inf
        allowed = seconds if math.isfinite(seconds) else max(share, search.allowance)
        size = search.runner.width
        for first in range(0, len(waiting), size):
            given_up |= _again(search, waiting[first : first + size], allowed)


def _open(search: Search, chosen: list[Candidate]) -> list[tuple[Scalarization, Candidate]]:
    """The stopped solves, each as the task that would finish it; the largest gap first."""
    ranges, rows = search.archive.ranges, search.order.rows
    stopped = [point for point in chosen if point.stopped]
    weights = np.where(np.arange(len(rows)), TOL.tilt, 1.0) / search.order.row_units(ranges) @ rows
    weights = search.balanced(stopped[0].x) if search.order.curved and stopped else weights
    tasks = [
        Scalarization(p.x, weights, rows @ p.values, ranges=ranges, units=ranges) for p in stopped
    ]
    sizes = np.nan_to_num(search.gaps(stopped, ranges), nan=np.inf).tolist()
    for _, end in search.loose_ends:
        slack = [
            (cut.weights @ end.values - cut.bound) / (abs(cut.weights) @ ranges)
            for cut in end.cuts
            if cut.weights.any()
        ]
        sizes.append(min(slack, default=np.inf))
    pairs = [*zip(tasks, stopped), *search.loose_ends]
    return [pairs[k] for k in np.argsort(sizes, kind="stable")[::-1]]


def _again(
    search: Search, waiting: list[tuple[Scalarization, Candidate]], seconds: float
) -> set[Candidate]:
    """Gives the points that no more time will help."""
    tasks = [replace(task, certify=True).needing(seconds=seconds) for task, _ in waiting]
    before, search.allowance = search.allowance, seconds
    try:
        results = search.insist(tasks, "The solve")
    finally:
        search.allowance = before
    hopeless = set()
    for (task, old), new in zip(waiting, results):
        was_end = (task, old) in search.loose_ends
        if was_end:
            search.loose_ends.remove((task, old))
        if new.failure or new.stopped and math.isinf(seconds):
            search.family.shared.heed_limits(CLOCK_ERROR)
            hopeless |= {old, new}
            if new.stopped:
                search.fail(
                    f"The subsolver's own limit stopped a solve ({new.stopped.message}). Raise it."
                )
        elif new.stopped and was_end:
            search.loose_ends.append((task, new))
        elif not new.stopped and not was_end:
            search.supersede(old, new)
    return hopeless
