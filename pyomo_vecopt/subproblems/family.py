"""The subproblems of one run, each built once, with the subsolver and the clock that they share."""

import importlib.util
import math
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np

from ..algebra.arrays import Array
from ..cones import Order
from ..engines.choice import EMBEDDED, PYSCIPOPT, Subsolver
from ..errors import VecoptError, listing
from ..evidence.efficiency import supporting_weights
from ..evidence.unboundedness import Runaway
from ..problem import Point
from ..problem.analysis import Analysis
from ..problem.scaling import Scale, Scaler
from ..tolerances import TOL
from .candidate import Candidate, Unbounded
from .proximal import ProximalStep
from .scalarization import Scalarization
from .subproblem import Shared, Subproblem

Kind = TypeVar("Kind", bound=Subproblem)

# Engines that cannot rescale the variables lose sight of slopes far out.
_BLIND_REACH = 1e6
_CLEARANCE = 10.0  # times the rounding of a tip: there the norm is a cone again
_FAR = {False: 1e15, True: 1e12}  # in a variable's typical sizes, by whether the engine is blind


class Family:
    """Without `proximal`, the general subproblem is built with no proximal term. With `quadratic`,
    the run needs such a term even on a linear model.
    """

    def __init__(
        self,
        analysis: Analysis,
        subsolver: Any = None,
        options: Mapping[str, Any] | None = None,
        deadline: float = math.inf,
        proximal: bool = False,
        quadratic: bool = False,
        gap: float | None = None,
    ) -> None:
        self.analysis, self.problem = analysis, analysis.problem
        problem, self.strategy = self.problem, analysis.strategy
        self._subproblems: dict[Any, Any] = {}
        self.spread: Array | None = None  # of each objective, over the points that the user sees
        self._last: tuple[Any, Any] | None = None
        self._scaled: tuple[Point, Scale, Array | None] | None = None
        self.linear = analysis.linear and not quadratic
        self._chosen = subsolver is not None
        self.subsolver = Subsolver(
            subsolver if self._chosen else self._default(quadratic), options or {}
        )
        if not self.subsolver.integers:
            self.linear = False
            self._refuse_integers(quadratic)
        # Whether answers come with a bound from branching, and not with multipliers
        self.branches = analysis.integer or self.subsolver.is_global and not self.linear
        self.least_gain = TOL.least_gain(self.linear, self.branches)
        self.proximal = proximal and not self.linear and not self.branches
        blind = not self.subsolver.kind.rescales
        self.scaler = Scaler(problem, _BLIND_REACH if blind else math.inf)
        self.shared = Shared(analysis, self.scaler, deadline, self._gap(gap) * self.branches)
        self.runaway = Runaway(problem, self.scaler.nominal, _FAR[blind])

    def _default(self, quadratic: bool) -> str:
        if self.linear:
            return "highs"
        if not self.analysis.integer or quadratic:
            return EMBEDDED
        if importlib.util.find_spec("pyscipopt") is None:
            raise VecoptError(
                f"{self._integer_names()} must be integer, and the subproblems are not linear. "
                "That needs SCIP: run 'pip install pyscipopt', or install pyomo-vecopt with its "
                "'minlp' extra. Or pass a mixed-integer nonlinear solver as subsolver=."
            )
        return PYSCIPOPT

    def _gap(self, given: float | None) -> float:
        theirs = self.subsolver.gap
        try:
            found = (given or 0.0) if theirs is None else float(theirs)
        except (TypeError, ValueError):
            found = math.nan
        if not found >= 0 or given is not None and given != found:
            raise VecoptError(
                f"The subsolver's own relative gap is {theirs!r}"
                + (f", and mip_gap is {given}" if given is not None else "")
                + ". Give one gap, as a number from 0 up."
            )
        return found

    def _integer_names(self) -> str:
        return listing(
            map(self.problem.variable_name, np.flatnonzero(self.problem.integer).tolist())
        )

    def is_global(self, order: Order) -> bool:
        return self.linear or self.subsolver.is_global or self.analysis.is_convex(order)

    def with_slack(self, level: Array, order: Order, scale: Scale) -> Array:
        """A linear solver needs no interior, and only has to find the point of the level."""
        share = TOL.negligible if self.linear else TOL.slack
        slack = share * order.row_units(scale.units) + TOL.last_digits * abs(level)
        return level + order.widening(slack)

    def with_room(self, level: Array, x: Array, goal: Scalarization) -> Array:
        """With the further slack that a level through x needs, to clear the tips of norms."""
        order, scale = goal.order, goal.scale
        level, blur = self.with_slack(level, order, scale), self._blur(x, order)
        if blur is None:
            return level
        room = np.maximum(TOL.wide_slack * scale.units, _CLEARANCE * blur)
        return level + order.widening(order.row_units(room))

    def beside(self, x: Array, share: float) -> Array:
        return self.problem.within_bounds(x + self.scaler.nudge(x, share))

    def kept(self, point: Point, ranges: Array | None = None, **members: Any) -> Candidate:
        """The point as a front keeps it: with its units and its weights, and no subproblem."""
        weights, warm = np.full(len(point.values), np.nan), getattr(point, "warm", None)
        if warm is not None and len(warm.trade_off) == len(
            (order := self.analysis.order_at(point.x)).rows
        ):
            weights = supporting_weights(order, warm.trade_off)
        units = self.scale_at(point).within(ranges).units
        return Candidate(point.x, point.values, units=units, **{"weights": weights, **members})

    def at_tips(self, x: Array, order: Order) -> Array:
        """Which objectives hold a norm that is at its tip."""
        blur = self._blur(x, order)
        return np.zeros(len(self.problem.names), dtype=bool) if blur is None else blur > 0

    def _blur(self, x: Array, order: Order) -> Array | None:
        return None if self.linear or self.branches else self.analysis.form(order).blur(x)

    def _refuse_integers(self, quadratic: bool) -> None:
        if self.analysis.integer:
            cure = "use method='auto', " if quadratic else "leave subsolver unset, " * self._chosen
            raise VecoptError(
                f"{self._integer_names()} must be integer, which '{self.subsolver.name}' cannot "
                f"enforce. Pass a mixed-integer solver as subsolver=, {cure}or fix these variables."
            )

    def scale_at(self, point: Point) -> Scale:
        if self._scaled is None or self._scaled[0] is not point:
            order = self.analysis.fixed_order
            blur = None if order is None else self._blur(point.x, order)
            self._scaled = point, self.scaler.at(point), blur
        scale, blur = self._scaled[1].within(self.spread), self._scaled[2]
        if blur is None:
            return scale
        # At the tip of a norm all its terms vanish, and nothing finer than its rounding shows.
        return Scale(scale.sizes, np.maximum(scale.units, blur / self.least_gain))

    def solve(self, goal: Scalarization) -> Candidate:
        return self.general(goal.order).solve(goal)

    def general(self, order: Order) -> Subproblem:
        """The one subproblem that serves the steps of `auto`, the front and `certify`."""
        return self.subproblem(ProximalStep if self.proximal else Subproblem, order)

    def subproblem(self, kind: type[Kind], order: Order, *arguments: Any) -> Kind:
        if self._last is not None and self._last[0] == (kind, order, arguments):
            return self._last[1]
        form, pattern = self.analysis.form(order), self.analysis.pattern(order)
        key = kind, form, order.curved, pattern.shape, pattern.tobytes(), arguments
        if key not in self._subproblems:
            # Linear solvers get no subproblem that is not linear.
            aside = self.linear and not kind.linear and not self.analysis.integer
            subsolver = Subsolver(EMBEDDED, {}) if aside else self.subsolver
            self._subproblems[key] = kind(self.shared, subsolver, order, *arguments)
        self._last = (kind, order, arguments), self._subproblems[key]
        return self._subproblems[key]

    def refuse_runaway(self, start: Point, point: Point) -> None:
        """Linear solvers tell by themselves whether a model is unbounded."""
        cause = None if self.linear else self.runaway.cause(start, point)
        if cause:
            raise Unbounded(cause)
