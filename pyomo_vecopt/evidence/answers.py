"""Whether a solver's answer stands, whatever status came with it."""

from typing import NamedTuple

from ..algebra.program import Program
from ..engines import Duals, Effort, Solution, Status
from ..tolerances import TOL
from .optimality import Linearised

_STOPPED = Status.TIME_LIMIT, Status.ITERATION_LIMIT, Status.INTERRUPTED


class Finding(NamedTuple):
    """In the subproblem's own scale: no feasible point is lower than value - duality_gap."""

    value: float
    duality_gap: float
    duals: Duals | None


def examine(
    program: Program, solution: Solution, unit: float, deadline: float, effort: Effort
) -> Finding | None:
    """For an answer that is known to be feasible. None if it is not shown to be optimal.

    An answer with a bound stands with whatever gap that leaves.
    """
    assert solution.x is not None
    point = Linearised(program, solution.x, deadline, unit)
    if solution.bound is not None:
        if solution.status not in (Status.SOLVED, *_STOPPED):
            return None
        return Finding(point.value, max(point.value - solution.bound, 0.0), None)
    allowed = TOL.gain * point.largest_term
    duals = solution.duals
    if duals is not None:
        duality_gap = point.duality_gap(duals.constraints, solution.vertex)
        if duality_gap > allowed and solution.status not in _STOPPED:
            duality_gap = point.curved_duality_gap(duals.constraints)
        if duality_gap <= allowed:
            return Finding(point.value, duality_gap, duals)
        if effort is not Effort.FULL:  # fitting costs more than the caller's other way on
            return None
    if solution.status in _STOPPED or solution.vertex or (duals := point.fitted_duals()) is None:
        return None
    duality_gap = point.duality_gap(duals.constraints)
    return Finding(point.value, duality_gap, duals) if duality_gap <= allowed else None
