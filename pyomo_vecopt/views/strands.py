"""Regroups components along their long index, so that each group reads as one line.

power[plant, hour] becomes a strand power[plant,*] for each plant, and the scalars of a long
indexed block become one strand hour[*].level.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..algebra.arrays import Array
from ..front import names
from ..front.data import Series

FEW = 20  # members that are still read one by one; a day of hours is not


@dataclass(frozen=True, eq=False)
class Strand:
    """A member's name is `before`, its label and `after`. A scalar has no labels."""

    before: str
    after: str
    labels: list[str] | None
    values: Array  # points x members
    units: str

    @property
    def name(self) -> str:
        return self.before if self.labels is None else f"{self.before}*{self.after}"


def strands(components: Iterable[Series]) -> list[Strand]:
    """In the order of the components, whose every member is in exactly one strand."""
    families: dict[tuple[str, ...], list[tuple[int, Series, list[str]]]] = {}
    for place, series in enumerate(components):
        texts, fields = _taken_apart(series.members[0] if series.index else series.name)
        families.setdefault((*texts, series.units), []).append((place, series, fields))
    placed = []
    for (*texts, _), family in families.items():
        if regrouped := _along_long_index(texts, [member[1:] for member in family]):
            placed += [(family[0][0], strand) for strand in regrouped]
        else:
            placed += [(place, whole(series)) for place, series, _ in family]
    return [strand for _, strand in sorted(placed, key=lambda pair: pair[0])]


def whole(series: Series) -> Strand:
    stem = names.stem_of(series.name)
    before, after = (series.name, "") if series.index is None else (f"{stem}[", "]")
    return Strand(before, after, series.index, series.values, series.units)


def _taken_apart(name: str) -> tuple[list[str], list[str]]:
    """'a[1].x[2,3]' as the texts 'a[', '].x[', ',' and ']', and the fields between them."""
    texts, fields = [""], []
    for piece in names.pieces(name):
        if names.is_index(piece):
            inside = names.fields(piece[1:-1])
            texts[-1] += "["
            texts += [*[","] * (len(inside) - 1), "]"]
            fields += inside
        else:
            texts[-1] += piece
    return texts, fields


def _along_long_index(texts: list[str], family: list[tuple[Series, list[str]]]) -> list[Strand]:
    """Nothing if no index is long. A component's own index is preferred to its block's."""
    if sum(series.values.shape[1] for series, _ in family) <= FEW:
        return []
    rows, outer = [], 0
    for series, first in family:
        own = [[]] if series.index is None else list(map(names.fields, series.index))
        outer = len(first) - len(own[0])
        rows += [first[:outer] + fields for fields in own]
    if any(len(row) != len(texts) - 1 for row in rows):
        return []
    options = []
    for axis in range(len(texts) - 1):
        groups: dict[tuple[str, ...], list[int]] = {}
        for k, row in enumerate(rows):
            groups.setdefault((*row[:axis], *row[axis + 1 :]), []).append(k)
        if len(rows) > FEW * len(groups):
            is_number = not names.index_order(rows[0][axis])[0][1]
            options.append(((axis >= outer, is_number, -len(groups), axis), groups))
    if not options:
        return []
    (*_, axis), groups = max(options, key=lambda option: option[0])
    values = np.hstack([series.values for series, _ in family])
    return [
        Strand(
            _joined(texts[: axis + 1], others[:axis]),
            _joined(texts[axis + 1 :], others[axis:]),
            [rows[k][axis] for k in members],
            values[:, members],
            family[0][0].units,
        )
        for others, members in groups.items()
    ]


def _joined(texts: list[str], fields: tuple[str, ...]) -> str:
    return "".join(text + field for text, field in zip(texts, (*fields, "")))
