"""What a Pyomo block holds besides algebra: scaling factors, and components no solver takes."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

from pyomo.core import Constraint, Suffix
from pyomo.core.base.component import ActiveComponent

from ..errors import VecoptError
from .hierarchy import active_suffix, block_above, is_indexed, is_kernel, members_of

_READ = ("Block", "Constraint", "Objective", "Suffix", "ExternalGreyBoxBlock")
_KERNEL_READ = "IBlock IConstraint IExpression IObjective IParameter ISuffix IVariable"
_DISJUNCTIONS = "Apply TransformationFactory('gdp.bigm') or 'gdp.hull' first."
_DISCRETISE = "Apply TransformationFactory('dae.finite_difference') or 'dae.collocation' first."
_COMPLEMENTS = "Apply TransformationFactory('mpec.simple_nonlinear') or 'mpec.simple_disjunction'"
_BINARIES = "Write it with binary variables (for Piecewise, pw_repn='CC' or 'INC')."
_CURES = {
    "Disjunction": _DISJUNCTIONS,
    "Disjunct": _DISJUNCTIONS,
    "LogicalConstraint": "Apply TransformationFactory('core.logical_to_linear') first.",
    "Complementarity": f"{_COMPLEMENTS} first.",
    "DerivativeVar": _DISCRETISE,
    "Integral": _DISCRETISE,
    "Arc": "Apply TransformationFactory('network.expand_arcs') first.",
    "SOSConstraint": _BINARIES,
}


def require_concrete(model: Any) -> None:
    if not hasattr(model, "component_data_objects"):
        raise VecoptError(f"Expected a Pyomo ConcreteModel or Block, not {type(model).__name__}.")
    if is_indexed(model):
        raise VecoptError(f"'{model.name}' is an indexed Block. Pass one of its members.")
    if not is_kernel(model) and not model.parent_component().is_constructed():
        raise VecoptError(
            f"The model '{model.name}' is abstract. Pass model.create_instance(data) instead."
        )
    if not model.active:
        raise VecoptError(f"The block '{model.name}' is deactivated. Call its activate() first.")


def unread_components(model: Any) -> Iterator[tuple[str, Any]]:
    """One member of each kind that may restrict the variables, but is no Constraint."""
    kinds = {ctype.__name__: ctype for ctype in model.collect_ctypes(active=True)}
    if is_kernel(model):
        for kind in sorted(kinds.keys() - _KERNEL_READ.split()):
            yield kind.replace("ISOS", "SOSConstraint"), next(model.components(kinds[kind]))
        return
    for kind in [*[kind for kind in _CURES if kind in kinds], *sorted(kinds.keys() - _CURES)]:
        # What cannot be switched off, such as a Set or a Port, only declares something.
        if kind in _CURES or kind not in _READ and issubclass(kinds[kind], ActiveComponent):
            for component in model.component_data_objects(kinds[kind], active=True):
                yield kind, component
                break


def require_algebraic(model: Any, unread: Iterable[tuple[str, Any]] | None = None) -> None:
    """Refuse what is not a concrete block of variables, constraints and objectives."""
    require_concrete(model)
    for kind, component in unread_components(model) if unread is None else unread:
        cure = _CURES.get(kind, "Transform it into Constraints, or deactivate it.")
        raise VecoptError(f"'{component.name}' is a {kind}, not algebra yet. {cure}")
    # These two say things that only the .nl writer reads.
    marked = () if is_kernel(model) else model.component_objects((Constraint, Suffix), active=True)
    for component in marked:
        if getattr(component, "_complementarity", None) is not None:
            raise VecoptError(
                f"'{component.name}' is marked as a complementarity condition, as 'mpec.nl' "
                f"leaves it. {_COMPLEMENTS} instead."
            )
        if component.ctype is Suffix and component.local_name == "sosno" and len(component):
            raise VecoptError(
                f"The suffix '{component.name}' declares special ordered sets. Declare them as "
                "SOSConstraint components instead."
            )


def scaling_factors(model: Any) -> dict[int, float]:
    """Factors by the id of a component's data. A suffix on an outer block wins, as in Pyomo."""
    blocks = list(model.block_data_objects(active=True))[::-1]
    while block_above(blocks[-1]) is not None:
        blocks.append(block_above(blocks[-1]))
    factors = {}
    for block in blocks:
        if (suffix := active_suffix(block, "scaling_factor")) is None:
            continue
        for component, factor in suffix.items():
            if component is None or factor is None:
                continue
            if not 0 < abs(factor) < math.inf:
                raise VecoptError(
                    f"The scaling_factor of '{component.name}' is {factor}. "
                    "Make it a positive number, or remove it."
                )
            for data in members_of(component):
                factors[id(data)] = abs(float(factor))
    return factors
