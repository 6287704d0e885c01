"""The extrapolated point y_n = x_n + beta_n (x_n - x_{n-1}) of the inertial methods."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..algebra.arrays import Array
from ..errors import VecoptError
from .run import Run

PROVEN = 1 / 9
_BUDGET = 10.0  # times the first squared step: so that only a run that fails to settle is damped


def extrapolations(run: Run, default: float | str) -> Iterator[Array]:
    """Yields y_n for whichever x_n the run stands at when asked."""
    before = _previous(run)
    fista = run.options.get("inertia", default) == "fista"
    # Without x_0 the start is FISTA's x_0, and its first step has no momentum.
    t = 1.0 if "previous" in run.options else 0.0
    budget = last = 0.0
    proven = True  # so far nondecreasing and below 1/9
    while True:
        change, before = run.x - before, run.x
        if fista:
            following = (1 + math.sqrt(1 + 4 * t**2)) / 2
            beta, t = max(t - 1, 0.0) / following, following
        else:
            beta = run.number("inertia", float(default) if default != "fista" else 0.0)
            squared = run.squared(change)
            budget = budget or _BUDGET * squared
            proven, last = proven and last <= beta < PROVEN, beta
            if squared and not proven:
                # Bot and Grad, Remark 5: the sum of beta_n |x_n - x_{n-1}|^2 must be finite.
                beta = min(beta, budget / (run.n**1.5 * squared))
        yield run.x + beta * change


def _previous(run: Run) -> Array:
    given: Any = run.options.get("previous", ())
    column = dict(zip(map(id, run.problem.user_variables), run.problem.user_columns))
    x = run.x.copy()
    try:
        pairs = [
            (v, float(number))
            for v, number in (given.items() if hasattr(given, "items") else given)
        ]
    except (TypeError, ValueError):
        raise VecoptError("previous takes (variable, value) pairs or a ComponentMap.") from None
    for variable, number in pairs:
        if id(variable) not in column or not np.isfinite(number):
            raise VecoptError(
                f"previous gives {number} for '{variable}'. Give finite values, for single free "
                "variables of this model."
            )
        x[column[id(variable)]] = number
    return x
