"""What a method is, and the state of a run that it reads. Only the driver moves the run on."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..algebra.arrays import Array
from ..errors import VecoptError
from ..evidence.feasibility import is_under
from ..options import DOMAINS
from ..problem import Point
from ..problem.scaling import Scale
from ..subproblems import Candidate, Family, Scalarization, WarmStart
from ..tolerances import TOL
from .weights import read_weights

_PATIENCE = 5  # steps


class Run:
    """x_n, the order there, and the level in that order's rows."""

    def __init__(self, family: Family, options: Mapping[str, Any], start: Point) -> None:
        self.family, self.problem, self.options = family, family.problem, options
        self.analysis = family.analysis
        self.n = 1  # the number of the step to come
        self.last_solved: Candidate | None = None
        self.tight: tuple[int, ...] = ()  # the inequalities that always hold with equality
        self.restart_at(start)

    def restart_at(self, point: Point) -> None:
        self.point = point
        self.order = self.family.analysis.order_at(point.x)
        self.level = self.order.rows @ point.values

    def move_to(self, point: Point, monotone: bool = True) -> None:
        if monotone and not self.family.analysis.variable_order:
            self.point = point
            self.level = self.order.lowered(self.level, self.order.rows @ point.values)
        # The final check may have had to give up what a slightly infeasible start had gained.
        if self.point is not point or not self.in_level_set(point):
            self.restart_at(point)
        self.n += 1

    @property
    def x(self) -> Array:
        return self.point.x

    @property
    def scale(self) -> Scale:
        return self.family.scale_at(self.point)

    def in_level_set(self, point: Point) -> bool:
        if point.is_defined and self.order.excess(self.order.rows @ point.values - self.level) <= 0:
            return True  # which spares measuring the units
        row_units = self.order.row_units(self.scale.units)
        return is_under(point.values, self.level, self.order, row_units)

    def gains(self, point: Point) -> bool:
        """Whether it improves on x_n by more than a subproblem can be solved to."""
        fall = abs(self.order.rows @ (self.point.values - point.values))
        return bool((fall > TOL.level * self.order.row_units(self.scale.units)).any())

    @property
    def warm(self) -> WarmStart | None:
        return None if self.last_solved is None else self.last_solved.warm

    def scalarization(self, purpose: str, **terms: Any) -> Scalarization:
        """One that starts from x_n, in its order and its scale unless `terms` say otherwise."""
        terms = {"order": self.order, "scale": self.scale, **terms}
        return Scalarization(self.x, purpose=purpose, **terms)

    def weights(self) -> Array:
        """z_n, of length 1 and in the dual cone."""
        given = self.options.get("weights")
        if given is None:
            z = self.order.inward @ self.order.rows
            return z / np.linalg.norm(z)
        return read_weights(given(self.n) if callable(given) else given, self.problem, self.order)

    def number(self, name: str, default: float) -> float:
        """An option that is a number or a function of the iteration number."""
        given = self.options.get(name, default)
        if not callable(given):
            return given
        found = given(self.n)
        try:
            return DOMAINS[name](found)
        except ValueError as error:
            raise VecoptError(f"{name}({self.n}) gave {found!r}, but it must be {error}.") from None

    def squared(self, move: Array) -> float:
        """Its squared length, with each variable times its scaling_factor."""
        return float(move @ (self.problem.metric * move))

    def natural_step(self, pick: Callable[[Array], float] = min) -> float:
        """A step with which the flattest objective moves the variables by about their own size."""
        unit = pick(self.order.row_units(self.scale.units))
        return math.pow((self.scale.sizes * self.problem.factors).max(), 2) / unit


def until_stalled(iterates: Callable[[Run], Iterator[Point]], run: Run) -> Iterator[Point]:
    """Ends a run whose steps neither gain nor shrink any more.

    A solver's noise in a pressure of 1e6, or in a variable that costs nothing, exceeds any `tol`.
    """
    shortest, idle = math.inf, 0
    for point in iterates(run):
        length = run.squared(point.x - run.x)
        idle = 0 if length < shortest or run.gains(point) else idle + 1
        shortest = min(shortest, length)
        yield point
        if idle >= max(_PATIENCE, run.n / 2):  # the longer FISTA runs, the longer its swings
            return


@dataclass(frozen=True)
class Method:
    """`iterates` yields x_{n+1} from the run's state, and returns when it has nothing to add."""

    name: str
    iterates: Callable[[Run], Iterator[Point]]
    options: tuple[str, ...]  # beyond those that every method takes
    flat_cones: bool = False  # takes a cone with no interior
    variable_orders: bool = False
    only_orthant: bool = False
    published: bool = True  # runs in the model's units with a quadratic term, from where it stands
    stages: Callable[[Run], int] | None = None  # the steps of a method that may give objectives up
    prepare: Callable[[Run], Point] | None = None  # moves the start to where the method can begin
    admit: Callable[[Run, Point], Point] | None = None  # adjusts a point found by the final check

    @property
    def monotone(self) -> bool:
        return self.stages is None
