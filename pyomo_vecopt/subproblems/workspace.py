"""A problem, with everything that is worked out or compiled once for it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from ..arrays import Array
from ..cones import Cone, Order
from ..engines.choice import EMBEDDED, Subsolver, for_external_functions
from ..errors import VecoptError, listing
from ..problem import Point, Problem
from ..problem.convexity import Convexity
from ..problem.kinks import Kinks
from ..problem.ranges import Ranges
from ..problem.runaway import Runaway
from ..problem.scaling import Scale, Scaler
from ..problem.simple_set import SimpleSet, simple_set
from ..problem.smooth_form import SmoothForm
from ..problem.split import Split
from ..values import set_values
from .goal import Unbounded
from .proximal import ProximalStep
from .subproblem import Subproblem

Kind = TypeVar("Kind", bound=Subproblem)


class Workspace:
    """Other solvers and variable cones write into the model: use it inside `values.preserved`.

    Without `proximal`, the general subproblem is built with no proximal term. With `quadratic`,
    the run needs such a term even on a linear model.
    """

    def __init__(
        self,
        problem: Problem,
        cone: Cone,
        subsolver: Any = None,
        options: Mapping[str, Any] | None = None,
        proximal: bool = False,
        quadratic: bool = False,
    ) -> None:
        self.problem, self._cone = problem, cone
        self.deadline = math.inf
        self.last_model: Any = None
        self.integer = bool(problem.integer.any())
        ranges = Ranges(problem)
        self.convexity = Convexity(problem, ranges)
        self._kinks = Kinks(problem, ranges)
        self._forms: dict[Any, SmoothForm] = {}
        self._subproblems: dict[Any, Any] = {}
        self._scaled: tuple[Point, Scale] | None = None
        mentioned = {id(variable) for variable in cone._variables()}
        self._in_cone = [j for j, v in enumerate(problem.variables) if id(v) in mentioned]
        self.variable_order = bool(self._in_cone)
        self._fixed_order = None if self.variable_order else cone._order(problem.names)

        order = self._fixed_order
        straight = order is not None and not order.curved and not quadratic
        self.linear = straight and order is not None and self._form(order).linear
        if subsolver is None and problem.external:
            subsolver = for_external_functions(problem.external)
        self._chosen = subsolver is not None
        self.subsolver = Subsolver(
            subsolver if self._chosen else "highs" if self.linear else EMBEDDED, options or {}
        )
        if self.subsolver.continuous_only:
            self.linear = False
            self._refuse_integers(quadratic)
        self.proximal = proximal and not self.linear and not self.integer
        # Engines that cannot rescale the variables lose sight of slopes far out.
        blind = not self.subsolver.compiled
        self.scaler = Scaler(problem, 1e6 if blind else math.inf)
        self.runaway = Runaway(problem, self.scaler.nominal, 1e12 if blind else 1e15)

    def _refuse_integers(self, quadratic: bool) -> None:
        if self.integer:
            names = [self.problem.variables[j].name for j in np.flatnonzero(self.problem.integer)]
            cure = "use method='auto', " if quadratic else "leave subsolver unset, " * self._chosen
            raise VecoptError(
                f"{listing(names)} must be integer, which '{self.subsolver.name}' cannot enforce, "
                "and HiGHS takes only linear subproblems under a fixed polyhedral cone. Pass a "
                f"mixed-integer nonlinear solver as subsolver=, {cure}or fix these variables."
            )

    @cached_property
    def split(self) -> Split:
        return Split(self.problem)

    @cached_property
    def simple_set(self) -> SimpleSet | None:
        return simple_set(self.problem)

    def order_at(self, x: Array) -> Order:
        if self._fixed_order is not None:
            return self._fixed_order
        set_values([self.problem.variables[j] for j in self._in_cone], x[self._in_cone])
        return self._cone._order(self.problem.names)

    def scale_at(self, point: Point) -> Scale:
        if self._scaled is None or self._scaled[0] is not point:
            self._scaled = point, self.scaler.at(point)
        return self._scaled[1]

    def is_convex(self, order: Order) -> bool:
        return not self.integer and self.convexity.under(order)

    def general(self, order: Order) -> Subproblem:
        """The one subproblem that serves the steps of `auto`, the ends, the front and the check."""
        return self.subproblem(ProximalStep if self.proximal else Subproblem, order)

    def subproblem(self, kind: type[Kind], order: Order, *arguments: Any) -> Kind:
        form, pattern = self._form(order), self.pattern(order)
        key = kind, form, order.curved, pattern.shape, pattern.tobytes(), arguments
        if key not in self._subproblems:
            self._subproblems[key] = kind(self, form, order, *arguments)
        return self._subproblems[key]

    def pattern(self, order: Order) -> Any:
        """Which objectives each row may hold."""
        return (order.rows != 0) | self.variable_order

    def subsolver_for(self, linear: bool) -> Subsolver:
        """Linear solvers get no subproblem that is not linear."""
        if self.linear and not linear and not self.integer:
            return Subsolver(EMBEDDED, {})
        return self.subsolver

    def refuse_runaway(self, start: Point, point: Point) -> None:
        """Linear solvers tell by themselves whether a model is unbounded."""
        cause = None if self.linear else self.runaway.cause(start, point)
        if cause:
            raise Unbounded(cause)

    def kinked(self) -> list[str]:
        """The objectives and constraints whose kinks the subsolver meets as they are."""
        return list(dict.fromkeys(name for form in self._forms.values() for name in form.kinked))

    def _form(self, order: Order) -> SmoothForm:
        replaced = self._kinks.exact_in_objectives(order)
        if replaced not in self._forms:
            self._forms[replaced] = SmoothForm(self.problem, self._kinks, replaced)
        return self._forms[replaced]
