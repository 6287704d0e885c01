"""What a Pyomo block holds besides algebra: scaling factors, and components no solver takes."""

import math
from typing import Any

from pyomo.core import Block, Suffix

from ..errors import VecoptError

_DISJUNCTIONS = "Apply TransformationFactory('gdp.bigm') or 'gdp.hull' first."
_DISCRETISE = "Apply TransformationFactory('dae.finite_difference') or 'dae.collocation' first."
_CURES = {
    "Disjunction": _DISJUNCTIONS,
    "Disjunct": _DISJUNCTIONS,
    "LogicalConstraint": "Apply TransformationFactory('core.logical_to_linear') first.",
    "Complementarity": "Apply TransformationFactory('mpec.simple_nonlinear') first.",
    "DerivativeVar": _DISCRETISE,
    "Integral": _DISCRETISE,
    "Arc": "Apply TransformationFactory('network.expand_arcs') first.",
    "SOSConstraint": "Write it with binary variables (for Piecewise, pw_repn='CC' or 'INC').",
}


def require_algebraic(model: Any) -> None:
    """Refuse what is not a concrete block of variables, constraints and objectives."""
    if not hasattr(model, "component_data_objects"):
        raise VecoptError(f"Expected a Pyomo ConcreteModel or Block, not {type(model).__name__}.")
    if model.is_indexed():
        raise VecoptError(f"'{model.name}' is an indexed Block. Pass one of its members.")
    if not model.parent_component().is_constructed():
        raise VecoptError(
            f"The model '{model.name}' is abstract. Pass model.create_instance(data) instead."
        )
    if not model.active:
        raise VecoptError(f"The block '{model.name}' is deactivated. Call its activate() first.")
    present = {ctype.__name__: ctype for ctype in model.collect_ctypes(active=True)}
    for kind, cure in _CURES.items():
        if kind in present:
            for component in model.component_data_objects(present[kind], active=True):
                raise VecoptError(f"'{component.name}' is a {kind}, not algebra yet. {cure}")


def scaling_factors(model: Any) -> dict[int, float]:
    """Factors by the id of a component's data. A suffix on an outer block wins, as in Pyomo."""
    blocks = list(model.block_data_objects(active=True, descend_into=Block))[::-1]
    while blocks[-1].parent_block() is not None:
        blocks.append(blocks[-1].parent_block())
    factors = {}
    for block in blocks:
        suffix = block.component("scaling_factor")
        if not isinstance(suffix, Suffix) or not suffix.active:
            continue
        for component, factor in suffix.items():
            if component is None or factor is None:
                continue
            if not 0 < abs(factor) < math.inf:
                raise VecoptError(
                    f"The scaling_factor of '{component.name}' is {factor}. "
                    "Make it a positive number, or remove it."
                )
            for data in component.values() if component.is_indexed() else [component]:
                factors[id(data)] = abs(float(factor))
    return factors
