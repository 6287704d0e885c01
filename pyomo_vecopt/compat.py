"""What Pyomo has renamed or moved since 6.7.1, the oldest release that is supported."""

import importlib
import importlib.util
from types import ModuleType
from typing import Any

from pyomo.core.base import block, boolean_var, component
from pyomo.version import version_info


def _either(module: ModuleType, name: str) -> Any:
    return getattr(module, name, None) or getattr(module, f"_{name}")


BlockData: Any = _either(block, "BlockData")
BooleanVarData: Any = _either(boolean_var, "BooleanVarData")
ComponentBase: Any = _either(component, "ComponentBase")


def new_interface(name: str) -> ModuleType:
    """A module of Pyomo's new solver interface."""
    if importlib.util.find_spec("pyomo.contrib.solver.common"):
        return importlib.import_module(f"pyomo.contrib.solver.common.{name}")
    return importlib.import_module(f"pyomo.contrib.solver.{name.removesuffix('_loader')}")


def bounded_expression(constraint: Any, as_numbers: bool) -> tuple[Any, Any, Any]:
    """Lower limit, body and upper limit. A limit is None, a number or a mutable expression."""
    if version_info >= (6, 9):
        return constraint.to_bounded_expression(as_numbers)
    if as_numbers:
        return constraint.lb, constraint.body, constraint.ub
    ends = constraint.lower, constraint.upper
    lower, upper = (end() if getattr(end, "is_constant", bool)() else end for end in ends)
    return lower, constraint.body, upper
