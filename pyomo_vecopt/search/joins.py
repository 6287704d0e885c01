"""Which neighbours on the front of a mixed-integer model a line of feasible plans joins."""

import numpy as np

from ..evidence.feasibility import is_feasible
from ..problem import Point
from ..subproblems import Candidate
from ..tolerances import TOL
from .state import Search


def piece_labels(search: Search, points: list[Candidate]) -> list[int]:
    joinable = search.family.linear and len(search.order.rows) == 2 and not search.failures
    joinable = joinable and not search.problem.integer.all()
    breaks = [not (joinable and _are_joined(search, a, b)) for a, b in zip(points, points[1:])]
    return np.cumsum([0, *breaks]).tolist()[: len(points)]


def _are_joined(search: Search, a: Point, b: Point) -> bool:
    """Both can be had with the same integers, and so can each plan that was met below them."""
    rows = search.order.rows / search.order.row_units(search.archive.ranges)[:, None]
    first, second = rows @ a.values, rows @ b.values
    normal = abs(first - second)[::-1] / abs(first - second).sum()
    below = [
        plan
        for plan in search.plans.points
        if (rows @ plan.values < np.maximum(first, second)).all()
        and normal @ (first - rows @ plan.values) > TOL.resolution
    ]
    return all(_share_integers(search, a, other) for other in (b, *below))


def _share_integers(search: Search, a: Point, b: Point) -> bool:
    problem, apart = search.problem, TOL.resolution * search.archive.ranges
    swapped = (np.where(problem.integer, p.x, q.x) for p, q in ((a, b), (b, a)))
    same = [problem.point(x) for x in swapped if is_feasible(problem, x)]
    return any((abs(p.values - q.values) <= apart).all() for p in same for q in (a, b))
