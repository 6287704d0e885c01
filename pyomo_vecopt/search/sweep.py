"""Large linear models with two objectives: walk from one end to the other, basis to basis.

The rays are those of normal-boundary intersection (Das and Dennis, 1998). They space the points
evenly in the sum of the changes of the scaled objectives, and all are known beforehand.
"""

import numpy as np

from ..execution.tasks import Result
from .state import Search

_LARGE = (
    1000  # variables: below this, the pivots that halving wastes cost less than a solve's set-up
)


def fits(search: Search) -> bool:
    plain = len(search.archive.points) == 2 == len(search.order.rows) and search.window.is_open
    return (
        search.family.linear
        and len(search.problem.variables) > _LARGE
        and plain
        and search.count > 2
    )


def sweep(search: Search) -> list[Result]:
    ends = sorted(search.archive.points, key=lambda point: search.order.rows[0] @ point.values)
    values, tasks = np.array([end.values for end in ends]), []
    for share in np.linspace(0, 1, search.count)[1:-1]:
        mix = np.array([1 - share, share])
        tasks.append(search.ray(mix @ values, ends, mix, 1.0))
    search.insist(tasks, "The solve", in_order=True)
    return search.spread(search.count)
