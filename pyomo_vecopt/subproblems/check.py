"""The final check: can all objectives still improve, and can one at no cost to the others?"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..cones import Order
from ..engines import Solution, Status
from ..problem import Point
from .extremes import free_gain, least_gain, solve_or_diverge
from .goal import SLACK, Goal, Outcome, SolveFailed, with_slack
from .workspace import Workspace

_MULTIPLIER_NOISE = 1e-10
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
    space: Workspace, point: Point, order: Order, ceiling: Array, warm: Outcome | None
) -> Verdict:
    """`ceiling` is the point's level in the order's rows, or a hair below it."""
    scale = space.scale_at(point)
    # Minimise t with F(x) <= F(point) + t units. Unlike the level set, this has an interior.
    ceiling = np.where(order.inward > 0, ceiling, with_slack(ceiling, order, scale))
    direction = order.row_units(scale.units) * order.inward
    goal = Goal(point.x, order, scale, ceiling=ceiling, direction=direction, warm=warm)
    if space.integer or space.is_convex(order):
        return _check(space, point, goal)
    # From the point itself a local solver would also stay at a saddle or a maximum. An
    # inflection shows from one side only.
    for side in (1, -1)[: 1 + (len(point.x) <= _SMALL_MODEL)]:
        beside = space.problem.within_bounds(point.x + space.scaler.nudge(point.x, side * 1e-4))
        verdict = _check(space, point, replace(goal, start=beside))
        if verdict.failure is not None:
            there = _check(space, point, goal)
            if there.efficiency != "unknown" and there.better is None:
                return replace(there, efficiency="stationary", failure=verdict.failure)
            return there
        if verdict.better is not None:
            break
    return verdict


def _check(space: Workspace, point: Point, goal: Goal) -> Verdict:
    verdict, tolerance = Verdict(), least_gain(space)
    order, ceiling, common = goal.order, goal.ceiling, None
    assert ceiling is not None
    try:
        if not space.integer:
            common = _common_gain(space, point, goal)
            verdict.gap = max(-common.t, 0.0)
            if verdict.gap > tolerance:
                return replace(verdict, better=common)
            verdict.efficiency = "weakly_efficient"
            if common.multipliers is not None:
                verdict.weights = supporting_weights(order, common.multipliers)
                # No row can gain more than the common gain over its multiplier.
                margin = order.margin(common.multipliers * goal.row_units)
                if verdict.gap + _MULTIPLIER_NOISE <= tolerance * margin:
                    return replace(verdict, efficiency="efficient", gap=verdict.gap / margin)
            if common.t > SLACK:  # the point leans on the feasibility tolerance
                ceiling = ceiling + common.t * goal.row_units * order.inward
        gain, found = free_gain(space, point, order, ceiling, goal.start, common)
    except SolveFailed as failure:
        return replace(verdict, failure=failure.solution)
    if gain > tolerance:
        return replace(verdict, gap=gain, better=found)
    return replace(verdict, efficiency="efficient", gap=gain)


def _common_gain(space: Workspace, point: Point, goal: Goal) -> Outcome:
    outcome = solve_or_diverge(space, goal, point)
    # The point itself has t = 0, unless it is slightly infeasible.
    if outcome.t > (1e-5 if space.problem.is_feasible(point.x, 1e-9) else 1e-3):
        message = "the check ended at a point worse than the one it was to check"
        raise SolveFailed(Solution(Status.FAILED, message))
    return outcome


def supporting_weights(order: Order, multipliers: Array) -> Array:
    weights = (multipliers if order.curved else np.maximum(multipliers, 0.0)) @ order.rows
    return weights / (np.linalg.norm(weights) or math.nan) + 0.0
