"""The Pyomo units of objectives, variables and expressions, as text."""

from collections.abc import Iterable
from typing import Any

from pyomo.common.numeric_types import native_types
from pyomo.core import is_fixed, value
from pyomo.core.base.units_container import PyomoUnitsContainer, UnitsError, units
from pyomo.core.expr import (
    MaxExpression,
    MinExpression,
    PowExpression,
    ProductExpression,
    SumExpression,
    UnaryFunctionExpression,
)

NONE = ""


def units_of(members: Iterable[Any], reader: "UnitReader | None" = None) -> str:
    """The units that all share; '' if there are none, or if they do not agree."""
    if type(units) is not PyomoUnitsContainer:  # it becomes one on first use, by loading pint
        return NONE
    try:
        return (reader or UnitReader()).shared(members)
    except (UnitsError, TypeError, ValueError, AttributeError, RecursionError):
        return NONE  # a label is not worth an error, and the solver does not need units


class UnitReader:
    """Pyomo's own check asks pint about every term. This asks once for each kind of term."""

    def __init__(self) -> None:
        self._units: dict[str, Any] = {NONE: 1.0}
        self._known: dict[Any, str] = {}

    def shared(self, terms: Iterable[Any]) -> str:
        found = {self._read(term) for term in terms if type(term) not in native_types}
        if len(found) > 1:
            raise UnitsError("the terms' units differ")
        return found.pop() if found else NONE

    def _read(self, node: Any) -> str:
        if type(node) in native_types:
            return NONE
        if id(node) in self._known:  # leaves and named expressions live as long as the model
            return self._known[id(node)]
        if not node.is_expression_type():
            return self._known.setdefault(id(node), self._leaf(node))
        if node.is_named_expression_type():
            return self._known.setdefault(id(node), self.shared(node.args))
        if isinstance(node, SumExpression | MaxExpression | MinExpression):
            return self.shared(node.args)
        return self._operation(node, [self._read(argument) for argument in node.args])

    def _leaf(self, node: Any) -> str:
        if node.is_logical_type():  # asking Pyomo about an indicator_var logs a deprecation
            return NONE
        # Pint is slow to print a unit, and a flowsheet has few units in hundreds of components.
        unit = node.get_units() if hasattr(node, "get_units") and node.is_component_type() else node
        key = getattr(unit, "_pint_unit", None) or id(unit)
        if key not in self._known:
            self._known[key] = self._ask(node)
        return self._known[key]

    def _operation(self, node: Any, parts: list[str]) -> str:
        if isinstance(node, ProductExpression) and NONE in parts:
            return parts[0] or parts[1]
        if not any(parts) and not hasattr(node, "get_units"):  # external functions have their own
            return NONE
        stand_ins = [self._units[part] for part in parts]
        kind: Any = type(node)
        if isinstance(node, PowExpression):
            if not is_fixed(node.args[1]):
                raise UnitsError("the exponent varies")
            kind = stand_ins[1] = value(node.args[1], exception=False)
        elif isinstance(node, UnaryFunctionExpression) or hasattr(node, "get_units"):
            kind = node.getname()
        key = (kind, *parts)
        if key not in self._known:
            self._known[key] = self._ask(node.create_node_with_local_data(tuple(stand_ins)))
        return self._known[key]

    def _ask(self, expression: Any) -> str:
        unit = units.get_units(expression)
        text = NONE if str(unit) == "dimensionless" else str(unit)
        self._units.setdefault(text, unit)
        return text
