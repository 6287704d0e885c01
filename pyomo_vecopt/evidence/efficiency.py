"""When a gain counts, and what multipliers show about the gains that are left."""

import math

import numpy as np

from ..algebra.arrays import Array, of_length_one
from ..cones import Order
from .bounds import Cut

# In units of the objectives: a gain below this is no gain.
GAP_TOLERANCE = 1e-6
_EXACT_TOLERANCE = 1e-9  # linear solvers are exact, and a step of 1 in a large objective counts
_GLOBAL_TOLERANCE = 1e-5  # a spatial branch and bound only ever closes in on its bound
_MULTIPLIER_NOISE = 1e-11  # the common gain that rounding can hide
_LEAST_SHARE = 1e-4  # a smaller multiplier does not show that a point is efficient


def least_gain(linear: bool, branches: bool) -> float:
    return _EXACT_TOLERANCE if linear else _GLOBAL_TOLERANCE if branches else GAP_TOLERANCE


def free_gain_bound(order: Order, common_gain: float, shares: Array) -> float:
    """No row can gain more than the common gain over its share."""
    margin = order.margin(shares)
    return (common_gain + _MULTIPLIER_NOISE) / margin if margin > 0 else math.inf


def is_proved_by(cut: Cut, values: Array, order: Order, units: Array, tolerance: float) -> bool:
    """Whether the bound of a branching solve leaves no objective a gain above the tolerance."""
    rays = order.generators / abs(order.generators / units).max(axis=1, keepdims=True)
    prices = rays @ cut.weights  # of a gain of one unit along each
    if not prices.min() > _LEAST_SHARE * prices.max():  # too little for the solver to have seen
        return False
    return bool(cut.weights @ values - cut.bound <= tolerance * prices.min())


def shares_show_efficiency(order: Order, shares: Array) -> bool:
    """A minimiser of a sum with weights inside the dual cone is efficient."""
    return order.margin(shares) > _LEAST_SHARE * abs(shares).max()


def supporting_weights(order: Order, multipliers: Array) -> Array:
    weights = (multipliers if order.curved else np.maximum(multipliers, 0.0)) @ order.rows
    return of_length_one(weights) + 0.0
