"""What is asked of a subproblem: what to minimise, under which bounds on the objectives."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..algebra.arrays import Array
from ..engines import Effort, Need
from ..evidence.bounds import Cut
from .candidate import Candidate, WarmStart


@dataclass(eq=False)
class Scalarization:
    """In the model's own units:

        minimise    weights . F(x) + t + sum of pull * (x - center)^2 / 2
        subject to  x feasible,  t >= least_t,
                    epsilon + t * direction - rows F(x) in the cone of the order's rows.

    That covers weighted sums, epsilon constraints, the rays of Pascoletti and Serafini (1984) and
    proximal steps. What is None is left out, as is a row whose epsilon is infinite.
    """

    start: Array
    weights: Array | None = None
    epsilon: Array | None = None
    direction: Array | None = None
    least_t: float = -math.inf
    center: Array | None = None
    pull: Array | float = 0.0

    # How it is measured. A front leaves the first two to whichever process solves it.
    order: Any = None
    scale: Any = None
    unit: float = 0.0  # of the whole objective; by default that of t, or of weights . F
    units: Array | None = None  # of the objectives, in place of those at the start
    ranges: Array | None = None  # of the objectives on the front; no unit is larger
    row_units: Array = field(init=False)

    # These change how fast the answer comes, not what it is.
    warm: WarmStart | None = None
    need: Need = Need()
    purpose: str = "point"  # for the log

    # What a front wants done with the answer. With no weights and no direction, that is `start`.
    certify: bool = True
    cuts: Sequence[Cut] = ()  # from the solve that gave `start`
    known: Array | None = None  # values of efficient points: an answer no better needs no proof

    def __post_init__(self) -> None:
        if self.scale is None:
            return
        self.row_units = self.order.row_units(self.scale.units)
        if not self.unit and self.direction is not None:
            moved = self.direction > 0
            self.unit = float((self.row_units[moved] / self.direction[moved]).max())
        if not self.unit:
            weighted = 0.0 if self.weights is None else (abs(self.weights) * self.scale.units).max()
            self.unit = float(weighted) or 1.0

    def needing(self, **wishes: Any) -> Scalarization:
        return replace(self, need=replace(self.need, **wishes))

    def with_at_most(self, effort: Effort) -> Scalarization:
        return self.needing(effort=min(effort, self.need.effort))

    def starting_at(self, point: Candidate) -> Scalarization:
        return replace(self, start=point.x, warm=point.warm)

    @property
    def is_only_a_point(self) -> bool:
        return self.weights is None and self.direction is None

    def row_weights(self) -> Array:
        """`weights` as a combination of the order's rows."""
        if self.weights is None:
            return np.zeros(len(self.order.rows))
        if self.order.is_orthant:
            return self.weights
        rows = self.order.rows * self.scale.units / self.row_units[:, None]
        combination = np.linalg.lstsq(rows.T, self.weights * self.scale.units, rcond=None)[0]
        return combination / self.row_units
