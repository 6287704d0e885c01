"""The `max_error` option: Benson's outer approximation, in the form of Loehne, Rudloff and Ulus
(2014). Each ray goes through a vertex of the outer set that is still too far from the inner one.
On a linear model, the facet that faces that vertex is pushed instead.
"""

import logging
from collections.abc import Callable

import numpy as np

from ..algebra.arrays import Array
from ..evidence.bounds import Cut
from ..subproblems import Candidate, Scalarization
from ..tolerances import TOL
from . import benson
from .dichotomic import Chain
from .error_bound import outer_vertices, ranges_of
from .state import Search

logger = logging.getLogger(__name__)

_APART = 2.0  # a round's vertices lie this many of their errors apart, as one ray cuts off several
_WORST_SHARE = 0.5  # of the largest error: smaller ones wait, as the points may run out


def to_accuracy(search: Search) -> list[Candidate]:
    wanted, last_count, last_error = search.options["max_error"], 0, np.inf
    close_in = _closer(search)
    while search.has_ends and (known := search.inside()):
        progress = len(known) + len({cut.weights.tobytes() for cut in search.cuts})
        vertices, ranges = outer_vertices(search, known), ranges_of(search, known)
        farthest, worst = next(vertices)
        if worst <= wanted:
            break
        if len(known) >= search.count:
            logger.warning("max_error was not reached with %d points. Allow more.", search.count)
            break
        if progress <= last_count and worst > last_error - wanted:
            search.fail(
                f"max_error is finer than the solves, or than lower limits let it be proved: the "
                f"bound stays at {worst:.2g}. Raise max_error, or drop the lower limits."
            )
            break
        chosen, last_count, last_error = [farthest], progress, worst
        for vertex, error in vertices:
            if (
                error < max(wanted, _WORST_SHARE * worst)
                or len(known) + len(chosen) >= search.count
            ):
                break
            if np.linalg.norm((chosen - vertex) / ranges, axis=1).min() > _APART * error:
                chosen.append(vertex)
        close_in(chosen)
    return search.spread(search.count)


def _closer(search: Search) -> Callable[[list[Array]], object]:
    """What narrows the sandwich at these outer vertices."""

    def by_rays(vertices: list[Array]) -> None:
        known = search.inside()
        ranges = ranges_of(search, known)
        rays = [_ray(search, vertex, known, ranges) for vertex in vertices]
        for vertex, found in zip(vertices, search.insist(rays, "The solve")):
            search.cuts += [cut for cut in found.cuts if _cuts_off(cut, vertex, ranges)]

    if not (benson.fits(search) and search.inside()):
        return by_rays
    return Chain(search).close_in if len(search.order.rows) == 2 else benson.Hull(search).close_in


def _cuts_off(cut: Cut, vertex: Array, ranges: Array) -> bool:
    depth = cut.bound - cut.weights @ vertex
    return bool(np.isinf(cut.epsilon).all() and depth > TOL.resolution * abs(cut.weights) @ ranges)


def _ray(search: Search, vertex: Array, known: list[Candidate], ranges: Array) -> Scalarization:
    distances = np.linalg.norm(([point.values for point in known] - vertex) / ranges, axis=1)
    task = search.ray(vertex, [known[distances.argmin()]], np.ones(1), distances.min())
    return search.within_limits(task, vertex, ranges)
