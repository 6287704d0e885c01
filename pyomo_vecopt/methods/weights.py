"""Reads the `weights` option."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..algebra.arrays import Array
from ..cones import Order
from ..errors import VecoptError, listing
from ..options import by_objective
from ..problem import Problem


def read_weights(given: Any, problem: Problem, order: Order) -> Array:
    names = problem.names
    if isinstance(given, Mapping):
        named = by_objective("weights", given, names)
        missing = [name for name in names if name not in named]
        if missing:
            raise VecoptError(
                f"weights has no entry for {listing(missing)}. Add one; 0 is allowed."
            )
        given = [named[name] for name in names]
    try:
        weights = np.array(given, dtype=float)
    except (TypeError, ValueError):
        weights = np.array(np.nan)
    if weights.ndim != 1 or not np.isfinite(weights).all() or not weights.any():
        raise VecoptError(
            f"weights is {given!r}. Give finite numbers, not all 0: a sequence, a dict by "
            "objective name, or a function of the iteration number."
        )
    if len(weights) != len(names):
        raise VecoptError(
            f"weights has length {len(weights)}, but there are {len(names)} objectives. "
            f"Give one for each of {listing(names)}."
        )
    if order.dual_contains(weights):
        weights = weights / abs(weights).max()
        return weights / np.linalg.norm(weights)
    if order.is_orthant:
        negative = listing(name for name, weight in zip(names, weights) if weight < 0)
        raise VecoptError(
            f"weights is negative for {negative}. Give numbers >= 0, for maximised objectives too."
        )
    inside = (order.inward @ order.rows).round(6).tolist()
    raise VecoptError(
        f"weights {weights.tolist()} lie outside the dual cone: they would reward a change that "
        f"the cone calls worse. Use weights such as {inside}, or leave them out."
    )
