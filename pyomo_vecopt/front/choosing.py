"""Chooses the point of a front that best meets a decision maker's wishes.

The measure is the achievement function of A. P. Wierzbicki, "The use of reference objectives in
multiobjective optimization" (1980), with its ties broken by the sum of all objectives.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..algebra.arrays import Array, Indices
from ..errors import VecoptError, listing, suggest
from ..options import Relative, number_or_relative
from ..tolerances import TOL
from .data import FrontData, Points
from .lookup import Catalogue

_RELATIVE = "text such as 'best+5%' or 'worst-20%'"


@dataclass(frozen=True, eq=False)
class _Limit:
    name: str
    low: float
    high: float
    values: Array

    @property
    def met(self) -> Array:
        finite = self.values[np.isfinite(self.values)]
        margin = (
            TOL.on_front * np.ptp(finite) + TOL.rounding * abs(finite).max() if len(finite) else 0
        )
        return (self.low - margin <= self.values) & (self.values <= self.high + margin)

    def __str__(self) -> str:
        low, high = f"{self.low:.10g}", f"{self.high:.10g}"
        if math.isinf(self.low) or math.isinf(self.high):
            return f"'{self.name}' " + (f"<= {high}" if math.isinf(self.low) else f">= {low}")
        return f"{low} <= '{self.name}' <= {high}"


def pick(front: FrontData, catalogue: Catalogue, reference: Any, limits: Any) -> int:
    if not len(front):
        raise VecoptError("An empty front has no point to pick. See its 'failures' for the cause.")
    wanted = _read_reference(front, reference)
    bounds = [
        _read_limit(front, catalogue, *item) for item in _items("limits", limits, "(None, 400)")
    ]
    rows = _meeting(bounds, len(front))
    if not len(rows):
        raise VecoptError(_conflict(bounds, len(front)))
    named = ~np.isnan(wanted) & front.varies
    if not named.any():
        return int(rows[Points(front.signs, front.objectives[rows]).knee])
    misses = (front.scaled[rows] - front.scale(wanted))[:, named].max(axis=1)
    ties = rows[misses <= misses.min() + TOL.on_front]
    return int(ties[front.scaled[ties].sum(axis=1).argmin()])


def _items(option: str, given: Any, example: str) -> list[tuple[Any, Any]]:
    if given is not None and not isinstance(given, Mapping):
        raise VecoptError(
            f"{option} is {given!r}, but it must be a dict by name, as in {{'co2': {example}}}."
        )
    return [] if given is None else list(given.items())


def _read_reference(front: FrontData, reference: Any) -> Array:
    """The wanted value of each objective, or NaN."""
    wanted = np.full(len(front.names), np.nan)
    for key, given in _items("reference", reference, "400"):
        name = getattr(key, "name", key)
        if name not in front.names:
            reported = any(name in series.members for series in front.report)
            cure = "Bound a reported value with limits." if reported else suggest(name, front.names)
            raise VecoptError(f"reference names '{name}', not an objective of this front. {cure}")
        number = _number(front, name, given)
        if not math.isfinite(number):
            raise VecoptError(
                f"reference for '{name}' is {given!r}. Give a finite number. It may be {_RELATIVE}."
            )
        wanted[front.names.index(name)] = number
    return wanted


def _read_limit(front: FrontData, catalogue: Catalogue, key: Any, pair: Any) -> _Limit:
    series = catalogue.find(key)
    if series.index is not None:
        raise VecoptError(
            f"limits names '{series.name}', which is indexed. Limit its members one by one: "
            f"{listing(series.members)}."
        )
    try:
        low, high = [math.nan] * 2 if isinstance(pair, str) else pair
    except (TypeError, ValueError):
        low = high = math.nan
    low, high = (
        -math.inf if low is None else _number(front, series.name, low),
        math.inf if high is None else _number(front, series.name, high),
    )
    if not low <= high:
        raise VecoptError(
            f"limits for '{series.name}' is {pair!r}. Give (low, high) with low <= high; "
            f"each is a number, None, or {_RELATIVE}."
        )
    return _Limit(series.name, low, high, series.values[:, 0])


def _number(front: FrontData, name: str, given: Any) -> float:
    """NaN if it is none. The best and the worst are those among the front's points."""
    try:
        read = number_or_relative(given) if isinstance(given, str) else float(given)
    except (TypeError, ValueError):
        return math.nan
    if not isinstance(read, Relative):
        return read
    if name not in front.names:
        raise VecoptError(
            f"'{name}' is no objective, so it has no {read.end} value. Give a number for {read!r}."
        )
    return read.to((front.nadir if read.end == "worst" else front.ideal)[front.names.index(name)])


def _meeting(limits: list[_Limit], count: int) -> Indices:
    return np.flatnonzero(np.all([np.ones(count, bool), *(limit.met for limit in limits)], axis=0))


def _conflict(limits: list[_Limit], count: int) -> str:
    """Names limits that cannot be met together, none of which could be left out."""
    for limit in list(limits):
        others = [other for other in limits if other is not limit]
        if not len(_meeting(others, count)):
            limits = others
    *others, last = limits
    values = last.values[_meeting(others, count)]
    values = values[~np.isnan(values)]
    if len(values):
        nearest = values[np.maximum(last.low - values, values - last.high).argmin()]
        found = f"the nearest value of '{last.name}' is {nearest:.10g}"
    else:
        found = f"'{last.name}' is undefined"
    if not others:
        return f"No point of the front has {last}: {found}. Widen that limit."
    return (
        f"No point of the front meets these limits together: {' and '.join(map(str, limits))}. "
        f"Within the {'others' if len(others) > 1 else 'first'}, {found}. Widen one of them."
    )
