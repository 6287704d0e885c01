"""What is known of a problem under a cone without solving anything."""

from typing import Any

from ..algebra.arrays import Array
from ..algebra.values import set_values
from ..cones import Cone, Order
from ..lazy import cached_property
from ..strategy import Size, Strategy
from .convexity import Convexity
from .kinks import LOOSE_SIDE, Kinks
from .problem import Problem
from .redundancy import redundant_equalities
from .simple_set import SimpleSet, simple_set
from .smooth_form import SmoothForm, Style
from .split import Split
from .steps import objective_steps

_PLAIN = Style()


class Analysis:
    """A variable cone writes into the model, so use this inside `values.preserved`."""

    def __init__(self, problem: Problem, cone: Cone, plain: bool = False) -> None:
        self.problem, self._cone = problem, cone
        self.integer = bool(problem.integer.any())
        ranges = problem.ranges
        self.convexity = Convexity(problem, ranges)
        self._kinks = Kinks(problem, ranges)
        kinks = sum(problem.tape.nodes[i][0] in LOOSE_SIDE for i in problem.reader.sources)
        counts = len(problem.variables) + kinks, len(problem.constraints) + kinks
        equalities = int((problem.row_lower == problem.row_upper).sum())
        self.strategy = Strategy.of(Size(*counts, equalities, int(problem.integer.sum())), plain)
        self._forms: dict[Any, SmoothForm] = {}
        mentioned = {id(variable) for variable in cone._variables()}
        self._in_cone = [j for j, v in enumerate(problem.user_variables) if id(v) in mentioned]
        self.variable_order = bool(self._in_cone)
        self.fixed_order = order = None if self.variable_order else cone._order(problem.names)
        self.linear = order is not None and not order.curved and self.form(order).linear

    @cached_property
    def split(self) -> Split:
        return Split(self.problem)

    @cached_property
    def simple_set(self) -> SimpleSet | None:
        return simple_set(self.problem)

    @cached_property
    def steps(self) -> Array:
        return objective_steps(self.problem)

    @cached_property
    def _redundant(self) -> set[int]:
        return redundant_equalities(self.problem)

    def order_at(self, x: Array) -> Order:
        if self.fixed_order is not None:
            return self.fixed_order
        variables = [self.problem.user_variables[j] for j in self._in_cone]
        set_values(variables, self.problem.user_values(x)[self._in_cone])
        return self._cone._order(self.problem.names)

    def is_convex(self, order: Order) -> bool:
        return not self.integer and self.convexity.under(order)

    def pattern(self, order: Order) -> Any:
        """Which objectives each row may hold."""
        return (order.rows != 0) | self.variable_order

    def kinked(self) -> list[str]:
        """The objectives and constraints whose kinks the subsolver meets as they are."""
        return list(dict.fromkeys(name for form in self._forms.values() for name in form.kinked))

    def form(self, order: Order, style: Style = _PLAIN) -> SmoothForm:
        key = self._kinks.exact_in_objectives(order), style
        if key not in self._forms:
            left_out = self._redundant if style.needs_full_rank else set()
            self._forms[key] = SmoothForm(self.problem, self._kinks, *key, left_out)
        return self._forms[key]
