"""Reads a model's layout: its variables in the order of declaration and index, and their units."""

import math
from collections.abc import Sequence
from typing import Any

from ..algebra.hierarchy import (
    block_above,
    components,
    is_kernel,
    is_variable,
    labels_of,
    members_of,
    owner_of,
    whole_model,
)
from ..clock import in_time
from ..compat import BlockData
from .layout import Component, Layout
from .units import UnitReader, units_of
from .variables import Namer, binary_of


def read_layout(
    model: BlockData, objectives: Sequence[Any], variables: Sequence[Any], report: list[Component]
) -> Layout:
    """`variables` are the solver's, in the order of a front's values."""
    namer, own, known = Namer(model), set(map(id, variables)), columns_by_id(variables)
    used = {id(owner): owner for owner in map(owner_of, variables)}
    declared = {
        id(component): component
        for component in components(whole_model(model))
        if is_variable(component) and (id(component) in used or namer.is_inside(component))
    }
    constants: list[float | None] = []
    found, reader = [], UnitReader()
    for component in (declared | used).values():
        members, columns = members_of(component), []
        for member in in_time(members):
            column = column_of(member, known)
            if column is None:
                column = len(variables) + len(constants)
                constants.append(held_value(member))
            columns.append(column)
        mirrors = own.isdisjoint(map(id, members)) and min(columns, default=0) < len(variables)
        if members:
            name = namer.name(component)
            alias = mirrors or not is_kernel(component) and component.is_reference()
            found.append(
                Component(name, labels_of(component), columns, units_of(members, reader), alias)
            )
    block = "" if block_above(model) is None else model.name
    return Layout(block, [units_of([one]) for one in objectives], found, constants, report)


def columns_by_id(variables: Sequence[Any]) -> dict[int, int]:
    """Each variable's place, which a Boolean one shares with its binary."""
    binaries = ((binary_of(variable), j) for j, variable in enumerate(variables))
    linked = {id(binary): j for binary, j in binaries if binary is not None}
    return linked | {id(variable): j for j, variable in enumerate(variables)}


def column_of(variable: Any, known: dict[int, int]) -> int | None:
    return known.get(id(variable), known.get(id(binary_of(variable))))


def held_value(variable: Any) -> float | None:
    try:
        value = float(variable.value)
    except (TypeError, ValueError):
        return None
    return None if math.isnan(value) else value
