"""The multi-objective solver for Pyomo. Importing it registers 'vecprox' and 'vecprox_ipopt'."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from . import plugins as plugins
from .aliases import embedded_ipopt
from .errors import VecoptError
from .terms import backward, maximum, minimum, norm1, norm2, norm_inf

if TYPE_CHECKING:
    from .cones import BishopPhelpsCone, Orthant, PolyhedralCone, TradeoffCone
    from .formats import read_model
    from .search.alternatives import alternatives
    from .search.pareto import pareto_front
    from .views.front import Front

__version__ = plugins.VERSION
__all__ = [
    "BishopPhelpsCone",
    "Front",
    "Orthant",
    "PolyhedralCone",
    "TradeoffCone",
    "VecoptError",
    "alternatives",
    "backward",
    "embedded_ipopt",
    "maximum",
    "minimum",
    "norm1",
    "norm2",
    "norm_inf",
    "pareto_front",
    "read_model",
]

# The pyomo command imports this package on every run, so what is heavy loads on first use.
_LAZY = {
    "Front": ".views.front",
    "alternatives": ".search.alternatives",
    "pareto_front": ".search.pareto",
    "read_model": ".formats",
    **dict.fromkeys(("BishopPhelpsCone", "Orthant", "PolyhedralCone", "TradeoffCone"), ".cones"),
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return getattr(importlib.import_module(_LAZY[name], __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
