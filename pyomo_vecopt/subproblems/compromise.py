"""Points that are chosen against the objectives' ranges: the compromise, and a reference point."""

import math
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..algebra.arrays import Array
from ..cones import Order
from ..cones.order import orthant
from ..engines import Need
from ..evidence.diagnosis import undefined
from ..problem import Point
from ..problem.scaling import Scale
from .extremes import minimise, solve_or_diverge
from .family import Family
from .goal import Goal, Outcome
from .settling import efficient_end

_LEAST_RANGE = 10.0  # in least gains: objectives that differ by less at the ends do not conflict
_NO_RANGE = 1e-3  # in units: stands in for the range of such an objective
_LARGE = 1000  # variables: from here on, a nonlinear end costs too much to be made exact
_TILT = 1e-4  # moves an end by about that share of the front
_SAME_TILT = 10.0  # if the units shift by more than this on the way, the tilt was something else
_ROUGH = Need(accuracy=1e-5, proof=False)  # the ends only set the aim, and the point is checked


class Payoff(NamedTuple):
    """The ends of the front, each the best in one objective."""

    ends: list[Outcome]
    ideal: Array
    ranges: Array
    conflicting: Array


def payoff(
    family: Family, start: Point, found: Callable[[Point], None] = lambda end: None
) -> Payoff:
    """Each end is sought from the last, and is `found` as soon as there is one."""
    order, ends = orthant(len(family.problem.names)), []
    for row in order.rows:
        # Half of a time limit is kept for the point itself.
        seconds = (family.shared.deadline - time.monotonic()) / (4 * len(order.rows))
        if family.linear or family.branches or len(start.x) <= _LARGE:
            start = efficient_end(family, start, order, row, Need(seconds=seconds))
        else:
            start = _rough_end(family, start, order, row)
        ends.append(start)
        found(start)
    table = np.array([end.values for end in ends])
    ranges = np.ptp(table, axis=0)
    units = np.min([family.scale_at(end).units for end in ends], axis=0)
    conflicting = ranges > _LEAST_RANGE * family.least_gain * units
    return Payoff(
        ends, table.min(axis=0), np.where(conflicting, ranges, _NO_RANGE * units), conflicting
    )


def _rough_end(family: Family, start: Point, order: Order, row: Array) -> Outcome:
    """In one solve: the other objectives get a little weight, which settles any tie."""
    scale = family.scale_at(start)
    goal = Goal(start.x, order, scale, (row + _TILT) / scale.units, need=_ROUGH)
    end = minimise(family, goal, start)
    change = family.scale_at(end).units / scale.units
    if change.max() > _SAME_TILT * change.min():
        return efficient_end(family, end, order, row, Need())
    return end


def nearest_to(family: Family, reference: Array, ranges: Array, near: Sequence[Point]) -> Point:
    """The point whose largest miss, over the objective's range, is least (Wierzbicki, 1980).

    An objective whose reference is infinite is left out. The search starts among the points `near`.
    """
    problem, order = family.problem, orthant(len(reference))
    misses = [((point.values - reference) / ranges).max() for point in near]
    best = near[int(np.argmin(misses))]
    middle = problem.within_bounds(np.mean([point.x for point in near], axis=0))
    begin = best if family.branches or undefined(problem, middle) else problem.point(middle)
    scale = family.scale_at(begin)
    scale = Scale(scale.sizes, np.minimum(scale.units, ranges))
    # Only differences count, and a far reference would cost the solver its precision.
    ceiling = reference + min(misses) * ranges
    goal = Goal(begin.x, order, scale, ceiling=ceiling, direction=ranges, least_t=-math.inf)
    found = solve_or_diverge(family, goal, best)
    return found if found.t <= 0 else best
