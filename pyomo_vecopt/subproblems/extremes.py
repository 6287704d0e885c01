"""Minimising a weighted sum to the end, and the gain that is still to be had at no cost."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from ..algebra.arrays import Array
from ..cones import Order
from ..engines import Effort, Need, Status
from ..evidence.feasibility import LEVEL_TOLERANCE, STRICT, is_feasible, is_under
from ..problem import Point
from ..problem.scaling import Scale
from .family import Family
from .goal import MOST_PRICE, SLACK, WIDE_SLACK, Goal, Outcome, SolveFailed, Unbounded
from .tilted import (
    TILT,
    efficient_beside,
    efficient_vertex,
    is_held_by_its_weights,
    stays_when_tilted,
    wide_slack_buys,
)

_MOST_RESCALINGS = 60  # enough to follow -log x out to where it counts as unbounded
_SAME_SCALE = 30.0  # a smaller change of scale leaves the tolerances their meaning
_COARSER = 1e3  # the unit of a second try, which is well beyond the same scale
_TIP_PRICE = 1e3  # in units: more than leaving the tip of a norm is likely to buy
_FAR_TOLERANCE = 100.0  # a point far out has lost that many digits
_LARGE = 1000  # variables: from here on, a level set with hardly an interior takes long
_SIZABLE = 200  # and from here on, longer than a very accurate weighted sum
_WIDE_FACE = 10  # degrees of freedom for each variable that the objective holds
_MOST_APPROACHES = 4  # each finds units for the next
_ANY = Need(any_solution=True)


def minimise(family: Family, goal: Goal, origin: Point) -> Outcome:
    """Solve, and again while the scale at the result differs from the one that was used.

    So the start has no say in the accuracy. That is also how a slow run to infinity, such as that
    of -log x, is told from a minimum.
    """
    weights, reached = goal.weights, np.inf
    assert weights is not None
    if _may_be_flat(family, goal):
        goal = _approached(family, goal)
    for _ in range(_MOST_RESCALINGS):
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
            repeats = goal.unit > _SAME_SCALE**2 * again.unit and gaining and not outcome.stopped
        elif exact:
            repeats = (
                outcome.shortfall > family.least_gain * again.unit
                and goal.unit > _SAME_SCALE * again.unit
            )
        else:
            grown = _has_grown(goal.scale, scale)
            repeats = grown and gaining or goal.unit >= _SAME_SCALE * again.unit
        if not repeats:
            break
        goal = again
    return outcome


def _has_grown(before: Scale, after: Scale) -> bool:
    return bool((after.sizes > _SAME_SCALE**2 * before.sizes).any())


def _may_be_flat(family: Family, goal: Goal) -> bool:
    """Whether the sum sees few of a large model's freedoms, as a cost on the end state does."""
    problem = family.problem
    if family.linear or family.branches or goal.ceiling is not None or len(goal.start) <= _LARGE:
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
        if (goal.row_units < _SAME_SCALE * before).all():
            return replace(goal, need=replace(goal.need, distance=TILT, any_solution=False))
    return goal


def _without_drift(family: Family, goal: Goal, outcome: Outcome) -> Outcome:
    """A barrier pushes a variable that costs nothing far from its bound. Put it back."""
    grown = abs(outcome.x) > _SAME_SCALE * goal.scale.sizes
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
        if goal.need.effort is Effort.GLANCE and len(goal.start) > _LARGE:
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


def free_gain(
    family: Family,
    point: Point,
    order: Order,
    ceiling: Array,
    start: Array | None = None,
    warm: Outcome | None = None,
    need: Need = _ANY,
    spread: Array | None = None,
) -> tuple[float, Outcome]:
    """How much the rows can gain in all under the ceiling, in units, and where."""
    scale = family.scale_at(point).within(spread)
    row_units = order.row_units(scale.units)
    weights = (order.inward / row_units) @ order.rows
    goal = Goal(point.x if start is None else start, order, scale, weights, unit=1.0, warm=warm)
    goal.ceiling = family.with_slack(ceiling, order, scale)
    goal.ceiling, goal.need = goal.ceiling + family.room_at_tips(point.x, order, scale), need
    outcome = under_a_level(family, goal, partial(solve_or_diverge, family, origin=point))
    return net_gain(outcome.goal or goal, point, outcome, ceiling), outcome


def under_a_level(family: Family, goal: Goal, solve: Callable[[Goal], Outcome]) -> Outcome:
    """Solve a goal whose ceiling leaves hardly an interior; failing that, with more room."""
    if family.linear or family.branches or goal.ceiling is None or np.isinf(goal.ceiling).all():
        return solve(goal)
    ceiling, goal = goal.ceiling, replace(goal, need=replace(goal.need, thin=True))
    effort = Effort.GLANCE if len(goal.start) > _LARGE else Effort.FAIR
    fair = replace(goal, need=replace(goal.need, effort=min(goal.need.effort, effort)))
    with suppress(SolveFailed):
        return solve(fair)
    with suppress(SolveFailed):
        if (outcome := _held_by_a_price(family, fair, solve)) is not None:
            return outcome
    room = WIDE_SLACK * goal.row_units * (goal.order.inward if goal.order.curved else 1.0)
    # The warm start has just led nowhere, which a large model cannot afford twice.
    warm = None if len(goal.start) > _LARGE else goal.warm
    return solve(replace(goal, ceiling=ceiling + room, warm=warm))


