"""Finds an objective, a reported value or a variable in a front, by component or by name."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from pyomo.core import Reference
from pyomo.core.base.indexed_component_slice import IndexedComponent_slice

from ..algebra.arrays import Array
from ..algebra.hierarchy import (
    block_above,
    is_component,
    is_expression,
    is_kernel,
    is_objective,
    is_variable,
    labels_of,
    members_of,
    whole_model,
)
from ..compat import BlockData
from ..errors import VecoptError, suggest
from .data import FrontData, Series
from .inventory import held_value
from .layout import Component, member_names
from .names import groups_of, split_index, stem_of
from .variables import Namer, binary_of

_REPORT = "An Expression is kept only if pareto_front is given it in report=[...]."


class Catalogue:
    def __init__(self, front: FrontData, model: BlockData | None) -> None:
        """`model` is what was searched, if it is at hand."""
        self._front, self._model = front, model

    def find(self, given: Any) -> Series:
        if isinstance(given, IndexedComponent_slice):
            given = Reference(given)
        if isinstance(given, str):
            return self._whole(given) or self._member(given) or self._sums(given)
        if not is_component(given):
            what = "an expression with no name" if hasattr(given, "is_expression_type") else None
            raise VecoptError(
                f"Give a Var, a reported Expression or the name of one, not {what or repr(given)}."
            )
        return self._of_component(given)

    @cached_property
    def _entries(self) -> dict[str, Series | Component]:
        front = self._front
        objectives = [
            Series(name, None, front.objectives[:, [j]], front.units[j])
            for j, name in enumerate(front.names)
        ]
        entries: dict[str, Series | Component] = {}
        for entry in (*objectives, *front.report):
            entries.setdefault(entry.name, entry)
        for component in front.components:
            entries.setdefault(component.name, component)
        return entries

    @cached_property
    def _places(self) -> dict[str, tuple[Series | Component, int]]:
        entries = reversed(self._entries.values())
        return {name: (entry, k) for entry in entries for k, name in enumerate(entry.members)}

    def _whole(self, name: str) -> Series | None:
        entry = self._entries.get(name)
        return self._front.series(entry) if isinstance(entry, Component) else entry

    def _member(self, name: str) -> Series | None:
        if name not in self._places:
            return None
        entry, k = self._places[name]
        if isinstance(entry, Series):
            return Series(name, None, entry.values[:, [k]], entry.units)
        return self._front.series(replace(entry, name=name, index=None, columns=[entry.columns[k]]))

    def _sums(self, name: str) -> Series:
        """Members with no value at all are left out of their sum."""
        whole = self._whole(split_index(name)[0])
        if whole is None or not (groups := groups_of(name, whole.index)):
            return self._refuse(name)
        values = np.where(np.isnan(whole.values).all(axis=0), 0.0, whole.values)
        sums = np.column_stack([values[:, group].sum(axis=1) for group in groups.values()])
        return Series(name, None if stem_of(name) == name else list(groups), sums, whole.units)

    def _of_component(self, given: Any) -> Series:
        members, index = members_of(given), labels_of(given)
        namer = Namer(self._root(members[0] if members else given))
        name = namer.name(given)
        whole = self._whole(name)
        if whole is not None and whole.index == index:
            return whole
        # Another order, a Reference, or a front that knows only the solver's variables.
        names = member_names(name, index)
        found = [self._member(a) or self._by_own_name(b, namer) for a, b in zip(names, members)]
        known = next((series for series in found if series is not None), None)
        guesses = self._front.layout is None and is_variable(given)
        if known is None and not (guesses and members and all(one.fixed for one in members)):
            self._refuse(name, is_expression(given))
        if None in found and not guesses:
            self._refuse(names[found.index(None)])
        columns = [
            self._held(member) if series is None else series.values
            for member, series in zip(members, found)
        ]
        return Series(name, index, np.hstack(columns), known.units if known else "")

    def _by_own_name(self, member: Any, namer: Namer) -> Series | None:
        if is_objective(member) and member.name in self._front.names:
            return self._member(member.name)
        binary = binary_of(member)
        found = self._member(namer.name(member))
        return found if found or binary is None else self._member(namer.name(binary))

    def _held(self, variable: Any) -> Array:
        """Only a fixed variable's value says what it was along the front."""
        value = held_value(variable) if variable.fixed else None
        return np.full((len(self._front), 1), np.nan if value is None else value)

    def _root(self, item: Any) -> BlockData | None:
        """The block of the item's own model that the front's names are relative to."""
        if block_above(item) is None:
            return None
        whole, layout = whole_model(item), self._front.layout
        if self._model is not None and whole_model(self._model) is whole:
            return self._model
        if not (layout and layout.block):
            return whole
        if is_kernel(whole):
            return next((b for b in whole.block_data_objects() if b.name == layout.block), whole)
        block = whole.find_component(layout.block)
        return block if isinstance(block, BlockData) else whole

    def _refuse(self, name: str, unreported: bool = False) -> Series:
        if unreported:
            raise VecoptError(f"The front has no values of '{name}'. {_REPORT}")
        stem, index = split_index(name)
        near = self._entries[stem].members if index and stem in self._entries else self._entries
        raise VecoptError(
            f"The front has no objective, reported value or variable '{name}'. "
            f"{suggest(name, near)} {_REPORT}"
        )
