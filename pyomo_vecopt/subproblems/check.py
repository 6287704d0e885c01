"""The final check: can all objectives still improve, and can one at no cost to the others?"""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..algebra.arrays import Array
from ..cones import Order
from ..engines import Solution, Status
from ..evidence.efficiency import free_gain_bound, least_gain, supporting_weights
from ..evidence.feasibility import STRICT, is_feasible
from ..problem import Point
from .extremes import free_gain, solve_or_diverge
from .family import Family
from .goal import SLACK, Goal, Outcome, SolveFailed, with_slack

_SMALL_MODEL = 100


@dataclass
class Verdict:
    """`better` is set if the point is not efficient, and `failure` if that could not be told."""

    efficiency: str = "unknown"
    gap: float = math.nan
    weights: Array | None = None
    better: Point | None = None
    failure: Solution | None = None


def check(
    family: Family, point: Point, order: Order, ceiling: Array, warm: Outcome | None
) -> Verdict:
    """`ceiling` is the point's level in the order's rows, or a hair below it."""
    scale = family.scale_at(point)
    # Minimise t with F(x) <= F(point) + t units. Unlike the level set, this has an interior.
    ceiling = np.where(order.inward > 0, ceiling, with_slack(ceiling, order, scale))
    direction = order.row_units(scale.units) * order.inward
    goal = Goal(point.x, order, scale, ceiling=ceiling, direction=direction, warm=warm)
    if family.analysis.integer or family.analysis.is_convex(order):
        return _check(family, point, goal)
    # From the point itself a local solver would also stay at a saddle or a maximum. An
    # inflection shows from one side only.
    for side in (1, -1)[: 1 + (len(point.x) <= _SMALL_MODEL)]:
        beside = family.problem.within_bounds(point.x + family.scaler.nudge(point.x, side * 1e-4))
        verdict = _check(family, point, replace(goal, start=beside))
        if verdict.failure is not None:
            there = _check(family, point, goal)
            if there.efficiency != "unknown" and there.better is None:
                return replace(there, efficiency="stationary", failure=verdict.failure)
            return there
        if verdict.better is not None:
            break
    return verdict


def _check(family: Family, point: Point, goal: Goal) -> Verdict:
    verdict, tolerance = Verdict(), least_gain(family.analysis.integer)
    order, ceiling, common = goal.order, goal.ceiling, None
    assert ceiling is not None
    try:
        if not family.analysis.integer:
            common = _common_gain(family, point, goal)
            verdict.gap = max(-common.t, 0.0)
            if verdict.gap > tolerance:
                return replace(verdict, better=common)
            verdict.efficiency = "weakly_efficient"
            if common.multipliers is not None:
                verdict.weights = supporting_weights(order, common.multipliers)
                bound = free_gain_bound(order, verdict.gap, common.multipliers * goal.row_units)
                if bound <= tolerance:
                    return replace(verdict, efficiency="efficient", gap=bound)
            if common.t > SLACK:  # the point leans on the feasibility tolerance
                ceiling = ceiling + common.t * goal.row_units * order.inward
        gain, found = free_gain(family, point, order, ceiling, goal.start, common)
    except SolveFailed as failure:
        return replace(verdict, failure=failure.solution)
    if gain > tolerance:
        return replace(verdict, gap=gain, better=found)
    return replace(verdict, efficiency="efficient", gap=gain)


def _common_gain(family: Family, point: Point, goal: Goal) -> Outcome:
    outcome = solve_or_diverge(family, goal, point)
    # The point itself has t = 0, unless it is slightly infeasible.
    if outcome.t > (1e-5 if is_feasible(family.problem, point.x, STRICT) else 1e-3):
        message = "the check ended at a point worse than the one it was to check"
        raise SolveFailed(Solution(Status.FAILED, message))
    return outcome
