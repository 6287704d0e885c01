"""Variables by name: how a point leaves one model and gets into another."""

import math
from collections.abc import Iterable, Iterator

from pyomo.core.base.block import Block, BlockData
from pyomo.core.base.component_namer import index_repr
from pyomo.core.base.var import Var, VarData

from ..errors import VecoptError, listing


def variable_names(model: BlockData, variables: Iterable[VarData]) -> list[str]:
    """Names relative to `model`; a variable outside it has its full name.

    Where a full name is also that of a variable inside `model`, it gets the prefix '../'.
    """
    stems: dict[int, str] = {}  # the walk up the blocks is made once a component
    inside: set[str] | None = None
    names = []
    for variable in variables:
        component = variable.parent_component()
        if id(component) not in stems:
            stem = _relative_name(component, model)
            if stem is None:
                if inside is None:
                    inside = {_relative_name(var, model) or "" for var in _var_components(model)}
                stem = component.getname(fully_qualified=True)
                stem = f"../{stem}" if stem in inside else stem
            stems[id(component)] = stem
        index = "" if variable is component else index_repr(variable.index())
        names.append(stems[id(component)] + index)
    return names


def _relative_name(component: Var, model: BlockData) -> str | None:
    block = component.parent_block()
    while block is not None and block is not model:
        block = block.parent_block()
    return None if block is None else component.getname(fully_qualified=True, relative_to=model)


def _var_components(model: BlockData) -> Iterator[Var]:
    """Pyomo's own walk passes over Disjuncts, whose variables a transformed model still uses."""
    waiting, seen = [model], {id(model)}
    while waiting:
        for component in waiting.pop().component_objects(descend_into=False):
            if isinstance(component, Var):
                yield component
            elif isinstance(component, Block):
                blocks = [block for block in component.values() if id(block) not in seen]
                seen.update(map(id, blocks))
                waiting.extend(blocks)


def assign(model: BlockData, values: dict[str, float]) -> None:
    if not isinstance(model, BlockData) or not model.parent_component().is_constructed():
        raise VecoptError(
            f"load needs a concrete Pyomo model or block, not {type(model).__name__}. "
            "For an AbstractModel, pass what create_instance() returns."
        )
    whole = model if model.model() is None else model.model()
    variables = [var for component in _var_components(whole) for var in component.values()]
    by_name = dict(zip(variable_names(model, variables), variables))

    missing = [name for name in values if name not in by_name]
    if missing:
        others = [name for name in by_name if name not in values]
        hint = f" The model has {listing(others)}, which the front lacks." if others else ""
        raise VecoptError(
            f"The model lacks {len(missing)} of the front's {len(values)} variables: "
            f"{listing(missing)}.{hint} Nothing was loaded. "
            "Build the model as it was built for this front, with the same data."
        )
    held = [
        name
        for name, value in values.items()
        if by_name[name].fixed and not _is_at(by_name[name], value)
    ]
    if held:
        raise VecoptError(
            f"This point has other values for the fixed variables {listing(held)}. "
            "Nothing was loaded. Unfix them first."
        )
    for name, value in values.items():
        if not by_name[name].fixed:
            by_name[name].set_value(None if math.isnan(value) else value, skip_validation=True)


def _is_at(variable: VarData, value: float) -> bool:
    return variable.value is not None and math.isclose(variable.value, value, rel_tol=1e-12)
