"""A model's variables: finding them all, naming them, and the links of Booleans to binaries."""

import math
import sys
import weakref
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

from pyomo.core import Block, BooleanVar, Var
from pyomo.core.base.block import BlockData
from pyomo.core.base.boolean_var import BooleanVarData
from pyomo.core.base.component_namer import index_repr, name_repr


class Namer:
    """Names relative to `root`; what lies outside it has its full name.

    Where a full name is also that of something inside `root`, it gets the prefix '../'.
    """

    def __init__(self, root: BlockData | None) -> None:
        self._root = root
        self._prefixes: dict[int, str | None] = {id(root): "", id(None): None}
        self._stems: dict[int, str] = {}

    def name(self, item: Any) -> str:
        """Of a component, or of one of its members."""
        component = item.parent_component()
        if id(component) not in self._stems:
            self._stems[id(component)] = self._stem(component)
        return self._stems[id(component)] + ("" if item is component else index_repr(item.index()))

    def is_inside(self, component: Any) -> bool:
        return self._prefix(component.parent_block()) is not None

    def _stem(self, component: Any) -> str:
        prefix = self._prefix(component.parent_block())
        if prefix is not None:
            return prefix + name_repr(component.local_name)
        name = component.getname(fully_qualified=True)
        return f"../{name}" if (name, is_variable(component)) in self._inside else name

    def _prefix(self, block: Any) -> str | None:
        if id(block) not in self._prefixes:
            inside = self._prefix(block.parent_block()) is not None
            self._prefixes[id(block)] = f"{self.name(block)}." if inside else None
        return self._prefixes[id(block)]

    @cached_property
    def _inside(self) -> set[tuple[str, bool]]:
        parts = [] if self._root is None else components(self._root)
        return {(self.name(part), is_variable(part)) for part in parts}


def variable_names(model: BlockData, variables: Iterable[Any]) -> list[str]:
    """The names under which a front of `model` keeps these variables."""
    return list(map(Namer(model).name, variables))


def whole_model(block: BlockData) -> BlockData:
    while block.parent_block() is not None:
        block = block.parent_block()
    return block


def components(block: BlockData) -> Iterator[Any]:
    """In order of declaration, a block's own before those of the blocks in it.

    Pyomo's own walk passes over Disjuncts, whose variables a transformed model still uses.
    """
    own = list(block.component_objects(descend_into=False))
    yield from own
    for component in own:
        if isinstance(component, Block) and not component.is_reference():
            for member in component.values():
                yield from components(member)


def is_variable(component: Any) -> bool:
    return isinstance(component, Var | BooleanVar)


def labels_of(component: Any) -> list[str] | None:
    """Each member's index as its name spells it, without the brackets. None for a scalar."""
    if not component.is_indexed():
        return None
    return [sys.intern(index_repr(index)[1:-1]) for index in component]  # components share sets


def members_of(component: Any) -> list[Any]:
    return list(component.values()) if component.is_indexed() else [component]


def binary_of(variable: Any) -> Any:
    """The binary that stands for a Boolean variable in the algebra, or None."""
    # get_associated_binary() adds a variable to the model where the link is only promised.
    link = variable._associated_binary if isinstance(variable, BooleanVarData) else None
    return link() if isinstance(link, weakref.ref) else None


def as_value_of(variable: Any, number: float) -> float | bool | None:
    """What `variable` holds when a front has `number` for it."""
    if math.isnan(number):
        return None
    return bool(round(number)) if isinstance(variable, BooleanVarData) else number
