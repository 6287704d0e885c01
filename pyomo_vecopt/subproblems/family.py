"""The subproblems of one run, each built once, with the subsolver and the clock that they share."""

import math
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np

from ..cones import Order
from ..engines.choice import EMBEDDED, Subsolver, for_external_functions
from ..errors import VecoptError, listing
from ..evidence.unboundedness import Runaway
from ..problem import Point
from ..problem.analysis import Analysis
from ..problem.scaling import Scale, Scaler
from .goal import Unbounded
from .proximal import ProximalStep
from .subproblem import Shared, Subproblem

Kind = TypeVar("Kind", bound=Subproblem)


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
    ) -> None:
        self.analysis, self.problem = analysis, analysis.problem
        problem = self.problem
        self._subproblems: dict[Any, Any] = {}
        self._scaled: tuple[Point, Scale] | None = None
        self.linear = analysis.linear and not quadratic
        if subsolver is None and problem.external:
            subsolver = for_external_functions(problem.external)
        self._chosen = subsolver is not None
        self.subsolver = Subsolver(
            subsolver if self._chosen else "highs" if self.linear else EMBEDDED, options or {}
        )
        if not self.subsolver.integers:
            self.linear = False
            self._refuse_integers(quadratic)
        self.proximal = proximal and not self.linear and not self.analysis.integer
        # Engines that cannot rescale the variables lose sight of slopes far out.
        blind = not self.subsolver.kind.rescales
        self.scaler = Scaler(problem, 1e6 if blind else math.inf)
        self.shared = Shared(analysis, self.scaler, deadline)
        self.runaway = Runaway(problem, self.scaler.nominal, 1e12 if blind else 1e15)

    def _refuse_integers(self, quadratic: bool) -> None:
        if self.analysis.integer:
            names = [self.problem.variables[j].name for j in np.flatnonzero(self.problem.integer)]
            cure = "use method='auto', " if quadratic else "leave subsolver unset, " * self._chosen
            raise VecoptError(
                f"{listing(names)} must be integer, which '{self.subsolver.name}' cannot enforce, "
                "and HiGHS takes only linear subproblems under a fixed polyhedral cone. Pass a "
                f"mixed-integer nonlinear solver as subsolver=, {cure}or fix these variables."
            )

    def scale_at(self, point: Point) -> Scale:
        if self._scaled is None or self._scaled[0] is not point:
            self._scaled = point, self.scaler.at(point)
        return self._scaled[1]

    def general(self, order: Order) -> Subproblem:
        """The one subproblem that serves the steps of `auto`, the ends, the front and the check."""
        return self.subproblem(ProximalStep if self.proximal else Subproblem, order)

    def subproblem(self, kind: type[Kind], order: Order, *arguments: Any) -> Kind:
        form, pattern = self.analysis.form(order), self.analysis.pattern(order)
        key = kind, form, order.curved, pattern.shape, pattern.tobytes(), arguments
        if key not in self._subproblems:
            # Linear solvers get no subproblem that is not linear.
            aside = self.linear and not kind.linear and not self.analysis.integer
            subsolver = Subsolver(EMBEDDED, {}) if aside else self.subsolver
            self._subproblems[key] = kind(self.shared, subsolver, order, *arguments)
        return self._subproblems[key]

    def refuse_runaway(self, start: Point, point: Point) -> None:
        """Linear solvers tell by themselves whether a model is unbounded."""
        cause = None if self.linear else self.runaway.cause(start, point)
        if cause:
            raise Unbounded(cause)
