"""What `report` and `vary` name: Vars, Expressions, their members, and sums of those."""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

from pyomo.core.expr import SumExpression

from ..algebra.hierarchy import (
    block_above,
    components,
    is_component,
    is_expression,
    is_objective,
    is_variable,
    labels_of,
    members_of,
    owner_of,
    whole_model,
)
from ..compat import BlockData
from ..errors import VecoptError, suggest
from .layout import member_names
from .names import groups_of, split_index, stem_of
from .variables import Namer


class Selected(NamedTuple):
    name: str
    labels: list[str] | None
    members: list[Any]


class Selection:
    def __init__(self, model: BlockData, option: str) -> None:
        self._model, self._option, self._namer = model, option, Namer(model)
        self._declare = (
            f"Declare it on the model, as in m.total = Expression(expr=...), and {option} that."
        )

    def of(self, given: Any, counts: Callable[[Any], bool] = lambda _: True) -> list[Selected]:
        """Each once. A sum leaves out the variables that do not count."""
        found: dict[str, Selected] = {}
        for one in self._listed(given):
            item = self._by_name(one, counts) if isinstance(one, str) else one
            item = item if isinstance(item, Selected) else self._checked(item)
            found.setdefault(item.name, item)
        inside = {id(m) for item in found.values() if item.labels for m in item.members}
        return [
            item
            for item in found.values()
            if item.labels
            or id(item.members[0]) not in inside
            or self._namer.name(owner_of(item.members[0])) not in found
        ]

    def _listed(self, given: Any, verb: str = "is") -> list[Any]:
        if isinstance(given, str | Selected) or is_component(given):
            return [given]
        if isinstance(given, Mapping):
            raise VecoptError(
                f"{self._option} {verb} a dict, but it must be a list of Vars, Expressions or "
                "their names. Each is shown under its name in the model."
            )
        if isinstance(given, Iterable):
            return [item for part in given for item in self._listed(part, "holds")]
        return [] if given is None else [given]

    def _checked(self, item: Any) -> Selected:
        option = self._option
        if not is_component(item):
            what = "an expression with no name" if hasattr(item, "is_expression_type") else None
            raise VecoptError(
                f"{option} holds {what or repr(item)}, not a Var, an Expression or the name of "
                f"one. {self._declare}"
            )
        if not _has_values(item):
            raise VecoptError(
                f"'{item.name}' in {option} is a {item.ctype.__name__}, not a Var or an "
                f"Expression. {option.capitalize()} those that it holds or uses, or declare an "
                "Expression for it."
            )
        if block_above(item) is None:
            raise VecoptError(f"{option} holds a component that is on no model. {self._declare}")
        if whole_model(item) is not whole_model(self._model):
            raise VecoptError(
                f"'{item.name}' in {option} belongs to another model. Pass this model's own, or "
                "its name."
            )
        if hasattr(owner_of(item), "__len__") and not len(owner_of(item)):
            raise VecoptError(f"'{item.name}' in {option} is empty. Fill it, or leave it out.")
        return Selected(self._namer.name(item), labels_of(item), members_of(item))

    def _by_name(self, name: str, counts: Callable[[Any], bool]) -> Any:
        if name in self._named:
            return self._named[name]
        stem, index = split_index(name)
        known = [key for key, component in self._named.items() if _has_values(component)]
        if stem in self._named and index is not None:
            labels, members = labels_of(self._named[stem]), members_of(self._named[stem])
            if name in (known := member_names(stem, labels)):
                return members[known.index(name)]
            if groups := groups_of(name, labels):
                self._checked(self._named[stem])
                sums = [_total([members[k] for k in group], counts) for group in groups.values()]
                return Selected(name, None if stem_of(name) == name else list(groups), sums)
        raise VecoptError(
            f"{self._option} names '{name}', which is no Var or Expression of the model. "
            + suggest(name, known)
        )

    @cached_property
    def _named(self) -> dict[str, Any]:
        """By full name, and by the name that the front will use."""
        whole = whole_model(self._model)
        return {
            namer.name(component): component
            for namer in (Namer(whole), self._namer)
            for component in components(whole)
        }


def _total(members: list[Any], counts: Callable[[Any], bool]) -> Any:
    return SumExpression([one for one in members if not is_variable(one) or counts(one)] or [0.0])


def _has_values(component: Any) -> bool:
    return is_variable(component) or is_expression(component) or is_objective(component)
