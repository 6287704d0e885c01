"""The `report` option: the values of the user's own Vars and Expressions at a point."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from pyomo.core import value
from pyomo.core.expr import identify_variables

from ..algebra.arrays import Array
from ..algebra.external import native_cube_root
from ..algebra.hierarchy import is_component, is_variable
from ..compat import BlockData
from ..errors import VecoptError
from .inventory import column_of, columns_by_id, held_value
from .layout import Component
from .selection import Selected, Selection
from .units import units_of
from .variables import as_value_of


class Report:
    def __init__(
        self, model: BlockData, objectives: Sequence[Any], variables: Sequence[Any], given: Any
    ) -> None:
        """A point's x begins with the values of `variables`."""
        self._known = columns_by_id(variables)
        self._members: list[Any] = []
        self._inputs: dict[int, tuple[Any, int]] = {}  # what the expressions need of x
        self.components: list[Component] = []
        shown = set(map(id, objectives))
        for item in Selection(model, "report").of(given, self._has_a_value):
            if not shown.issuperset(map(id, item.members)):
                self._add(item)
        self._columns = [column_of(member, self._known) for member in self._members]

    def at(self, x: Sequence[float] | Array) -> list[float]:
        """Every member's value, NaN where it is undefined. The model is left as it was."""
        held = [(variable, float(x[j])) for variable, j in self._inputs.values()]
        with _holding(held), native_cube_root():
            return [
                _evaluate(member) if column is None else float(x[column])
                for member, column in zip(self._members, self._columns)
            ]

    def _has_a_value(self, variable: Any) -> bool:
        return column_of(variable, self._known) is not None or held_value(variable) is not None

    def _add(self, item: Selected) -> None:
        (name, index, members), first = item, len(self._members)
        if not all(is_component(member) and is_variable(member) for member in members):
            unknowns = [self._take_inputs(member) for member in members]
            if all(unknown is not None for unknown in unknowns):
                raise VecoptError(
                    f"'{name}' in report needs '{unknowns[0].name}', which has no value, and is in "
                    "no active constraint or objective that would give it one. Give it a value."
                )
        self._members += members
        columns = list(range(first, len(self._members)))
        self.components.append(Component(name, index, columns, units_of(members)))

    def _take_inputs(self, expression: Any) -> Any:
        """Note the solver's variables in it. Returns another variable that lacks a value."""
        unknown = None
        for variable in identify_variables(expression):
            column = column_of(variable, self._known)
            if column is not None:
                self._inputs[id(variable)] = variable, column
            elif held_value(variable) is None:
                unknown = variable
        return unknown


def _evaluate(member: Any) -> float:
    try:
        return float(value(member, exception=False))
    except (TypeError, ValueError, ArithmeticError, RuntimeError):
        return math.nan


@contextmanager
def _holding(values: list[tuple[Any, float]]) -> Iterator[None]:
    """Give the variables these values for a while, at their own cost and not the whole model's.

    set_value would also change stale flags, of other variables too, and linked Booleans.
    """
    saved = [(variable, variable._value) for variable, _ in values]
    try:
        for variable, number in values:
            variable._value = as_value_of(variable, number)
        yield
    finally:
        for variable, before in saved:
            variable._value = before