def _held_by_a_price(
    family: Family, goal: Goal, solve: Callable[[Goal], Outcome]
) -> Outcome | None:
    """At the tip of a norm a finite price holds a row at its level, where a ceiling leaves no room.

    An answer that stays under the ceiling solves the goal as it was given.
    """
    if goal.weights is None or goal.ceiling is None or not goal.order.is_orthant:
        return None
    held = family.at_tips(goal.start, goal.order) & np.isfinite(goal.ceiling)
    if not held.any():
        return None
    weights = goal.weights + held * _TIP_PRICE * goal.unit / goal.row_units
    outcome = solve(
        replace(goal, weights=weights, ceiling=np.where(held, np.inf, goal.ceiling), warm=None)
    )
    if not is_under(outcome.values, goal.ceiling, goal.order, goal.row_units):
        return None
    return replace(outcome, goal=goal)


def net_gain(goal: Goal, point: Point, outcome: Outcome, ceiling: Array) -> float:
    """The gain in all rows, less what the slack above the ceiling bought.

    A slack s buys at least its marginal price, and at a smooth end of the front, where it buys
    sqrt(s), twice that.
    """
    order = goal.order
    assert goal.ceiling is not None
    gain = (order.inward / goal.row_units) @ order.rows @ (point.values - outcome.values)
    if outcome.multipliers is not None:
        price = float(outcome.multipliers @ (goal.ceiling - ceiling)) / goal.unit
        slack = max(((goal.ceiling - ceiling) / goal.row_units).max(), SLACK)
        gain -= price + min(price, MOST_PRICE * math.sqrt(slack / SLACK))
    return max(float(gain), 0.0)


def efficient_end(
    family: Family, start: Point, order: Order, weights: Array, need: Need
) -> Outcome:
    """A minimiser of weights . F that is efficient, closely enough to measure ranges by."""
    end = minimise(family, Goal(start.x, order, family.scale_at(start), weights, need=need), start)
    if end.stopped or not family.linear and stays_when_tilted(family, end, order):
        return end
    return settled(family, end, order, replace(need, any_solution=True))[0]


def settled(
    family: Family, outcome: Outcome, order: Order, need: Need = _ANY, spread: Array | None = None
) -> tuple[Outcome, Outcome]:
    """The outcome itself if nothing can be gained at no cost, or else where the gain leads; and
    the last solve, which shows that.
    """
    origin, cold, bounded = outcome, False, None
    if family.linear and not family.branches and len(outcome.x) > _LARGE:
        if (tilted := efficient_vertex(family, outcome, order)) is not None:
            return tilted, tilted
        cold = True  # its face is wide, and presolve makes more of that than a basis does
    elif not (family.linear or family.branches or order.curved) and len(outcome.x) > _SIZABLE:
        before = family.scale_at(outcome)
        outcome, shown, most_gain = efficient_beside(family, outcome, order, spread)
        family.refuse_runaway(origin, outcome)
        after = family.scale_at(outcome)
        grown = _has_grown(before, after)
        if not grown and (before.units < _SAME_SCALE * after.units).all():
            if shown:
                return outcome, outcome
            if wide_slack_buys(most_gain, family, outcome, order, spread):
                bounded = outcome  # so a level set is worth no more than a glance
    elif (
        outcome.polished
        and not order.curved
        and is_held_by_its_weights(family, outcome, order, spread)
    ):
        return outcome, outcome
    for _ in range(_MOST_RESCALINGS):
        before, level = family.scale_at(outcome), order.rows @ outcome.values
        asked = replace(need, effort=Effort.GLANCE) if outcome is bounded else need
        try:
            warm = None if cold else outcome
            gain, found = free_gain(family, outcome, order, level, None, warm, asked, spread)
        except SolveFailed:
            if outcome is bounded:
                return outcome, outcome
            raise
        if gain <= family.least_gain:
            # The price of the slack can hide what a round in coarser units has left.
            if outcome is not origin and not (family.linear or family.branches):
                outcome = found
            break
        family.refuse_runaway(origin, found)
        outcome, after = found, family.scale_at(found)
        grown = _has_grown(before, after) and not family.linear
        shrunk = (before.units / after.units).max()
        if family.branches:
            again = shrunk > _SAME_SCALE**2 and not found.stopped
        else:
            again = shrunk >= _SAME_SCALE and found.shortfall * shrunk > family.least_gain
        if not (grown or again):
            break
    return outcome, found
