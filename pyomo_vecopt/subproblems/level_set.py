"""Solves under a level set, which has hardly an interior, and what its slack is worth."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..algebra.arrays import Array
from ..engines import Effort
from ..evidence.feasibility import is_under
from ..problem import Point
from ..tolerances import TOL
from .candidate import Candidate, SolveFailed
from .family import Family
from .scalarization import Scalarization

Solve = Callable[[Scalarization], Candidate]


def under_a_level(family: Family, goal: Scalarization, solve: Solve) -> Candidate:
    """As it stands; failing that with a penalty for its bounds; and at last with more room."""
    if family.linear or family.branches or goal.epsilon is None or np.isinf(goal.epsilon).all():
        return solve(goal)
    epsilon, goal = goal.epsilon, goal.needing(thin=True)
    brief = goal.with_at_most(Effort.LOW)
    with suppress(SolveFailed):
        return solve(brief)
    with suppress(SolveFailed):
        if (found := _by_an_exact_penalty(family, brief, solve)) is not None:
            return found
    return solve(
        replace(goal, epsilon=epsilon + goal.order.widening(TOL.wide_slack * goal.row_units))
    )


def _by_an_exact_penalty(family: Family, goal: Scalarization, solve: Solve) -> Candidate | None:
    """At the tip of a norm a finite price holds a row at its level, where a bound leaves no room.

    An answer that stays under the bounds solves the scalarization as it was given.
    """
    if goal.weights is None or goal.epsilon is None or not goal.order.is_orthant:
        return None
    held = family.at_tips(goal.start, goal.order) & np.isfinite(goal.epsilon)
    if not held.any():
        return None
    weights = goal.weights + held * TOL.vast * goal.unit / goal.row_units
    epsilon = np.where(held, np.inf, goal.epsilon)
    found = solve(replace(goal, weights=weights, epsilon=epsilon, warm=None))
    if not is_under(found.values, goal.epsilon, goal.order, goal.row_units):
        return None
    return replace(found, scalarization=goal)


def gain_under(level: Array, point: Point, found: Candidate) -> float:
    """What `found` gains on the point in all rows, in units, if its bounds had been `level`."""
    goal = found.scalarization
    room = goal.epsilon - level
    price = 0.0 if found.multipliers is None else found.multipliers @ room / goal.unit
    gain = goal.order.balanced(goal.scale.units) @ (point.values - found.values)
    return net_gain(gain, price, max((room / goal.row_units).max(), TOL.slack))


def net_gain(gain: float, price: float, slack: float) -> float:
    """Less what a slack bought: its marginal price, and at a smooth end of the front, where it
    buys its own root, twice that.
    """
    return max(float(gain - price - min(max(price, 0.0), TOL.steepest * math.sqrt(slack))), 0.0)
