"""How a point gets into a model, by its variables' names."""

import math
from collections.abc import Iterator
from typing import Any

from pyomo.core.kernel.block import IBlock

from ..algebra.hierarchy import importing_suffix, variables_of, whole_model
from ..compat import BlockData
from ..errors import VecoptError, listing
from ..tolerances import TOL
from .variables import as_value_of, binary_of, variable_names

_PRICES = "dual", "rc", "ipopt_zL_out", "ipopt_zU_out"


def require_loadable(model: Any) -> None:
    concrete = isinstance(model, BlockData) and model.parent_component().is_constructed()
    if not concrete and not isinstance(model, IBlock):
        raise VecoptError(
            f"load needs a concrete Pyomo model or block, not {type(model).__name__}. "
            "For an AbstractModel, pass what create_instance() returns."
        )


def set_prices(model: BlockData, entries: dict[str, list[tuple[Any, float]]]) -> None:
    """Those of any other plan go."""
    for name in _PRICES:
        for block in (whole_model(model), model):
            if (suffix := importing_suffix(block, name)) is not None:
                suffix.clear()
        if name in entries:
            importing_suffix(model, name).update(entries[name])


def assign(model: BlockData, values: dict[str, float]) -> None:
    variables = variables_of(whole_model(model))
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
    wanted = [(by_name[name], as_value_of(by_name[name], value)) for name, value in values.items()]
    wanted += _partners(variables, {id(variable): value for variable, value in wanted})
    held = [var for var, value in wanted if var.fixed and not _is_at(var, value)]
    if held:
        raise VecoptError(
            f"This point has other values for the fixed variables "
            f"{listing(variable_names(model, held))}. Nothing was loaded. Unfix them first."
        )
    for variable, value in wanted:
        if not variable.fixed:
            variable.set_value(value, skip_validation=True)


def _partners(variables: list[Any], loaded: dict[int, Any]) -> Iterator[tuple[Any, Any]]:
    """A Boolean variable and its binary are one choice, so loading either sets both."""
    for boolean in variables:
        binary = binary_of(boolean)
        if binary is None or (id(boolean) in loaded) == (id(binary) in loaded):
            continue
        source, target = (boolean, binary) if id(boolean) in loaded else (binary, boolean)
        value = loaded[id(source)]
        yield target, None if value is None else as_value_of(target, float(value))


def _is_at(variable: Any, value: float | None) -> bool:
    if variable.value is None or value is None:
        return False
    return math.isclose(variable.value, value, rel_tol=TOL.rounding)
