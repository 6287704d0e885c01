"""Finds the objectives of a model."""

from collections.abc import Iterable
from typing import Any

from pyomo.core import Objective

from ..errors import VecoptError, suggest

MOST_OBJECTIVES = 50


def find_objectives(model: Any, given: Any) -> list[Any]:
    if given is None:
        found = list(model.component_data_objects(Objective, active=True))
        if not found:
            # pyaugmecon has its users deactivate every member of an ObjectiveList.
            lists = [o for o in model.component_objects(Objective) if o.is_indexed() and len(o)]
            blocks = {id(block) for block in model.block_data_objects(active=True)}
            lists = [o for o in lists if id(o.parent_block()) in blocks]
            found = list(lists[0].values()) if len(lists) == 1 else []
    else:
        single = (
            isinstance(given, str) or hasattr(given, "ctype") or not isinstance(given, Iterable)
        )
        found = [data for one in ([given] if single else given) for data in _members(model, one)]
    if not found:
        raise VecoptError(
            f"The model '{model.name}' has no active Objective. Declare one, activate one, or "
            "list them in the option objectives=[...]."
        )
    seen: set[int] = set()
    for objective in found:
        if id(objective) in seen:
            raise VecoptError(f"The objective '{objective.name}' is listed twice. List it once.")
        if not len(objective.parent_component()):
            raise VecoptError(f"The objective '{objective.name}' holds no expression. Give it one.")
        seen.add(id(objective))
    if len(found) > MOST_OBJECTIVES:
        raise VecoptError(
            f"There are {len(found)} objectives, and the limit is {MOST_OBJECTIVES}. Sum those of "
            "one kind, or choose some with objectives=[...]."
        )
    return found


def _members(model: Any, given: Any) -> list[Any]:
    if isinstance(given, str):
        known = {o.name: o for o in model.component_objects(Objective)}
        known.update((o.name, o) for o in model.component_data_objects(Objective))
        if given not in known:
            raise VecoptError(f"The model has no objective '{given}'. {suggest(given, known)}")
        given = known[given]
    if getattr(given, "ctype", None) is not Objective:
        raise VecoptError(
            f"'{given}' in objectives is not an Objective. Declare it as Objective(expr=...)."
        )
    if given.model() is not model.model():
        raise VecoptError(
            f"The objective '{given.name}' belongs to another model. Pass this model's own."
        )
    return list(given.values()) if given.is_indexed() else [given]
