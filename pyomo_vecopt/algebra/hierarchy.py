"""The blocks and components of a model, alike for `pyomo.environ` and `pyomo.kernel`.

A kernel container of variables, such as a `variable_dict`, counts as an indexed component.
"""

import sys
from collections.abc import Iterator
from typing import Any

from pyomo.core import Block, BooleanVar, Expression, Objective, Suffix, Var
from pyomo.core.base.component_namer import index_repr
from pyomo.core.kernel.base import ICategorizedObject
from pyomo.core.kernel.block import IBlock
from pyomo.core.kernel.expression import IExpression
from pyomo.core.kernel.objective import IObjective
from pyomo.core.kernel.suffix import ISuffix
from pyomo.core.kernel.variable import IVariable

from ..compat import ComponentBase


def is_kernel(item: Any) -> bool:
    return isinstance(item, ICategorizedObject)


def is_component(item: Any) -> bool:
    return isinstance(item, ComponentBase | ICategorizedObject)


def is_variable(item: Any) -> bool:
    """Of a component or a member, as are the next two."""
    return isinstance(owner_of(item), Var | BooleanVar) or item.ctype is IVariable


def is_expression(item: Any) -> bool:
    return isinstance(owner_of(item), Expression) or item.ctype is IExpression


def is_objective(item: Any) -> bool:
    return getattr(item, "ctype", None) in (Objective, IObjective)


def is_indexed(item: Any) -> bool:
    if is_kernel(item):
        return item._is_container and not isinstance(item, IBlock)
    return item.is_indexed()


def owner_of(item: Any) -> Any:
    """The component of which this is a member, or else the item itself."""
    if not is_kernel(item):
        return item.parent_component()
    listed = not item._is_container and item.parent is not None and is_indexed(item.parent)
    return item.parent if listed else item


def block_above(item: Any) -> Any:
    if not is_kernel(item):
        return item.parent_block()
    item = item.parent
    while item is not None and not isinstance(item, IBlock):
        item = item.parent
    return item


def whole_model(item: Any) -> Any:
    while (above := block_above(item)) is not None:
        item = above
    return item


def members_of(component: Any) -> list[Any]:
    if not is_indexed(component):
        return [component]
    return list(component.components(active=None) if is_kernel(component) else component.values())


def labels_of(component: Any) -> list[str] | None:
    """Each member's index as its name spells it, without the brackets. None for a scalar."""
    if not is_indexed(component):
        return None
    if is_kernel(component):  # frameworks spell their members' names in their own way
        start = len(component.name) + 1
        return [sys.intern(member.name[start:-1]) for member in members_of(component)]
    return [sys.intern(index_repr(index)[1:-1]) for index in component]  # components share sets


def components(block: Any) -> Iterator[Any]:
    """In order of declaration, a block's own before those of the blocks in it.

    Pyomo's own walk passes over Disjuncts, whose variables a transformed model still uses.
    """
    if is_kernel(block):
        yield from _kernel_components(block)
        return
    own = list(block.component_objects(descend_into=False))
    yield from own
    for component in own:
        if isinstance(component, Block) and not component.is_reference():
            for member in component.values():
                yield from components(member)


def _kernel_components(container: Any) -> Iterator[Any]:
    children = list(container.children())
    leaves = [child for child in children if not child._is_container]
    if is_indexed(container) and leaves:
        yield container
        return
    for child in children:
        yield from _kernel_components(child) if child._is_container else [child]


def variables_of(block: Any) -> list[Any]:
    """All of them, Boolean ones and those of inactive blocks too."""
    return [member for one in components(block) if is_variable(one) for member in members_of(one)]


def active_suffix(block: Any, name: str) -> Any:
    suffix = getattr(block, name, None) if is_kernel(block) else block.component(name)
    return suffix if isinstance(suffix, Suffix | ISuffix) and suffix.active else None


def importing_suffix(block: Any, name: str) -> Any:
    suffix = active_suffix(block, name)
    return suffix if suffix is not None and suffix.direction & Suffix.IMPORT else None


class Labelled:
    """For a component of our own that is on no model: its name is its label, as it stands."""

    def __init__(self, label: str, **arguments: Any) -> None:
        self._label = label
        super().__init__(**arguments)
        self.construct()  # type: ignore[attr-defined]

    def getname(self, *arguments: Any, **keywords: Any) -> str:
        return self._label
