"""Minimising a weighted sum to the end, or showing that it has none."""

from dataclasses import replace

import numpy as np

from ..engines import Effort, Status
from ..evidence.feasibility import is_feasible, is_under
from ..problem import Point
from ..tolerances import TOL
from .candidate import Candidate, SolveFailed, Unbounded
from .family import Family
from .scalarization import Scalarization

MOST_RESCALINGS = 60  # enough to follow -log x out to where it counts as unbounded


def minimise(family: Family, goal: Scalarization, origin: Point) -> Candidate:
    """Solve, and again while the scale at the result differs from the one that was used.

    So the start has no say in the accuracy. That is also how a slow run to infinity, such as that
    of -log x, is told from a minimum.
    """
    weights, reached, exact = goal.weights, np.inf, family.linear or family.branches
    assert weights is not None
    for _ in range(MOST_RESCALINGS):
        try:
            found = solve_or_diverge(family, goal, origin)
        except SolveFailed as failure:
            limited = failure.solution.status is Status.TIME_LIMIT
            if exact or limited or reached < np.inf or goal.need.effort < Effort.FULL:
                raise
            # The start's unit may ask for more digits than there are. The next round has its own.
            goal = replace(goal, unit=TOL.same_scale**2 * goal.unit, warm=None)
            found = solve_or_diverge(family, goal, origin)
        if not exact:
            found = _without_drift(family, goal, found)
            family.refuse_runaway(origin, found)
        again = replace(goal.starting_at(found), scale=family.scale_at(found), unit=0.0)
        before, reached = reached, float(weights @ found.values)
        gaining, shrunk = before - reached > TOL.level * again.unit, goal.unit / again.unit
        if family.branches:
            repeats = shrunk > TOL.same_scale**2 and gaining and not found.stopped
        elif exact:
            repeats = shrunk > TOL.same_scale and found.duality_gap > family.least_gain * again.unit
        else:
            grown = (again.scale.sizes > TOL.same_scale**2 * goal.scale.sizes).any()
            repeats = shrunk >= TOL.same_scale or grown and gaining
        if not repeats:
            break
        goal = again
    return found


def _without_drift(family: Family, goal: Scalarization, found: Candidate) -> Candidate:
    """A barrier pushes a variable that costs nothing far from its bound. Put it back."""
    grown = abs(found.x) > TOL.same_scale * goal.scale.sizes
    if not grown.any():
        return found
    back = family.problem.point(np.where(grown, goal.start, found.x))
    no_worse = (back.values <= found.values).all() and goal.order.is_orthant
    if no_worse and is_feasible(family.problem, back.x, TOL.strict):
        return replace(found, x=back.x, values=back.values)
    return found


def solve_or_diverge(family: Family, goal: Scalarization, origin: Point) -> Candidate:
    """Solve what `origin` is feasible for. Raises Unbounded only on evidence."""
    try:
        return family.solve(goal)
    except SolveFailed as failure:
        status, x = failure.solution.status, failure.solution.x
        refused = status is Status.INFEASIBLE and not family.linear
        if refused or goal.need.effort is Effort.LOW:
            raise
        if not is_feasible(family.problem, origin.x):
            raise
        if (ray := family.general(goal.order).endless_descent(goal, origin.x)) is not None:
            raise Unbounded(family.runaway.along(origin, ray)) from None
        for near, far in () if x is None else family.runaway.candidates(origin, x[: len(origin.x)]):
            if _is_preferred(family, goal, near, far):
                family.refuse_runaway(near, far)
        raise


def _is_preferred(family: Family, goal: Scalarization, near: Point, far: Point) -> bool:
    """Whether the far point keeps under the epsilon bounds, and gains on the near one."""
    if not far.is_defined:
        return False
    if goal.weights is not None and not goal.weights @ (far.values - near.values) < 0:
        return False
    if goal.epsilon is None:
        return True
    units = goal.order.row_units(np.maximum(family.scale_at(far).units, goal.scale.units))
    return is_under(far.values, goal.epsilon, goal.order, units, TOL.gain)  # digits are lost there
