"""Whether a solver's answer stands, whatever status came with it."""

from typing import NamedTuple

from ..algebra.program import Program
from ..engines import Duals, Effort, Solution, Status
from .efficiency import GAP_TOLERANCE
from .optimality import Linearised

_STOPPED = Status.TIME_LIMIT, Status.ITERATION_LIMIT, Status.INTERRUPTED
_MOST_FITTED = 1000  # variables: beyond this, fitting multipliers costs more than another solve


class Finding(NamedTuple):
    """In the subproblem's own scale: no feasible point has an objective below value - shortfall."""

    value: float
    shortfall: float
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
    allowed = GAP_TOLERANCE * point.largest_term
    duals = solution.duals
    if duals is not None:
        shortfall = point.shortfall(duals.constraints, solution.vertex)
        if shortfall > allowed and solution.status not in _STOPPED:
            shortfall = point.curved_shortfall(duals.constraints)
        if shortfall <= allowed:
            return Finding(point.value, shortfall, duals)
        if effort is not Effort.FULL and len(solution.x) > _MOST_FITTED:
            return None
    if solution.status in _STOPPED or solution.vertex or (duals := point.fitted_duals()) is None:
        return None
    shortfall = point.shortfall(duals.constraints)
    return Finding(point.value, shortfall, duals) if shortfall <= allowed else None
