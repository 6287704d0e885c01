"""When a gain counts, and what multipliers show about the gains that are left."""

import math

import numpy as np

from ..algebra.arrays import Array
from ..cones import Order

GAP_TOLERANCE = 1e-6  # in units of the objectives: a gain below this is no gain
_INTEGER_TOLERANCE = 1e-9  # integer solvers are exact, and a step of 1 in a large objective counts
_MULTIPLIER_NOISE = 1e-10  # the common gain that a subsolver cannot see
_LEAST_SHARE = 1e-4  # a smaller multiplier does not show that a point is efficient


def least_gain(integer: bool) -> float:
    return _INTEGER_TOLERANCE if integer else GAP_TOLERANCE


def free_gain_bound(order: Order, common_gain: float, shares: Array) -> float:
    """No row can gain more than the common gain over its share. Infinite if that is too much."""
    margin = order.margin(shares)
    bounded = common_gain + _MULTIPLIER_NOISE <= GAP_TOLERANCE * margin
    return common_gain / margin if bounded else math.inf


def shares_show_efficiency(order: Order, shares: Array) -> bool:
    """A minimiser of a sum with weights inside the dual cone is efficient."""
    return order.margin(shares) > _LEAST_SHARE * abs(shares).max()


def supporting_weights(order: Order, multipliers: Array) -> Array:
    weights = (multipliers if order.curved else np.maximum(multipliers, 0.0)) @ order.rows
    return weights / (np.linalg.norm(weights) or math.nan) + 0.0
