"""Ends that a solve does not reach: those that are singular, and those that are never attained."""

from dataclasses import replace

import numpy as np

from ..algebra.arrays import Array
from ..engines import Effort
from ..errors import listing
from ..evidence.feasibility import violations
from ..subproblems import Candidate, Scalarization, Unbounded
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
    if end not in archive.points or not (span := np.ptp(archive.values @ row)):
        return False
    window = search.window
    if (
        np.isfinite(window.floor[row != 0]).any()
        or np.isfinite(window.ceiling[row == 0]).all()
        and not window.is_open
    ):
        return False  # the limits make an end
    back = np.mean([point.x for point in archive.points], axis=0)
    endless = np.isinf(np.where(end.x > back, problem.upper, problem.lower))
    if not (endless & (_GROWTH * abs(end.x - back) > abs(end.x))).any():
        return False
    weights = row / span + TOL.augmentation * search.order.balanced(archive.ranges)
    task = Scalarization(end.x, weights, warm=end.warm, ranges=archive.ranges, certify=False)
    (eased,) = search.run([replace(task, purpose="short of an end").needing(effort=Effort.FAIR)])
    if not eased.failure and ((end.values - eased.values) / archive.ranges).max() < _TAIL:
        return False
    aim = end.x + _GROWTH * (end.x - (back if eased.failure else eased.x))
    ahead = problem.within_bounds(aim)
    if (
        not eased.failure
        and (abs(aim - ahead) > _ARRIVED * search.family.scaler.sizes(end.x)).any()
    ):
        return False
    # A straight line leaves a curved equality, but a linear one only where a bound has turned it.
    curved = np.array([problem.tape.degree[node] > 1 for node in problem.row_nodes], dtype=bool)
    allowed = np.where(curved, np.inf, _ARRIVED)
    allowed[problem.row_lower < problem.row_upper] = TOL.feasible
    broken = violations(problem, ahead) > allowed
    loss = row[row != 0] @ (problem.goals.values(ahead) - end.values)[row != 0]
    return not broken.any() and bool(loss <= TOL.level * span)


def grow_towards(search: Search, row: Array, start: Candidate, end: Candidate | Unbounded) -> None:
    """`end` is what came of minimising the row. Says what is missing, unless the end is found."""
    last, ending = _walk(search, row, start)
    if isinstance(end, Unbounded) and ending != "levelled":
        raise end
    if ending == "found":
        return
    if ending and search.order.is_orthant:  # or further starts would add the endless tail
        search.window.raise_floor(np.where(row > 0, last.values, -np.inf))
    names = listing(np.array(search.problem.names)[row != 0].tolist())
    failure = getattr(end, "failure", "")
    why = f"its solve failed ({failure})" if failure else "it is approached but never attained"
    search.fail(
        f"The end of the front that is best in {names} is missing: {why}. The front stops at "
        f"{search.describe(last.x)}. Say where it is to end with limits."
    )


def _walk(search: Search, row: Array, start: Candidate) -> tuple[Candidate, str]:
    """Minimise the row while the others may get worse by a step, and by ever longer ones.

    Gives the last point, and why the walk ended: "found" on the end itself, "levelled" where the
    gains died away, and otherwise nothing.
    """
    order, archive = search.order, search.archive
    first = here = min(archive.points or [start], key=lambda point: row @ point.values)
    step = order.row_units(np.maximum(start.units, here.units))
    shortest = TOL.narrowest * step  # what is left unused of a shorter one may be the solves' error
    for _ in range(_MOST_STEPS):
        ceiling = order.rows @ here.values + order.widening(step)
        ceiling = ceiling if search.window.is_open else np.minimum(ceiling, search.window.ceiling)
        task = Scalarization(here.x, row, ceiling, warm=here.warm, purpose="towards an end")
        (there,) = search.run([task.needing(effort=Effort.FAIR, distance=1.0)])
        if there.failure or not search.holds(np.maximum(there.values, search.window.floor)):
            archive.drop([there])  # a hair beyond the limits, it would shut out its twin within
            if ((step := step / _GROWTH) < shortest).any():
                break
            continue
        used = order.excess(order.rows @ (there.values - here.values) / step)
        gain, here, step = row @ (here.values - there.values), there, step * _GROWTH
        if gain <= _ARRIVED * row @ (first.values - here.values) and used > 1 / _GROWTH:
            return here, "levelled"
        if used <= 1 / _GROWTH and not search.family.branches:  # whose next plan may be far
            return here, "found"
    return here, ""
