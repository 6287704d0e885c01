"""What solves have ruled out, and so how far a point can be from the front."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..algebra.arrays import Array
from ..cones import Order


class Cut(NamedTuple):
    """No feasible point under `epsilon`, in the order's rows, has weights . F below the bound."""

    weights: Array
    epsilon: Array
    bound: float


def gaps(values: Array, cuts: Sequence[Cut], order: Order, ranges: Array) -> Array:
    """For each point, the share of the ranges by which all objectives could still improve.

    Where that direction is not inside the cone, the gap is measured along the cone's middle.
    """
    if not (order.solid and order.margin(order.rows @ ranges) > 0):
        middle = (order.generators / abs(order.generators / ranges).max(axis=1)[:, None]).sum(0)
        ranges = middle / abs(middle / ranges).max()
    steps, found = order.rows @ ranges, np.full(len(values), np.inf)
    steps = steps if order.curved else steps * order.inward
    for weights, epsilon, bound in cuts:
        above = values @ order.rows.T - epsilon
        with np.errstate(all="ignore"):
            if order.curved:
                under = order.excesses(above) / order.margin(steps)
                under = np.where(np.isinf(epsilon).all(), 0.0, under)
            else:
                under = _steps_needed(above, steps).max(axis=1)
            below = _steps_needed(values @ weights - bound, weights @ ranges)
        found = np.fmin(found, np.maximum(under, below))
    return np.where(np.isfinite(found), np.maximum(found, 0.0), np.nan)


def _steps_needed(excess: Array, step: Array) -> Array:
    return np.where(step > 0, excess / step, np.where((step == 0) & (excess <= 0), 0.0, np.inf))
