"""Limits, levels and references: values for objectives, in their own sense, or relative ones."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any

from pyomo.core import Any as AnyIndex
from pyomo.core import ConcreteModel, Constraint, Expression
from pyomo.core.expr.numvalue import as_numeric

from ..errors import VecoptError
from ..options import Relative, by_objective, number_or_relative
from .objectives import by_name

Limits = dict[str, tuple[float, float]]
# The ideal and the nadir of these objectives' front, in their own sense; NaN if not found
Extremes = Callable[[list[Any]], tuple[Any, Any]]


def in_numbers(
    model: Any, objectives: Sequence[Any], options: Mapping[str, Any], extremes: Extremes
) -> dict[str, Any]:
    """The options with `limits` as Limits, and with a number for every relative value.

    All are checked before anything is solved, and "best" needs only the objective that it names.
    """
    names = [objective.name for objective in objectives]
    known = {o.name: o for o in with_limited(model, objectives, options.get("limits", {}))}
    limits = read_limits(options.get("limits", {}), list(known))
    levels = by_objective("levels", options.get("levels", {}), names)
    reference = by_objective("reference", options.get("reference", {}), names)
    table = cache(lambda *among: extremes([known[name] for name in among]))
    wished = [*limits.items(), *levels.items(), *[(n, [v]) for n, v in reference.items()]]
    whole = any(n in names and getattr(v, "end", "") == "worst" for n, own in wished for v in own)

    def number(name: str, given: float | Relative) -> float:
        if not isinstance(given, Relative):
            return given
        alone = given.end == "best" and not (whole and name in names)
        among = [name] if alone else list(dict.fromkeys([*names, name]))
        if math.isnan(end := table(*among)[given.end == "worst"][among.index(name)]):
            raise VecoptError(
                f"{given!r} for '{name}' needs its {given.end} value on the front, which was not "
                "found: the front has no end there, or its solve failed. Give a number instead."
            )
        return given.to(end)

    numbers: dict[str, Any] = {
        "limits": {n: (number(n, low), number(n, high)) for n, (low, high) in limits.items()},
        "levels": {n: [number(n, level) for level in own] for n, own in levels.items()},
        "reference": {n: number(n, wanted) for n, wanted in reference.items()},
    }
    for name, (low, high) in numbers["limits"].items():
        if not low < high:
            raise VecoptError(
                f"limits for '{name}' is {limits[name]!r}, which comes to ({low:.8g}, {high:.8g}). "
                "Give (low, high) with low < high."
            )
    return {**options, **{key: numbers[key] for key in numbers if key in (*options, "limits")}}


def with_limited(model: Any, objectives: Sequence[Any], limits: Mapping[Any, Any]) -> list[Any]:
    """The objectives, and then the model's others that the limits name."""
    own = {objective.name: objective for objective in objectives}
    if all(getattr(key, "name", key) in own for key in limits):
        return list(objectives)
    known = by_name(model) | own
    others = by_objective("limits", limits, list(known))
    return [*objectives, *[known[name] for name in others if name not in own]]


def read_limits(given: Mapping[Any, Any], names: Sequence[str]) -> dict[str, tuple[Any, Any]]:
    """Each side is a number or Relative."""
    limits = {}
    for name, pair in by_objective("limits", given, names).items():
        try:
            low, high = [math.nan] * 2 if isinstance(pair, str) else pair
            limits[name] = low, high = _side(low, -math.inf), _side(high, math.inf)
            in_order = isinstance(low, Relative) or isinstance(high, Relative) or low < high
        except (TypeError, ValueError):
            in_order = False
        if not in_order:
            raise VecoptError(
                f"limits for '{name}' is {pair!r}. Give (low, high) with low < high; each is a "
                "number, None, or text such as 'best+5%' or 'worst-20%'."
            )
    return limits


def _side(given: Any, endless: float) -> float | Relative:
    return endless if given is None or given == endless else number_or_relative(given)


def as_constraints(limits: Limits, names: Sequence[str], objectives: Sequence[Any]) -> Any:
    """A model beside the user's, with a constraint for each finite limit."""
    m = ConcreteModel()
    m.limits, m.constants = Constraint(AnyIndex), Expression(AnyIndex)
    for name, objective in zip(names, objectives):
        low, high = limits.get(name, (-math.inf, math.inf))
        body = as_numeric(objective.expr)
        if body.is_constant():  # Pyomo would make True or False of the comparison
            body = m.constants.add(name, body)
        if math.isfinite(low):
            m.limits[name, "low"] = (low, body, None)
        if math.isfinite(high):
            m.limits[name, "high"] = (None, body, high)
    return m
