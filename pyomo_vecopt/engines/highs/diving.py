"""A first plan for a large integer program, by rounding its relaxation a part at a time.

HiGHS runs its strong heuristics only after its rounds of cuts, which a short solve never finishes.
"""

import math
import time

import numpy as np

from ...algebra.arrays import Array
from ...algebra.program import Limits
from ...tolerances import TOL
from ..base import Solution, Status
from .boxstep import linking_columns
from .matrices import Matrices
from .session import Session

_SHARE = 0.3  # of the fractional variables, rounded at one go: fewer cost more solves for no gain
_UP = 0.3  # switching a thing on seldom breaks a row, so fractions from here are rounded up
_MOST_SOLVES = 100  # at that share, enough for thousands of fractional variables


def dive(
    session: Session, matrices: Matrices, costs: Array, root: Solution, integer: Array, due: float
) -> Array | None:
    """`session` has just solved the relaxation, to `root`. None if the dive leads to no plan.

    The rows on the objectives are dense, which makes pivots slow, so a price stands in for them.
    The point may therefore break them, until its continuous variables are solved for again.
    """
    assert root.duals is not None and root.x is not None
    limits = Limits._make(part.copy() for part in session.limits)
    limits.row_lower[matrices.moving], limits.row_upper[matrices.moving] = -np.inf, np.inf
    links = linking_columns(matrices.column_counts() * ~integer, limits)
    limits.lower[links] = limits.upper[links] = root.x[links]
    with session.costing(costs + matrices.priced(root.duals.constraints)):
        x: Array | None = root.x
        for _ in range(_MOST_SOLVES):
            if x is None:
                break
            fractional = np.flatnonzero(integer & (abs(x - np.round(x)) > TOL.feasible))
            if not len(fractional):
                return x
            x = _rounded(session, limits, x, fractional, due)
    return None


def _rounded(
    session: Session, limits: Limits, x: Array, fractional: Array, due: float
) -> Array | None:
    """Tighten `limits` for some of the variables; the other way, if the first is infeasible."""
    highest = fractional[np.argsort(-(x[fractional] % 1), kind="stable")]
    count = math.ceil(_SHARE * len(highest))
    chosen = highest[:count][x[highest[:count]] % 1 >= _UP]
    upwards = len(chosen) > 0
    chosen = chosen if upwards else highest[-count:]
    lower, upper = limits.lower[chosen], limits.upper[chosen]
    for up in (upwards, not upwards):
        limits.lower[chosen] = np.ceil(x[chosen]) if up else lower
        limits.upper[chosen] = upper if up else np.floor(x[chosen])
        session.set_limits(limits)
        found = session.run(due - time.monotonic())
        if found.status is Status.INTERRUPTED:
            raise KeyboardInterrupt
        if found.status is not Status.INFEASIBLE:
            break
    return found.x if found.status is Status.SOLVED else None
