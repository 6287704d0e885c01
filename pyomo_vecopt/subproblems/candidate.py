"""What comes of a subproblem: a point with its multipliers and its bound, or a reason for none."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..algebra.arrays import Array
from ..engines import Duals, Solution
from ..evidence.bounds import Cut
from ..problem import Point


class WarmStart(NamedTuple):
    """The multipliers of a solve, in the model's own units."""

    trade_off: Array  # for each row of the order: its weight plus its multiplier
    duals: Duals
    source: Any = None  # the subproblem, unless it is the general one


@dataclass(eq=False)
class Candidate(Point):
    """A point that was checked against the model's constraints and the epsilon bounds."""

    t: float = 0.0
    scalarization: Any = None  # that it solves; it does not travel with a front's points
    warm: WarmStart | None = None  # None if the subsolver gives no multipliers
    multipliers: Array | None = None  # of the epsilon bounds alone
    duality_gap: float = math.inf  # the most by which the scalarization could be lower
    bound: float = -math.inf  # and the least that it could be
    cuts: Sequence[Cut] = ()  # what its solves rule out, its own first
    stopped: Solution | None = None  # how branching ended, if a limit stopped it with this plan
    others: Sequence[Array] = ()  # plans met on the way, not checked

    # On a front:
    units: Array = field(default_factory=lambda: np.zeros(0))
    weights: Array = field(default_factory=lambda: np.zeros(0))
    efficient: bool = False  # or, if it is `stopped`, the best that was found in the time
    failure: str = ""  # why there is no point
    infeasible: bool = False  # whether the subsolver proved that

    @classmethod
    def failed(cls, failure: str, infeasible: bool = False) -> Candidate:
        return cls(np.zeros(0), np.zeros(0), failure=failure, infeasible=infeasible)


class SolveFailed(Exception):
    """A subproblem was not solved. That says nothing yet about the user's model."""

    def __init__(self, solution: Solution) -> None:
        super().__init__(solution.message)
        self.solution = solution


class Unbounded(Exception):
    """Its message names what improves without limit."""
