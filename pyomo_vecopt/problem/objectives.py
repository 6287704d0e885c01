"""Finds the objectives of a model, or makes them of the expressions that the user names."""

from collections.abc import Iterable, Mapping
from typing import Any

from pyomo.core import Objective, maximize, minimize
from pyomo.core.base.objective import ScalarObjective
from pyomo.core.expr import identify_variables

from ..algebra.grey_box import blocks_with_algebra
from ..algebra.hierarchy import (
    Labelled,
    block_above,
    components,
    is_component,
    is_indexed,
    is_kernel,
    is_objective,
    members_of,
    owner_of,
    whole_model,
)
from ..errors import VecoptError, suggest
from ..terms import is_term

MOST_OBJECTIVES = 50
_BY_NAME = "objectives={'name': expression}"


class NamedObjective(Labelled, ScalarObjective):
    """It stands beside the user's model, so that the model gains no component."""


def find_objectives(model: Any, given: Any) -> list[Any]:
    if given is None:
        found = _declared(model)
    elif isinstance(given, str) or is_component(given) or not isinstance(given, Iterable):
        found = _members(model, given)
    elif isinstance(given, Mapping):
        found = [_named(model, *entry) for entry in given.items()]
    else:
        found = [member for one in given for member in _members(model, one)]
    if not found:
        raise VecoptError(
            f"The model '{model.name or 'block'}' has no active Objective. Declare one, activate "
            "one, or list them in the option objectives=[...]."
        )
    seen: set[int] = set()
    for objective in found:
        if id(objective) in seen:
            raise VecoptError(f"The objective '{objective.name}' is listed twice. List it once.")
        _require_expression(objective)
        seen.add(id(objective))
    if len(found) > MOST_OBJECTIVES:
        raise VecoptError(
            f"There are {len(found)} objectives, and the limit is {MOST_OBJECTIVES}. Sum those of "
            "one kind, or choose some with objectives=[...]."
        )
    return found


def _declared(model: Any) -> list[Any]:
    if is_kernel(model):
        return list(model.component_data_objects(Objective, active=True))
    kinds = blocks_with_algebra()
    if found := list(model.component_data_objects(Objective, active=True, descend_into=kinds)):
        return found
    # pyaugmecon has its users deactivate every member of an ObjectiveList.
    lists = [o for o in model.component_objects(Objective) if o.is_indexed() and len(o)]
    blocks = {id(block) for block in model.block_data_objects(active=True)}
    lists = [o for o in lists if id(o.parent_block()) in blocks]
    return list(lists[0].values()) if len(lists) == 1 else []


def _require_expression(objective: Any) -> None:
    if objective.expr is None if is_kernel(objective) else not len(owner_of(objective)):
        raise VecoptError(f"The objective '{objective.name}' holds no expression. Give it one.")


def by_name(model: Any) -> dict[str, Any]:
    """All the model's single objectives, active or not."""
    return {m.name: m for o in filter(is_objective, components(model)) for m in members_of(o)}


def _members(model: Any, given: Any) -> list[Any]:
    if isinstance(given, str):
        known = {o.name: o for o in filter(is_objective, components(model))} | by_name(model)
        if given not in known:
            raise VecoptError(f"The model has no objective '{given}'. {suggest(given, known)}")
        given = known[given]
    if not is_objective(given):
        raise VecoptError(
            f"{_described(given)} in objectives is not an Objective. Declare it as "
            f"Objective(expr=...), or give each a name, as in {_BY_NAME}."
        )
    if not isinstance(given, NamedObjective) and whole_model(given) is not whole_model(model):
        raise VecoptError(
            f"The objective '{given.name}' belongs to another model. Pass this model's own."
        )
    return members_of(given)


def _named(model: Any, name: Any, given: Any) -> NamedObjective:
    if not isinstance(name, str) or not name.strip():
        raise VecoptError(f"The keys of objectives must be names, as in {_BY_NAME}.")
    expr, sense = given if isinstance(given, tuple | list) and len(given) == 2 else (given, None)
    if sense is not None and not (isinstance(sense, int) and sense in (minimize, maximize)):
        raise VecoptError(
            f"The sense of the objective '{name}' must be pyo.minimize or pyo.maximize."
        )
    if getattr(expr, "shape", None) == ():  # a sum in NumPy or xarray
        expr = expr.item()
    if is_component(expr) and is_indexed(expr):
        raise VecoptError(
            f"The objective '{name}' is '{expr.name}', which is indexed. Give one member, or a sum."
        )
    if is_objective(expr):
        _require_expression(*_members(model, expr))
        expr, sense = expr.expr, sense or expr.sense
    if not is_term(expr):
        raise VecoptError(
            f"The objective '{name}' is {_described(expr)}. Give a numeric expression, an "
            "Objective, or (expression, pyo.maximize)."
        )
    whole = whole_model(model)
    for owner in {id(o): o for o in map(owner_of, identify_variables(expr))}.values():
        if block_above(owner) is not None and whole_model(owner) is not whole:
            raise VecoptError(
                f"The objective '{name}' holds '{owner.name}' of another model. Write it in this "
                "model's own variables."
            )
    return NamedObjective(name, expr=expr, sense=sense or minimize)


def _described(given: Any) -> str:
    """An expression's own text may run to megabytes."""
    if is_component(given):
        return f"'{given.name}'"
    return repr(given) if isinstance(given, str | float | int) else f"a {type(given).__name__}"
