"""A front as text and tables: its summary, repr, CSV and DataFrame."""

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
from .labels import sense, shorten

SHOWN_ROWS = 9
SHOWN_FAILURES = 3


def summary(front: FrontData) -> str:
    """How many points there are and what is claimed for them."""
    parts = ["1 point" if len(front) == 1 else f"{len(front)} points"]
    if not front.complete:
        parts.append("incomplete")
    if len(front):
        parts.append("only locally efficient" if front.local else "globally efficient")
    if front.error_bound is not None:
        parts.append(f"error bound {front.error_bound:.2g}")
    return ", ".join(parts)


def numbers(column: Array) -> list[str]:
    """Five significant digits, or more where a large constant part would hide the differences."""
    finite = column[np.isfinite(column)]
    digits = 5
    if len(finite):
        size, span = np.abs(finite).max(), np.ptp(finite)
        if span > 1e-12 * size:
            digits = max(digits, 3 + math.ceil(math.log10(size / span)))
        if 1 <= size < 1e9:
            digits = max(digits, len(str(round(size))))
    return [f"{value + 0.0:.{digits}g}" for value in column.tolist()]


def as_text(self: FrontValue) -> str:
    front = self._data
    lines = [f"Front: {summary(front)}"]
    if front.knee is not None:
        rows = np.linspace(0, len(front) - 1, min(len(front), SHOWN_ROWS)).round().astype(int)
        shown = sorted({*rows.tolist(), front.knee})
        columns = [["point", *map(str, shown)]] + [
            [f"{shorten(name, 24)} ({sense(sign)})", *numbers(column[shown])]
            for name, sign, column in zip(front.names, front.signs, front.objectives.T)
        ]
        aligned = [[cell.rjust(max(map(len, cells))) for cell in cells] for cells in columns]
        lines += ["  ".join(cells) for cells in zip(*aligned)]
        if len(front) > 2:
            lines[2 + shown.index(front.knee)] += "  <- knee"
        if len(shown) < len(front):
            lines.append(f"({len(shown)} of {len(front)} points shown)")
    lines += [f"Failed: {failure}" for failure in front.failures[:SHOWN_FAILURES]]
    if len(front.failures) > SHOWN_FAILURES:
        lines.append(f"... and {len(front.failures) - SHOWN_FAILURES} more failures")
    return "\n".join(lines)


def _table(front: FrontData, variables: bool) -> tuple[list[str], Array]:
    columns = [*front.names, *(f"weight of {name}" for name in front.names)]
    if not variables:
        return columns, np.hstack([front.objectives, front.weights])
    return columns + front.variables, np.hstack([front.objectives, front.weights, front.values])


def to_pandas(self: FrontValue, *, variables: bool = True) -> Any:
    """The table of `to_csv` as a DataFrame, indexed by point."""
    pandas = import_extra("pandas", "pandas")
    columns, cells = _table(self._data, variables)
    return pandas.DataFrame(cells, columns=columns).rename_axis("point")


def to_csv(self: FrontValue, path: FilePath, *, variables: bool = True) -> None:
    """Write a row for each point: objectives, weights and, unless turned off, variables."""
    columns, cells = _table(self._data, variables)
    write_rows(path, [["point", *columns], *([i, *row] for i, row in enumerate(cells.tolist()))])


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
