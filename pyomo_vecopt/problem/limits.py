"""The `limits` option: a lowest and a highest value for objectives, in their own sense."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from pyomo.core import Any as AnyIndex
from pyomo.core import ConcreteModel, Constraint
from pyomo.core.expr.numvalue import as_numeric

from ..errors import VecoptError
from ..options import by_objective

Limits = dict[str, tuple[float, float]]


def read_limits(given: Mapping[Any, Any], names: Sequence[str]) -> Limits:
    limits = {}
    for name, pair in by_objective("limits", given, names).items():
        try:
            low, high = pair
            low, high = (
                float(-math.inf if low is None else low),
                float(math.inf if high is None else high),
            )
        except (TypeError, ValueError):
            low = high = math.nan
        if not low < high:
            raise VecoptError(
                f"limits for '{name}' is {pair!r}. Give (low, high) with low < high; "
                "either may be None."
            )
        limits[name] = low, high
    return limits


def as_constraints(limits: Limits, names: Sequence[str], objectives: Sequence[Any]) -> Any:
    """A model beside the user's, with a constraint for each finite limit."""
    m = ConcreteModel()
    m.limits = Constraint(AnyIndex)
    for name, objective in zip(names, objectives):
        low, high = limits.get(name, (-math.inf, math.inf))
        body = as_numeric(objective.expr)
        if math.isfinite(low):
            m.limits[name, "low"] = (low, body, None)
        if math.isfinite(high):
            m.limits[name, "high"] = (None, body, high)
    return m
