"""A front as a whole table: CSV and DataFrame."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..algebra.arrays import Array
from ..errors import import_extra
from ..front.data import FrontData
from ..front.files import FilePath, write_atomically
from ..front.front import FrontValue
from ..front.marginal import has_steps, marginal
from .labels import NOT_PROVED
from .summary import claimed_gaps


def _table(front: FrontData, variables: bool) -> tuple[list[str], Array]:
    columns, cells = list(front.names), [front.objectives]
    if not front.ranges:
        columns += [f"weight of {name}" for name in front.names]
        cells.append(front.weights)
    if (gaps := claimed_gaps(front)) is not None:
        columns.append("gap of point")
        cells.append(gaps[:, None])
    # Format 1 has no fingerprint, and its table stays as it was.
    if len(front.names) == 2 and front.fingerprint is not None and not front.ranges:
        note = " (average over the step)" * has_steps(front)
        columns.append(f"marginal {front.names[0]} per {front.names[1]}{note}")
        cells.append(marginal(front, 0, 1)[:, :1])
    reported = [name for series in front.report for name in series.members]
    columns += reported
    cells += [series.values for series in front.report]
    if variables:
        listed = set(reported)
        rest = [j for j in front.declared if front.variables[j] not in listed]
        columns += [front.variables[j] for j in rest]
        cells.append(front.values[:, rest])
    return columns, np.hstack(cells)


def to_pandas(self: FrontValue, *, variables: bool = True) -> Any:
    """The table of `to_csv` as a DataFrame, indexed by point."""
    pandas = import_extra("pandas", "pandas")
    columns, cells = _table(self._data, variables)
    return pandas.DataFrame(cells, columns=columns).rename_axis("point")


def to_csv(self: FrontValue, path: FilePath, *, variables: bool = True) -> None:
    """Write a row for each point: objectives, weights, the marginal rate of two objectives,
    reported values and, unless turned off, the other variables.
    """
    columns, cells = _table(self._data, variables)
    rows = [[i, *row] for i, row in enumerate(cells.tolist())]
    gaps = claimed_gaps(self._data)
    for i in () if gaps is None else np.flatnonzero(np.isnan(gaps)):
        rows[i][1 + 2 * len(self.names)] = NOT_PROVED
    write_rows(path, [["point", *columns], *rows])


def write_rows(path: FilePath, rows: Iterable[Sequence[str | float]]) -> None:
    """A CSV for spreadsheets, which need the byte-order mark to read it as UTF-8."""
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(map(_cell, row) for row in rows)
    write_atomically(path, [text.getvalue().encode("utf-8-sig", "backslashreplace")])


def _cell(value: str | float) -> str | float:
    if isinstance(value, str):
        is_formula = value.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{value}" if is_formula else value
    return "" if math.isnan(value) else value
