"""Evenly spread points of a continuous model: a curve or a surface, and then a second opinion."""

from ..subproblems import Candidate
from .anchors import defended
from .boundaries import add_boundaries
from .curve import Curve
from .spacing import COARSE
from .state import Search
from .surface import Surface, conflicting_pair


def some_points(search: Search) -> list[Candidate]:
    count, surface = search.count, Surface(search)
    if len(search.order.dual_corners()) > 2 and count > len(search.kept):
        add_boundaries(search)
        Surface(search).place(min(count, len(search.inside())) + COARSE // 2)
    pair = conflicting_pair(search)
    if pair is None:
        return surface.close_holes(defended(search, lambda: surface.place(count), count))
    curve = Curve(search, *pair)
    search.label = curve.piece_labels
    is_cheap = search.multistart.is_on and search.family.strategy.restarts > 1
    if is_cheap and 2 < count < COARSE or count == 1:
        curve.place(COARSE + 1)
    chosen = defended(search, lambda: curve.place(count) if count > 1 else search.spread(1), count)
    if count > 1:
        curve.list_open_holes()
    return chosen
