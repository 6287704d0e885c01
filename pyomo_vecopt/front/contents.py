"""What a saved front or a checkpoint holds, in any version, and the front that this makes."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..algebra.arrays import Array
from .data import FrontData
from .layout import Layout

FORMAT = "pyomo-vecopt-front"
VERSION = 3
SIGNS = {"minimize": 1.0, "maximize": -1.0}
HEADER_FIELDS = ("names", "senses", "identity", "variables")
POINT_FIELDS = ("values", "objectives", "weights")
_FIELDS_1 = ("complete", "failures", "error_bound", "convex", "local", "pieces", *POINT_FIELDS)
_FIELDS_2 = ("start", "fingerprint", "gaps", "reported", *_FIELDS_1)
FRONT_FIELDS = {1: _FIELDS_1, 2: _FIELDS_2, 3: ("rays", "restarts", *_FIELDS_2)}

_IF_ANY = "estimated", "exact", "rates", "limits", "ranges"


class Damage(Exception):
    """Why a file of ours cannot be trusted."""


@dataclass(frozen=True)
class Contents:
    """A file that was read and found whole."""

    version: int
    header: dict[str, Any]
    records: dict[str, dict[str, Any]]
    front: dict[str, Any] | None
    reported: dict[str, list[float]] = field(default_factory=dict)  # by the key of a record

    @property
    def is_checkpoint(self) -> bool:
        return self.header["identity"] is not None

    @property
    def inherited(self) -> Contents | None:
        """The version 1 checkpoint that this one took over from."""
        old = self.header.get("inherited")
        return None if old is None else from_document(old | {"version": 1})

    def as_inheritance(self, reported: list[list[float]]) -> dict[str, Any]:
        """The header's member 'inherited'. `reported` is at this front's points."""
        records = [{"key": key, "record": record} for key, record in self.records.items()]
        return {
            "header": self.header,
            "records": records,
            "front": self.front,
            "reported": reported,
        }

    def front_arguments(self) -> dict[str, Any]:
        """The keywords for `Front`."""
        signs = np.array([SIGNS[sense] for sense in self.header["senses"]])
        layout = self.header.get("layout")
        if self.front is None:
            front = _front_so_far([*self._recorded(), *self._taken_over()], signs)
        else:
            front = {name: self.front[name] for name in FRONT_FIELDS[self.version]}
            front |= {name: self.front[name] for name in _IF_ANY if name in self.front}
        return {
            "names": self.header["names"],
            "signs": signs,
            "variables": self.header["variables"],
            "layout": None if layout is None else Layout.from_json(layout),
            **front,
        }

    def inherited_values(self, variables: list[str]) -> Array:
        """Its front's values, for a run that has the same variables in this order."""
        column = {name: j for j, name in enumerate(self.header["variables"])}
        values = np.array(self.front_arguments()["values"], dtype=float).reshape(-1, len(column))
        return values[:, [column[name] for name in variables]]

    def _recorded(self) -> Iterable[dict[str, Any]]:
        for key, record in self.records.items():
            if is_point(record):
                yield {
                    "values": record["values"][: len(self.header["variables"])],
                    "objectives": record["objectives"],
                    "weights": record["weights"],
                    "gaps": record.get("gap") if self.version > 1 else None,
                    "reported": self.reported.get(key, []),
                }

    def _taken_over(self) -> Iterable[dict[str, Any]]:
        if (inherited := self.inherited) is not None:
            old, reported = inherited.front_arguments(), self.header["inherited"]["reported"]
            values = inherited.inherited_values(self.header["variables"])
            for row in zip(values, old["objectives"], old["weights"], reported):
                yield {"gaps": None, **dict(zip((*POINT_FIELDS, "reported"), row))}


def from_document(document: dict[str, Any]) -> Contents:
    records = {entry["key"]: entry["record"] for entry in document["records"]}
    head = checked_header(document["header"])
    return Contents(document["version"], head, records, document["front"])


def is_point(record: dict[str, Any]) -> bool:
    has_fields = all(isinstance(record.get(name), list) for name in POINT_FIELDS)
    return record.get("efficient") is True and has_fields


def _front_so_far(points: list[dict[str, Any]], signs: Array) -> dict[str, Any]:
    import moocore

    points.sort(key=lambda point: (signs * point["objectives"]).tolist())
    if len(points) > 1 and len(signs) > 1:
        keep = moocore.is_nondominated(signs * [point["objectives"] for point in points])
        points = [point for point, kept in zip(points, keep) if kept]
    else:
        points = points[:1]
    return {
        "complete": False,
        "failures": [],
        "error_bound": None,
        "convex": False,
        "local": True,
        "pieces": None,
        **{name: [point[name] for point in points] for name in (*POINT_FIELDS, "gaps", "reported")},
    }


def header(
    names: Iterable[str],
    signs: Array,
    variables: Iterable[str],
    layout: Layout | None,
    identity: dict[str, str] | None,
) -> dict[str, Any]:
    return {
        "names": list(names),
        "senses": ["minimize" if sign > 0 else "maximize" for sign in signs],
        "identity": identity,
        "variables": list(variables),
        "layout": None if layout is None else layout.to_json(),
    }


def checked_header(members: dict[str, Any]) -> dict[str, Any]:
    """Raises KeyError if a member is missing."""
    return members | {name: members[name] for name in HEADER_FIELDS}


def _is_blank(member: Any) -> bool:
    return member is None or isinstance(member, str | dict) and not member


def front_members(front: FrontData) -> dict[str, Any]:
    given = [name for name in _IF_ANY if not _is_blank(getattr(front, name))]
    return {name: getattr(front, name) for name in (*FRONT_FIELDS[VERSION], *given)}
