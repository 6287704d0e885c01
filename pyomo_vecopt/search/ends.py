"""Ends that a solve does not reach: those that are singular, and those that are never attained."""

from dataclasses import replace

import numpy as np

from ..algebra.arrays import Array
from ..engines import Effort
from ..evidence.feasibility import violations
from ..subproblems import Candidate, Scalarization
from ..tolerances import TOL
from .state import Search

_MOST_STEPS, _GROWTH = 16, 4.0  # of a walk; each is this much longer than the last, or shorter
_ARRIVED = 0.01  # of what a walk has gained: a step that gains less is its last
_TAIL = 0.1  # of a range: an end that spends this on a gain that hardly shows may not exist


def is_never_attained(search: Search, end: Candidate, row: Array) -> bool:
    """Whether a solver has only stopped where the row's gains became too small, as in exp(-x).

    Then a slight weight on the other rows leads far back, and far ahead it is no worse.
    """
    problem, archive = search.problem, search.archive
    away = end.x - np.mean([point.x for point in archive.points], axis=0)
    endless = np.isinf(np.where(away > 0, problem.upper, problem.lower))
    span = np.ptp(archive.values @ row)
    if not (endless & (_GROWTH * abs(away) > abs(end.x))).any() or not span:
        return False
    weights = row / span + TOL.augmentation * search.order.balanced(archive.ranges)
    task = Scalarization(end.x, weights, warm=end.warm, ranges=archive.ranges, certify=False)
    (eased,) = search.run([replace(task, purpose="short of an end").needing(effort=Effort.FAIR)])
    if eased.failure or ((end.values - eased.values) / archive.ranges).max() < _TAIL:
        return False
    beyond = problem.point(problem.within_bounds(end.x + _GROWTH * (end.x - eased.x)))
    broken = (violations(problem, beyond.x) > TOL.feasible) & (
        problem.row_lower < problem.row_upper
    )
    return not broken.any() and bool(row @ beyond.values <= row @ eased.values)


def walk_towards(search: Search, row: Array, start: Candidate) -> tuple[Candidate, str]:
    """Minimise the row while the others may get worse by a step, and by ever longer ones.

    Gives the last point, and why the walk ended: "found" on the end itself, "levelled" where the
    gains died away, and otherwise nothing.
    """
    order, archive = search.order, search.archive
    first = here = min(archive.points or [start], key=lambda point: row @ point.values)
    step = order.row_units(np.maximum(start.units, here.units))
    for _ in range(_MOST_STEPS):
        ceiling = order.rows @ here.values + order.widening(step)
        ceiling = ceiling if search.window.is_open else np.minimum(ceiling, search.window.ceiling)
        task = Scalarization(here.x, row, ceiling, warm=here.warm, purpose="towards an end")
        (there,) = search.run([task.needing(effort=Effort.FAIR, distance=1.0)])
        if there.failure:
            step = step / _GROWTH
            continue
        used = order.excess(order.rows @ (there.values - here.values) / step)
        gain, here, step = row @ (here.values - there.values), there, step * _GROWTH
        if gain <= _ARRIVED * row @ (first.values - here.values) and used > 1 / _GROWTH:
            return here, "levelled"
        if used <= 1 / _GROWTH:
            return here, "found"
    return here, ""
