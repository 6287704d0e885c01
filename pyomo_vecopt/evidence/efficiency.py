"""What a bound or multipliers show about a point."""

import numpy as np

from ..algebra.arrays import Array, of_length_one
from ..cones import Order
from ..tolerances import TOL
from .bounds import Cut
from .feasibility import is_under


def is_proved_by(cut: Cut, values: Array, order: Order, units: Array, tolerance: float) -> bool:
    """Whether the bound of a branching solve leaves no objective a gain above the tolerance."""
    rays = order.generators / abs(order.generators / units).max(axis=1, keepdims=True)
    prices = rays @ cut.weights  # of a gain of one unit along each
    if not (prices.min() > TOL.least_weight * prices.max() and cut.bound > -np.inf):
        return False
    applies = is_under(values, cut.epsilon, order, order.row_units(units))
    return applies and bool(cut.weights @ values - cut.bound <= tolerance * prices.min())


def supporting_weights(order: Order, multipliers: Array) -> Array:
    weights = (multipliers if order.curved else np.maximum(multipliers, 0.0)) @ order.rows
    return of_length_one(weights) + 0.0
