"""The final check: can all objectives still improve, and can one at no cost to the others?"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..algebra.arrays import Array
from ..cones import Order
from ..engines import Need, Solution, Status
from ..evidence.bounds import Cut, gaps
from ..evidence.efficiency import free_gain_bound, is_proved_by, supporting_weights
from ..evidence.feasibility import STRICT, is_feasible
from ..problem import Point
from .extremes import solve_or_diverge
from .family import Family
from .goal import SLACK, Goal, Outcome, SolveFailed
from .settling import free_gain
from .stationary import multipliers_at

_SMALL_MODEL = 100  # variables: up to here a second solve costs next to nothing
_VAST_GAIN = 100.0  # in units: so much may be the start of a run to infinity
_BESIDE = 1e-4  # of each variable's size: enough to roll off a saddle
# In units: how much worse than the point its own check may end, by whether the point is strictly
# feasible. One that is not may owe part of its value to that.
_MOST_LOSS = {True: 1e-5, False: 1e-3}


@dataclass
class Verdict:
    """`better` is set if the point is not efficient, and `failure` if that could not be told."""

    efficiency: str = "unknown"
    gap: float = math.nan
    weights: Array | None = None
    better: Point | None = None
    failure: Solution | None = None
    cut: Cut | None = None  # what the check has ruled out
    priced: Outcome | None = None  # the solve whose multipliers gave the weights


def check(
    family: Family, point: Point, order: Order, ceiling: Array, warm: Outcome | None
) -> Verdict:
    """`ceiling` is the point's level in the order's rows, or a hair below it."""
    scale = family.scale_at(point)
    ceiling = np.where(order.inward > 0, ceiling, family.with_slack(ceiling, order, scale))
    if family.branches:
        return _check_by_bounds(family, point, order, ceiling)
    # Minimise t with F(x) <= F(point) + t units. Unlike the level set, this has an interior.
    direction = order.row_units(scale.units) * order.inward
    goal = Goal(point.x, order, scale, ceiling=ceiling, direction=direction, warm=warm)
    if family.analysis.is_convex(order):
        return _check(family, point, goal)
    # From the point itself a local solver would also stay at a saddle or a maximum. An
    # inflection shows from one side only.
    for side in (1, -1)[: 1 + (len(point.x) <= _SMALL_MODEL)]:
        nudge = family.scaler.nudge(point.x, side * _BESIDE)
        verdict = _check(
            family, point, replace(goal, start=family.problem.within_bounds(point.x + nudge))
        )
        if verdict.failure is not None:
            there = _check(family, point, goal)
            if there.efficiency != "unknown" and there.better is None:
                return replace(there, efficiency="stationary", failure=verdict.failure)
            return there
        if verdict.better is not None:
            break
    return verdict


def proved_gap(family: Family, point: Point, proof: Point) -> float:
    """What a branching solve shows: the share of its value by which every objective could gain."""
    if not isinstance(proof, Outcome) or proof.cut is None or proof.goal is None:
        return math.nan
    sizes = np.maximum(abs(family.problem.shown(point.values)), family.scale_at(point).units)
    return float(gaps(point.values[None], [proof.cut], proof.goal.order, sizes)[0])


def _check_by_bounds(family: Family, point: Point, order: Order, ceiling: Array) -> Verdict:
    proof, tolerance = point, family.least_gain
    units = family.scale_at(point).units
    if not (isinstance(proof, Outcome) and _bounds_all_gains(proof, order, units, family)):
        try:
            gain, proof = free_gain(family, point, order, ceiling, need=Need())
        except SolveFailed as failure:
            return Verdict(failure=failure.solution)
        if gain > tolerance:
            return Verdict(gap=gain, better=proof)
    gap = proved_gap(family, point, proof)
    if proof.stopped or math.isnan(gap):
        unbounded = Solution(Status.FAILED, "the subsolver gave no bound")
        return Verdict(gap=gap, failure=proof.stopped or unbounded)
    exact = proof.cut is not None and is_proved_by(proof.cut, point.values, order, units, tolerance)
    return Verdict("efficient" if exact else "within_gap", gap, cut=proof.cut)


def _bounds_all_gains(outcome: Outcome, order: Order, units: Array, family: Family) -> bool:
    """Whether the solve that found the point is check enough."""
    goal, cut = outcome.goal, outcome.cut
    if goal is None or cut is None or goal.order is not order or outcome.stopped:
        return False
    # With a gap, another solve would only find another point within it.
    tolerance = math.inf if family.shared.gap else family.least_gain
    return goal.weights is not None and is_proved_by(cut, outcome.values, order, units, tolerance)


def _check(family: Family, point: Point, goal: Goal) -> Verdict:
    verdict, tolerance = Verdict(), family.least_gain
    order, ceiling = goal.order, goal.ceiling
    assert ceiling is not None
    try:
        common = _common_gain(family, point, goal)
        verdict.gap, verdict.cut = max(common.shortfall - common.t, 0.0), common.cut
        if family.linear and -common.t > _VAST_GAIN:  # only the second step can find a ray
            found = free_gain(family, point, order, ceiling, common.x, common)[1]
            return replace(verdict, better=found)
        if -common.t > tolerance:
            return replace(verdict, better=common)
        verdict.efficiency = "weakly_efficient"
        if common.multipliers is not None:
            verdict.weights, verdict.priced = supporting_weights(order, common.multipliers), common
            bound = free_gain_bound(order, verdict.gap, common.multipliers * goal.row_units)
            if bound <= tolerance:
                return replace(verdict, efficiency="efficient", gap=bound)
        if common.t > (
            0 if family.linear else SLACK
        ):  # the point leans on the feasibility tolerance
            ceiling = ceiling + common.t * goal.row_units * order.inward
        gain, found = free_gain(family, point, order, ceiling, goal.start, common)
    except SolveFailed as failure:
        return replace(verdict, failure=failure.solution)
    if gain > tolerance:
        return replace(verdict, gap=gain, better=found)
    return replace(verdict, efficiency="efficient", gap=max(gain, found.shortfall, verdict.gap))


def _common_gain(family: Family, point: Point, goal: Goal) -> Outcome:
    if len(point.x) > _SMALL_MODEL and not family.linear and family.analysis.is_convex(goal.order):
        mix = multipliers_at(family.problem, goal)
        if mix is not None and (confirmed := family.general(goal.order).confirm(goal, mix)):
            return confirmed
    outcome = solve_or_diverge(family, goal, point)
    if outcome.t > _MOST_LOSS[is_feasible(family.problem, point.x, STRICT)]:
        message = "the check ended at a point worse than the one it was to check"
        raise SolveFailed(Solution(Status.FAILED, message))
    return outcome
