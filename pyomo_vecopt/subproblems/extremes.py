"""Minimising a weighted sum to the end."""

from dataclasses import replace

import numpy as np

from ..engines import Effort, Status
from ..evidence.feasibility import LEVEL_TOLERANCE, STRICT, is_feasible, is_under
from ..problem import Point
from ..problem.scaling import Scale
from .family import Family
from .goal import Goal, Outcome, SolveFailed, Unbounded
from .tilted import TILT

MOST_RESCALINGS = 60  # enough to follow -log x out to where it counts as unbounded
SAME_SCALE = 30.0  # a smaller change of scale leaves the tolerances their meaning
_COARSER = 1e3  # the unit of a second try, which is well beyond the same scale
_FAR_TOLERANCE = 100.0  # a point far out has lost that many digits
LARGE = 1000  # variables: from here on, a level set with hardly an interior takes long
_WIDE_FACE = 10  # degrees of freedom for each variable that the objective holds
_MOST_APPROACHES = 4  # each finds units for the next


def minimise(family: Family, goal: Goal, origin: Point) -> Outcome:
    """Solve, and again while the scale at the result differs from the one that was used.

    So the start has no say in the accuracy. That is also how a slow run to infinity, such as that
    of -log x, is told from a minimum.
    """
    weights, reached = goal.weights, np.inf
    assert weights is not None
    if _may_be_flat(family, goal):
        goal = _approached(family, goal)
    for _ in range(MOST_RESCALINGS):
        exact = family.linear or family.branches
        try:
            outcome = solve_or_diverge(family, goal, origin)
        except SolveFailed as failure:
            limited = failure.solution.status is Status.TIME_LIMIT
            if exact or limited or reached < np.inf or goal.need.effort < Effort.FULL:
                raise
            # The start's unit may ask for more digits than there are. The next round has its own.
            goal = replace(goal, unit=_COARSER * goal.unit, warm=None)
            outcome = solve_or_diverge(family, goal, origin)
        if not exact:
            outcome = _without_drift(family, goal, outcome)
            family.refuse_runaway(origin, outcome)
        scale = family.scale_at(outcome)
        again = replace(goal, start=outcome.x, scale=scale, unit=0.0, warm=outcome)
        before, reached = reached, float(weights @ outcome.values)
        gaining = before - reached > LEVEL_TOLERANCE * again.unit
        if family.branches:
            repeats = goal.unit > SAME_SCALE**2 * again.unit and gaining and not outcome.stopped
        elif exact:
            repeats = (
                outcome.shortfall > family.least_gain * again.unit
                and goal.unit > SAME_SCALE * again.unit
            )
        else:
            grown = has_grown(goal.scale, scale)
            repeats = grown and gaining or goal.unit >= SAME_SCALE * again.unit
        if not repeats:
            break
        goal = again
    return outcome


def has_grown(before: Scale, after: Scale) -> bool:
    return bool((after.sizes > SAME_SCALE**2 * before.sizes).any())


def _may_be_flat(family: Family, goal: Goal) -> bool:
    """Whether the sum sees few of a large model's freedoms, as a cost on the end state does."""
    problem = family.problem
    if family.linear or family.branches or goal.ceiling is not None or len(goal.start) <= LARGE:
        return False
    if goal.order.curved or (goal.row_weights() > 0).all():
        return False
    freedom = len(goal.start) - (problem.row_lower == problem.row_upper).sum()
    held = np.count_nonzero(goal.weights @ problem.goals.jacobian(goal.start))
    return bool(_WIDE_FACE * held < freedom)


def _approached(family: Family, goal: Goal) -> Goal:
    """The goal from beside its efficient answer, which a little weight on every row finds.

    On a flat face Newton's method would stop anywhere, such as on a control that is one spike.
    """
    order, subproblem = goal.order, family.general(goal.order)
    for _ in range(_MOST_APPROACHES):
        assert goal.weights is not None
        tilt = TILT * goal.unit * order.inward / goal.row_units @ order.rows
        need = replace(goal.need, effort=min(goal.need.effort, Effort.FAIR))
        try:
            near = subproblem.solve(replace(goal, weights=goal.weights + tilt, need=need))
        except SolveFailed:
            break
        before, scale = goal.row_units, family.scale_at(near)
        goal = replace(goal, start=near.x, scale=scale, unit=0.0, warm=near)
        if (goal.row_units < SAME_SCALE * before).all():
            return replace(goal, need=replace(goal.need, distance=TILT, any_solution=False))
    return goal


def _without_drift(family: Family, goal: Goal, outcome: Outcome) -> Outcome:
    """A barrier pushes a variable that costs nothing far from its bound. Put it back."""
    grown = abs(outcome.x) > SAME_SCALE * goal.scale.sizes
    if not grown.any():
        return outcome
    back = family.problem.point(np.where(grown, goal.start, outcome.x))
    no_worse = (back.values <= outcome.values).all() and goal.order.is_orthant
    if no_worse and is_feasible(family.problem, back.x, STRICT):
        return replace(outcome, x=back.x, values=back.values, polished=False)
    return outcome


def solve_or_diverge(family: Family, goal: Goal, origin: Point) -> Outcome:
    """Solve a goal that `origin` is feasible for. Raises Unbounded only on evidence."""
    subproblem, problem = family.general(goal.order), family.problem
    try:
        return subproblem.solve(goal)
    except SolveFailed as failure:
        status, x = failure.solution.status, failure.solution.x
        if status is Status.INFEASIBLE and not family.linear or not is_feasible(problem, origin.x):
            raise
        if goal.need.effort is Effort.GLANCE and len(goal.start) > LARGE:
            raise  # the search for a ray would cost more than the glance did
        if (ray := subproblem.endless_descent(goal, origin.x)) is not None:
            raise Unbounded(family.runaway.along(origin, ray)) from None
        for near, far in () if x is None else family.runaway.candidates(origin, x[: len(origin.x)]):
            if _is_preferred(family, goal, near, far):
                family.refuse_runaway(near, far)
        raise


def _is_preferred(family: Family, goal: Goal, near: Point, far: Point) -> bool:
    """Whether the far point keeps under the goal's ceiling, and gains on the near one."""
    if not far.is_defined:
        return False
    if goal.weights is not None and not goal.weights @ (far.values - near.values) < 0:
        return False
    if goal.ceiling is None:
        return True
    units = goal.order.row_units(np.maximum(family.scale_at(far).units, goal.scale.units))
    return is_under(far.values, goal.ceiling, goal.order, _FAR_TOLERANCE * units)
