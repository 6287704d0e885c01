"""Evenly spread points of a continuous model: a curve or a surface, and then a second opinion."""

from ..subproblems import Candidate
from .boundaries import add_boundaries
from .curve import Curve
from .state import Search
from .surface import Surface, conflicting_pair

_LEAST_EXPLORATION = 12  # points, so that few points still see gaps and local fronts
_MOST_CHALLENGES = 5  # rounds of solves from designs that the front does not account for


def some_points(search: Search) -> list[Candidate]:
    count, surface, samples = search.count, Surface(search), search.samples
    if len(search.order.dual_corners()) > 2 and count > len(search.kept):
        add_boundaries(search, samples)
        Surface(search).place(min(count, len(search.inside())) + _LEAST_EXPLORATION // 2)
    place, pair, curve = surface.place, conflicting_pair(search), None
    if pair is not None:
        curve = Curve(search, *pair)
        search.label = curve.piece_labels
        if search.restarts > 1 and 2 < count < _LEAST_EXPLORATION or count == 1:
            curve.place(_LEAST_EXPLORATION + 1)
        place = curve.place if count > 1 else search.spread
    chosen = place(count)
    for _ in range(_MOST_CHALLENGES):
        before = set(search.archive.points)
        search.run(samples.challenges(chosen))
        if before.issuperset(search.archive.points):
            break
        chosen = place(count)
    if curve is not None and count > 1:
        curve.list_open_holes()
    return surface.close_holes(chosen) if curve is None else chosen
