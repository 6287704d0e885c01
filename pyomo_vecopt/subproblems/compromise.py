"""Points that are chosen against the objectives' ranges: the compromise, and a reference point."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..algebra.arrays import Array
from ..cones import Order
from ..cones.order import orthant
from ..engines import Need
from ..evidence.diagnosis import undefined
from ..problem import Point
from ..problem.scaling import Scale
from ..tolerances import TOL
from .candidate import Candidate
from .certify import Question, made_efficient
from .family import Family
from .minimise import minimise, solve_or_diverge
from .scalarization import Scalarization

_LEAST_RANGE = 10.0  # in least gains: objectives that differ by less at the ends do not conflict


class Payoff(NamedTuple):
    """The anchor points of the front, each the best in one objective."""

    ends: list[Candidate]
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
        start = _anchor(family, start, order, row, Need(seconds=seconds))
        ends.append(start)
        found(start)
    table = np.array([end.values for end in ends])
    ranges = np.ptp(table, axis=0)
    units = np.min([family.scale_at(end).units for end in ends], axis=0)
    conflicting = ranges > _LEAST_RANGE * family.least_gain * units
    return Payoff(
        ends, table.min(axis=0), np.where(conflicting, ranges, TOL.narrowest * units), conflicting
    )


def _anchor(family: Family, start: Point, order: Order, row: Array, need: Need) -> Candidate:
    """A minimiser of the row that is efficient, closely enough to measure ranges by."""
    scale = family.scale_at(start)
    goal = Scalarization(start.x, row, order=order, scale=scale, need=need, purpose="anchor point")
    end = minimise(family, goal, start)
    if end.stopped:
        return end
    question = Question(order, order.rows @ end.values, end.warm, replace(need, any_solution=True))
    return made_efficient(family, end, replace(question, on_a_front=True, saddle_test=False))[0]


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
    epsilon = reference + min(misses) * ranges
    goal = Scalarization(
        begin.x, None, epsilon, ranges, order=order, scale=scale, purpose="compromise"
    )
    found = solve_or_diverge(family, goal, best)
    return found if found.t <= 0 else best
