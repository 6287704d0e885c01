"""Which neighbours on the front of a mixed-integer model a piece of that front joins."""

import numpy as np

from ..evidence.feasibility import is_feasible
from ..subproblems import Candidate, OutOfTime, Scalarization
from ..tolerances import TOL
from .state import Search

_MOST_HALVINGS = 4  # of a link whose front has corners; beyond that no line is drawn


def piece_labels(search: Search, points: list[Candidate]) -> list[int]:
    joinable = search.family.linear and len(search.order.rows) == 2 and not search.failures
    joinable = joinable and not search.problem.integer.all()
    labels = [0] * bool(points)
    for a, b in zip(points, points[1:]):
        try:
            joined = joinable and _are_joined(search, a, b, _MOST_HALVINGS)
        except (OutOfTime, KeyboardInterrupt):
            joinable = joined = False
        labels.append(labels[-1] + (not joined))
    return labels


def _are_joined(search: Search, a: Candidate, b: Candidate, halvings: int) -> bool:
    """With the same integers the chord is feasible, and it is efficient if nothing lies below."""
    problem, rows, ranges = search.problem, search.order.rows, search.archive.ranges
    swapped = (np.where(problem.integer, p.x, q.x) for p, q in ((a, b), (b, a)))
    same = [problem.point(x) for x in swapped if is_feasible(problem, x)]
    if not any(
        (abs(p.values - q.values) <= TOL.resolution * ranges).all() for p in same for q in (a, b)
    ):
        return False
    first, second = rows @ a.values, rows @ b.values
    weights = abs(first - second)[::-1] @ rows
    weights = weights / (abs(weights) @ ranges)
    results: list = []
    task = Scalarization(
        a.x, weights, np.maximum(first, second), certify=False, ranges=ranges, units=ranges
    )
    search.runner.run([search.rationed(task)], results)
    (lowest,) = results
    if lowest.failure or lowest.stopped:
        return False
    if weights @ (a.values - lowest.values) <= TOL.resolution:
        return True
    return halvings > 0 and all(
        _are_joined(search, p, q, halvings - 1) for p, q in ((a, lowest), (lowest, b))
    )
