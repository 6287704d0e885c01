"""The front algorithms, and the models that each fits."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from ..errors import VecoptError
from ..subproblems import Candidate, Family
from . import benson
from .continuous import some_points
from .dichotomic import Chain
from .facets import on_facets
from .integers import all_plans, some_plans
from .levels import at_levels, read_levels
from .sandwich import to_accuracy
from .starts import from_starts
from .state import Search
from .vertices import all_vertices

MOST_OBJECTIVES = 10
MOST_OBJECTIVES_FOR_ALL = 6  # of an integer model


class Algorithm(NamedTuple):
    """`run` gives None if there are too many points."""

    fits: Callable[[Search], Any]
    run: Callable[[Search], list[Candidate] | None]


def _wants_all(search: Search) -> bool:
    return search.options["points"] == "all"


def _along_a_chain(search: Search) -> list[Candidate]:
    return Chain(search).place(search.count) if search.inside() else []


def is_one_point(search: Search) -> bool:
    return len(search.archive.points) < 2 or not search.archive.varies.any()


# The first that fits is run. These make their own start:
WITH_THEIR_OWN_START = [
    Algorithm(lambda s: "levels" in s.options, at_levels),
    Algorithm(lambda s: "method" in s.options, from_starts),
    Algorithm(lambda s: _wants_all(s) and not s.analysis.integer, all_vertices),
]
# And these begin with them in the archive:
ALGORITHMS = [
    Algorithm(is_one_point, lambda s: s.spread(1)),
    Algorithm(lambda s: "max_error" in s.options, to_accuracy),
    Algorithm(lambda s: s.analysis.integer and _wants_all(s), all_plans),
    Algorithm(lambda s: s.analysis.integer, some_plans),
    Algorithm(lambda s: benson.fits(s) and len(s.order.rows) == 2, _along_a_chain),
    Algorithm(benson.fits, on_facets),
    Algorithm(lambda s: True, some_points),
]


def refuse_what_cannot_be_searched(family: Family, options: Mapping[str, Any]) -> None:
    problem, points = family.problem, options["points"]
    by_boxes = points == "all" and family.analysis.integer
    most = MOST_OBJECTIVES_FOR_ALL if by_boxes else MOST_OBJECTIVES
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
