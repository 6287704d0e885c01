"""The `max_error` option: Benson's outer approximation, in the form of Loehne, Rudloff and Ulus
(2014). Each ray goes through a corner of the outer set that is still too far from the inner one.
"""

import logging

import numpy as np

from ..execution.tasks import Result
from .error_bound import SOLVER_ERROR, far_corners
from .state import Search

logger = logging.getLogger(__name__)

_APART = 2.0  # a round's corners lie this many of their errors apart, as one ray cuts off several
_WORST_SHARE = 0.5  # of the largest error: smaller ones wait, as the points may run out


def to_accuracy(search: Search) -> list[Result]:
    archive, wanted = search.archive, search.options["max_error"]
    while search.has_ends:
        known, before = search.inside(), set(archive.points)
        corners, errors = far_corners(search, known)
        if errors.max() + SOLVER_ERROR <= wanted:
            break
        if len(known) >= search.count:
            logger.warning("max_error was not reached with %d points. Allow more.", search.count)
            break
        chosen: list[int] = []
        for k in np.argsort(-errors):
            if errors[k] < max(wanted - SOLVER_ERROR, _WORST_SHARE * errors.max()):
                break
            if (np.linalg.norm(corners[chosen] - corners[k], axis=1) > _APART * errors[k]).all():
                chosen.append(k)
        scaled, tasks = archive.scaled(np.array([point.values for point in known])), []
        for corner in corners[chosen[: search.count - len(known)]]:
            distances = np.linalg.norm(scaled - corner, axis=1)
            through = archive.values.min(axis=0) + corner * archive.ranges
            tasks.append(
                search.ray(through, [known[distances.argmin()]], np.ones(1), distances.min())
            )
        search.insist(tasks, "The solve")
        if before.issuperset(archive.points):
            search.fail(
                f"max_error is finer than the solves: the bound stays at "
                f"{errors.max() + SOLVER_ERROR:.2g}."
            )
            break
    return search.spread(search.count)
