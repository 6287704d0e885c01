"""The gain that is still to be had at no cost, and the point that has taken it."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..algebra.arrays import Array
from ..cones import Order
from ..engines import Effort, Need
from ..evidence.efficiency import GAP_TOLERANCE
from ..evidence.feasibility import is_under
from ..problem import Point
from ..problem.scaling import Scale
from .extremes import LARGE, MOST_RESCALINGS, SAME_SCALE, has_grown, minimise, solve_or_diverge
from .family import Family
from .goal import MOST_PRICE, SLACK, WIDE_SLACK, Goal, Outcome, SolveFailed
from .tilted import (
    efficient_beside,
    efficient_vertex,
    is_held_by_its_weights,
    polished,
    stays_when_tilted,
    wide_slack_buys,
)

_TIP_PRICE = 1e3  # in units: more than leaving the tip of a norm is likely to buy
_SIZABLE = 200  # variables: from here on, a level set takes longer than a very accurate sum
_ANY = Need(any_solution=True)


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
    if goal.need.effort is Effort.GLANCE and len(goal.start) > LARGE:
        return solve(goal)  # another try would be cold, which is more than a glance
    effort = Effort.GLANCE if len(goal.start) > LARGE else Effort.FAIR
    fair = replace(goal, need=replace(goal.need, effort=min(goal.need.effort, effort)))
    with suppress(SolveFailed):
        return solve(fair)
    with suppress(SolveFailed):
        if (outcome := _held_by_a_price(family, fair, solve)) is not None:
            return outcome
    room = WIDE_SLACK * goal.row_units * (goal.order.inward if goal.order.curved else 1.0)
    # The warm start has just led nowhere, which a large model cannot afford twice.
    warm = None if len(goal.start) > LARGE else goal.warm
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
    price = _price_of_slack(goal, outcome, ceiling)
    slack = max(((goal.ceiling - ceiling) / goal.row_units).max(), SLACK)
    return max(float(gain - price - min(price, MOST_PRICE * math.sqrt(slack / SLACK))), 0.0)


def _price_of_slack(goal: Goal | None, outcome: Outcome, ceiling: Array) -> float:
    if goal is None or goal.ceiling is None or outcome.multipliers is None:
        return 0.0
    return float(outcome.multipliers @ (goal.ceiling - ceiling)) / goal.unit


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
    glance = _glance(family, outcome, order, spread)
    if glance.shown:
        return glance.outcome, glance.outcome
    return _by_level_sets(family, outcome, glance, order, need, spread)


class _Glance(NamedTuple):
    """What tilted sums tell of a point that is no worse than the one to be settled."""

    outcome: Outcome
    shown: bool = False  # efficient
    bounded: bool = False  # a level set could not show a smaller gain, so it may fail
    cold: bool = False  # a level set is best solved afresh


def _glance(family: Family, outcome: Outcome, order: Order, spread: Array | None) -> _Glance:
    size = len(outcome.x)
    if family.branches or order.curved:
        return _Glance(outcome)
    if family.linear:
        vertex = efficient_vertex(family, outcome, order) if size > LARGE else None
        # Where that fails the face is wide, and presolve makes more of it than a basis does.
        return _Glance(vertex, shown=True) if vertex else _Glance(outcome, cold=size > LARGE)
    if size <= _SIZABLE:
        exact = polished(family, outcome, order, spread)
        held = exact is not None and is_held_by_its_weights(family, exact, order, spread)
        return _Glance(exact, shown=True) if exact and held else _Glance(outcome)
    before = family.scale_at(outcome)
    found, shown, most_gain = efficient_beside(family, outcome, order, spread)
    family.refuse_runaway(outcome, found)
    after = family.scale_at(found)
    if has_grown(before, after) or (before.units >= SAME_SCALE * after.units).any():
        return _Glance(found)
    bounded = not shown and wide_slack_buys(most_gain, family, found, order, spread)
    return _Glance(found, shown, bounded)


def _by_level_sets(
    family: Family, origin: Outcome, glance: _Glance, order: Order, need: Need, spread: Array | None
) -> tuple[Outcome, Outcome]:
    """One after another, while the scale at each answer differs from the one that was used."""
    outcome, bounded = glance.outcome, glance.outcome if glance.bounded else None
    barrier_on_flat_cone = not (family.linear or family.branches or order.curved)
    level = order.rows @ outcome.values
    for _ in range(MOST_RESCALINGS):
        before = family.scale_at(outcome)
        asked = replace(need, effort=Effort.GLANCE) if outcome is bounded else need
        try:
            warm = None if glance.cold else outcome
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
        grown = has_grown(before, after) and not family.linear
        shrunk = (before.units / after.units).max()
        if family.branches:
            again = shrunk > SAME_SCALE**2 and not found.stopped
        else:
            # Under large multipliers the shortfall is no surer than the price of the slack.
            left = found.shortfall + _price_of_slack(found.goal, found, level)
            again = shrunk >= SAME_SCALE and left * shrunk > family.least_gain
        if barrier_on_flat_cone and _overdrawn(order, found, level, before, after):
            continue  # under the same level, in the new units
        if not (grown or again):
            break
        level = order.rows @ found.values
    return outcome, found


def _overdrawn(order: Order, found: Outcome, level: Array, before: Scale, after: Scale) -> bool:
    """Whether a slack that was slight in the units of a far point is a loss in those of `found`."""
    coarse, fine = order.row_units(before.units), order.row_units(after.units)
    lost = order.rows @ found.values - level > GAP_TOLERANCE * fine
    return bool((lost & (coarse >= SAME_SCALE * fine)).any())
