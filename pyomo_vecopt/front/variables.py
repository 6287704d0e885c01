"""A model's variables: finding them all, naming them, and the links of Booleans to binaries."""

import math
import weakref
from collections.abc import Iterable
from functools import cached_property
from typing import Any

from pyomo.core.base.component_namer import index_repr, name_repr

from ..algebra.hierarchy import components, is_kernel, is_variable
from ..algebra.hierarchy import variables_of as variables_of
from ..compat import BlockData, BooleanVarData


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
        if is_kernel(item):
            return self._kernel_name(item)
        component = item.parent_component()
        if id(component) not in self._stems:
            self._stems[id(component)] = self._stem(component)
        return self._stems[id(component)] + ("" if item is component else index_repr(item.index()))

    def is_inside(self, component: Any) -> bool:
        if is_kernel(component):
            return not self._kernel_name(component).startswith("../")
        return self._prefix(component.parent_block()) is not None

    def _kernel_name(self, item: Any) -> str:
        name = str(item)
        if getattr(self._root, "parent", None) is None:
            return name
        inside = f"{self._root}."
        return name.removeprefix(inside) if name.startswith(inside) else f"../{name}"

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
