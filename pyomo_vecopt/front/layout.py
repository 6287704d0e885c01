"""How a front's columns of numbers make up the components of its model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from .names import index_order, split_index, stem_of


@dataclass(frozen=True)
class Component:
    """A variable or a reported expression. `index` has a label for each member, or is None."""

    name: str
    index: list[str] | None
    columns: list[int]
    units: str = ""
    alias: bool = False  # another name for variables that are declared elsewhere

    @property
    def members(self) -> list[str]:
        return member_names(self.name, self.index)


@dataclass(frozen=True)
class Layout:
    """The columns of `variables` count through the front's values, and then through `constants`.

    Those of `report` count through its reported values.
    """

    block: str  # what was searched, if not the whole model; names are relative to it
    units: list[str]  # of the objectives
    variables: list[Component]
    constants: list[float | None]  # the values of members that are fixed or unused
    report: list[Component]

    def to_json(self) -> dict[str, Any]:
        parts = {"variables": self.variables, "report": self.report}
        return vars(self) | {key: list(map(vars, part)) for key, part in parts.items()}

    @classmethod
    def from_json(cls, members: dict[str, Any]) -> Layout:
        variables, report = (
            [Component(**one) for one in members[key]] for key in ("variables", "report")
        )
        return cls(members["block"], members["units"], variables, members["constants"], report)


def member_names(name: str, index: list[str] | None) -> list[str]:
    if index is None:
        return [name]
    stem = stem_of(name)
    return [f"{stem}[{label}]" for label in index]


def components_from_names(variables: Sequence[str]) -> list[Component]:
    """For a front without a layout. Names do not tell the order of a set, so they are sorted."""
    groups: dict[tuple[str, bool], list[tuple[str, int]]] = {}
    for column, name in enumerate(variables):
        stem, index = split_index(name)
        groups.setdefault((stem, index is not None), []).append((index or "", column))
    found = []
    for (stem, indexed), members in groups.items():
        if indexed:
            labels, columns = zip(*sorted(members, key=lambda member: index_order(member[0])))
            found.append(Component(stem, list(labels), list(columns)))
        else:
            found += [Component(stem, None, [column]) for _, column in members]
    return found
