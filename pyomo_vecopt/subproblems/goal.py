"""What is asked of a subproblem, and what comes of it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..algebra.arrays import Array
from ..cones import Order
from ..engines import Duals, Need, Solution
from ..evidence.bounds import Cut
from ..problem import Point
from ..problem.scaling import Scale

# In units of the objectives: added to a level set, so that it has an interior. A linear solver
# needs none, and only has to find the point that the level came from.
SLACK, _LINEAR_SLACK = 1e-10, 1e-13
WIDE_SLACK = 1e-7  # where that is too thin for a barrier method: a hundredth of the promise
MOST_PRICE = 5e-4  # the most that the slack above a smooth end can buy
_ROUNDING = 1e-15


@dataclass
class Goal:
    """In the model's own units:

        minimise    weights . F(x) + t + sum of pull * (x - center)^2 / 2
        subject to  x feasible,  ceiling + t * direction - rows F(x) in the cone of the rows.

    Whatever is None is left out, as is a row whose ceiling is infinite.
    """

    start: Array
    order: Order
    scale: Scale
    weights: Array | None = None
    ceiling: Array | None = None
    direction: Array | None = None
    least_t: float | None = None
    center: Array | None = None
    pull: Array | float = 0.0
    unit: float = 0.0  # of the whole objective; by default that of t, or of weights . F
    warm: Outcome | None = None
    need: Need = Need()
    row_units: Array = field(init=False)

    def __post_init__(self) -> None:
        self.row_units = self.order.row_units(self.scale.units)
        if not self.unit and self.direction is not None:
            moved = self.direction > 0
            self.unit = float((self.row_units[moved] / self.direction[moved]).max())
        if not self.unit:
            weighted = 0.0 if self.weights is None else (abs(self.weights) * self.scale.units).max()
            self.unit = float(weighted) or 1.0

    def row_weights(self) -> Array:
        """`weights` as a combination of the order's rows."""
        if self.weights is None:
            return np.zeros(len(self.order.rows))
        if self.order.is_orthant:
            return self.weights
        rows = self.order.rows * self.scale.units / self.row_units[:, None]
        return (
            np.linalg.lstsq(rows.T, self.weights * self.scale.units, rcond=None)[0] / self.row_units
        )


@dataclass(eq=False)
class Outcome(Point):
    """A solved subproblem's point, checked against the model's constraints and the ceiling.

    Multipliers are for the goal as written, in the model's own units. They are None if the
    subsolver gives none.
    """

    t: float = 0.0
    multipliers: Array | None = None  # of the rows
    shares: Array | None = None  # multipliers plus row weights: the trade-off at this point
    duals: Duals | None = None
    source: Any = None  # the subproblem
    goal: Goal | None = None
    shortfall: float = math.inf  # the most by which the goal's objective could be lower
    polished: bool = False  # whether x is exact to rounding
    cut: Cut | None = None  # what that rules out
    stopped: Solution | None = None  # how the solver ended, if a limit stopped it with this plan
    others: Sequence[Array] = ()  # plans met on the way, not checked


class SolveFailed(Exception):
    """A subproblem was not solved. That says nothing yet about the user's model."""

    def __init__(self, solution: Solution) -> None:
        super().__init__(solution.message)
        self.solution = solution


class Unbounded(Exception):
    """Its message names what improves without limit."""


def with_slack(ceiling: Array, order: Order, scale: Scale, linear: bool = False) -> Array:
    slack = (_LINEAR_SLACK if linear else SLACK) * order.row_units(scale.units) + _ROUNDING * abs(
        ceiling
    )
    return ceiling + slack * (order.inward if order.curved else 1.0)
