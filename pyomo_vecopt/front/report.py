"""The `report` option: the user's own Vars and Expressions, and their values at a point."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any

from pyomo.core import value
from pyomo.core.expr import identify_variables

from ..algebra.arrays import Array
from ..algebra.external import native_cube_root
from ..algebra.hierarchy import (
    block_above,
    components,
    is_component,
    is_expression,
    is_objective,
    is_variable,
    labels_of,
    members_of,
    owner_of,
    whole_model,
)
from ..compat import BlockData
from ..errors import VecoptError, suggest
from .inventory import column_of, columns_by_id, held_value
from .layout import Component, member_names
from .names import split_index
from .units import units_of
from .variables import Namer, as_value_of

_DECLARE = "Declare it on the model, as in m.total = Expression(expr=...), and report that."


class Report:
    def __init__(
        self, model: BlockData, objectives: Sequence[Any], variables: Sequence[Any], given: Any
    ) -> None:
        """A point's x begins with the values of `variables`."""
        self._model, self._namer = model, Namer(model)
        self._known = columns_by_id(variables)
        self._members: list[Any] = []
        self._inputs: dict[int, tuple[Any, int]] = {}  # what the expressions need of x
        self.components: list[Component] = []
        items = {id(item): item for item in map(self._resolve, _listed(given))}
        shown = set(map(id, objectives))
        for item in items.values():
            whole = owner_of(item)
            repeats = whole is not item and id(whole) in items
            if not repeats and not shown.issuperset(map(id, members_of(item))):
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

    def _add(self, item: Any) -> None:
        name, members, first = self._namer.name(item), members_of(item), len(self._members)
        if not is_variable(item):
            unknowns = [self._take_inputs(member) for member in members]
            if all(unknown is not None for unknown in unknowns):
                raise VecoptError(
                    f"'{name}' in report needs '{unknowns[0].name}', which has no value, and is in "
                    "no active constraint or objective that would give it one. Give it a value."
                )
        self._members += members
        columns = list(range(first, len(self._members)))
        self.components.append(Component(name, labels_of(item), columns, units_of(members)))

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

    def _resolve(self, given: Any) -> Any:
        item = self._by_name(given) if isinstance(given, str) else given
        if not is_component(item):
            what = "an expression with no name" if hasattr(item, "is_expression_type") else None
            raise VecoptError(
                f"report holds {what or repr(item)}, not a Var, an Expression or the name of one. "
                + _DECLARE
            )
        if not _can_be_reported(item):
            raise VecoptError(
                f"'{item.name}' in report is a {item.ctype.__name__}, not a Var or an Expression. "
                "Report those that it holds or uses, or declare an Expression for it."
            )
        if block_above(item) is None:
            raise VecoptError(f"report holds a component that is on no model. {_DECLARE}")
        if whole_model(item) is not whole_model(self._model):
            raise VecoptError(
                f"'{item.name}' in report belongs to another model. Pass this model's own, or "
                "its name."
            )
        if hasattr(owner_of(item), "__len__") and not len(owner_of(item)):
            raise VecoptError(f"'{item.name}' in report is empty. Fill it, or leave it out.")
        return item

    def _by_name(self, name: str) -> Any:
        if name in self._named:
            return self._named[name]
        stem, index = split_index(name)
        known = [key for key, component in self._named.items() if _can_be_reported(component)]
        if stem in self._named and index is not None:
            known = member_names(stem, labels_of(self._named[stem]))
            if name in known:
                return members_of(self._named[stem])[known.index(name)]
        raise VecoptError(
            f"report names '{name}', which is no Var or Expression of the model. "
            + suggest(name, known)
        )

    @cached_property
    def _named(self) -> dict[str, Any]:
        """By full name, and by the name that the front will use."""
        whole = whole_model(self._model)
        return {
            namer.name(component): component
            for namer in (Namer(whole), self._namer)
            for component in components(whole)
        }


def _listed(given: Any, verb: str = "is") -> list[Any]:
    if isinstance(given, str) or is_component(given):
        return [given]
    if isinstance(given, Mapping):
        raise VecoptError(
            f"report {verb} a dict, but it must be a list of Vars, Expressions or their names. "
            "Each is shown under its name in the model."
        )
    if isinstance(given, Iterable):
        return [item for part in given for item in _listed(part, "holds")]
    return [] if given is None else [given]


def _can_be_reported(component: Any) -> bool:
    return is_variable(component) or is_expression(component) or is_objective(component)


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
