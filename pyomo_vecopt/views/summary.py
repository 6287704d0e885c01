"""A front in a few lines: what is claimed for it, and some of its points."""

from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np

from ..algebra.arrays import Array
from ..errors import listing
from ..front.data import FrontData, Series
from ..front.front import FrontValue
from ..tolerances import TOL
from .labels import NOT_PROVED, gap_text, heading, numbers, shorten, verdict

# These keep the table within a screen.
SHOWN_ROWS = 9
SHOWN_REPORTED = 6
SHOWN_FAILURES = 3
NAME_WIDTH = 24


def has_gaps(front: FrontData) -> bool:
    return bool((front.unproved | (front.gaps > TOL.notable_gap)).any())


def open_ends(front: FrontData) -> Array:
    """Points that are best in one objective, where a solve may have stopped early.

    That one objective makes their gap 0, however much the others could still gain.
    """
    exact = front.exact
    if exact is None:  # not recorded, but only integer fronts lack weights
        exact = not has_gaps(front) and (front.complete or not np.isnan(front.weights).all())
    if exact or front.ranges or len(front.names) < 2:
        return np.zeros(len(front), dtype=bool)
    return (
        front.scaled[:, front.varies | ~front.varies.any()].min(axis=1, initial=1)
        <= TOL.notable_gap
    )


def claimed_gaps(front: FrontData) -> Array | None:
    """NaN for a point that is not proved. None if all points are proved efficient."""
    empty_claim = open_ends(front) & ~(front.gaps > TOL.notable_gap)
    if not (has_gaps(front) or empty_claim.any()):
        return None
    return np.where(empty_claim | front.unproved, np.nan, front.gaps)


def gap_texts(front: FrontData) -> list[str]:
    return [] if (gaps := claimed_gaps(front)) is None else list(map(gap_text, gaps))


def summary(front: FrontData) -> str:
    """How many points there are and what is claimed for them."""
    parts = [f"{len(front)} {_noun(front)}{'s' * (len(front) != 1)}"]
    if not front.complete:
        parts.append("incomplete")
    if len(front):
        parts.append(_claim(front))
    if front.estimated:
        parts.append(f"{front.estimated} estimated")
    if front.error_bound is not None and not front.ranges:
        parts.append(f"error bound {front.error_bound:.2g}")
    return ", ".join(parts)


def headline(front: FrontData) -> str:
    return f"{'Alternatives' if front.ranges else 'Front'}: {summary(front)}"


def _noun(front: FrontData) -> str:
    return "design" if front.ranges else "point"


def _claim(front: FrontData) -> str:
    if front.ranges:
        if front.local:
            return "ranges only local"
        if not front.complete or front.error_bound is None:
            return f"ranges {NOT_PROVED}"
        is_exact = front.error_bound <= TOL.notable_gap
        return "ranges proved" + f" to within {gap_text(front.error_bound)}" * (not is_exact)
    if front.unproved.any():
        return f"{front.unproved.sum()} {NOT_PROVED} efficient"
    if not has_gaps(front):
        if ends := open_ends(front).sum():
            return f"{ends} end{'s' * int(ends > 1)} {NOT_PROVED} efficient"
        return "only locally efficient" if front.local else "globally efficient"
    within = f"efficient within a gap of {gap_text(front.gaps.max())}"
    return f"only locally {within}" if front.local else within


def sample(front: FrontData) -> list[int]:
    """Rows spread over the front, and its knee."""
    if front.knee is None:
        return []
    rows = np.linspace(0, len(front) - 1, min(len(front), SHOWN_ROWS)).round().astype(int)
    return sorted({*rows.tolist(), 0 if front.ranges else front.knee})


def columns(front: FrontData, rows: Sequence[int]) -> list[list[str]]:
    """Each is a heading and a cell for each row."""
    named: list[Any] = list(zip(front.names, front.signs, front.units, front.objectives.T))
    for series in _shown_report(front):
        values = _without_noise(series.values)
        named += [(name, None, series.units, c) for name, c in zip(series.members, values.T)]
    found = [[_noun(front), *map(str, rows)]] + [
        [heading(shorten(name, NAME_WIDTH), sign, units), *numbers(column[list(rows)])]
        for name, sign, units, column in named
    ]
    if gaps := gap_texts(front):
        found.append(["gap", *(gaps[i] for i in rows)])
    return found


def range_columns(front: FrontData) -> list[list[str]]:
    """The first ranges of alternatives, as `columns` gives points."""
    rows = [
        [shorten(name, 2 * NAME_WIDTH), *numbers(np.array(ends)), verdict(*ends)]
        for name, ends in islice(front.ranges.items(), 2 * SHOWN_ROWS)
    ]
    return [list(cells) for cells in zip(["range of", "least", "greatest", ""], *rows)]


def _without_noise(values: Array) -> Array:
    """What a solver leaves of a zero, such as 1e-15 beside 80, is shown as 0."""
    size = np.abs(values[np.isfinite(values)]).max(initial=0)
    return np.where(np.abs(values) < TOL.rounding * size, 0.0, values)


def _shown_report(front: FrontData) -> list[Series]:
    """The reported components that fit whole."""
    shown, room = [], SHOWN_REPORTED
    for series in front.report:
        if series.values.shape[1] <= room:
            shown.append(series)
            room -= series.values.shape[1]
    return shown


def notes(front: FrontData, rows: Sequence[int]) -> list[str]:
    """What the table of these rows leaves out, and what failed."""
    counts = {
        _noun(front): (len(rows), len(front)),
        "range": (len(range_columns(front)[0]) - 1, len(front.ranges)),
    }
    lines = [f"({n} of {total} {noun}s shown)" for noun, (n, total) in counts.items() if n < total]
    shown = _shown_report(front)
    if rows and (others := [series.name for series in front.report if series not in shown]):
        lines.append(f"(also reported: {listing(others)})")
    lines += [f"Failed: {failure}" for failure in front.failures[:SHOWN_FAILURES]]
    if len(front.failures) > SHOWN_FAILURES:
        lines.append(f"... and {len(front.failures) - SHOWN_FAILURES} more failures")
    return lines


def marked_knee(front: FrontData) -> int | None:
    """Two points have nothing between them to call a knee, and alternatives are no front."""
    return front.knee if len(front) > 2 and not front.ranges else None


def _aligned(columns: list[list[str]]) -> list[str]:
    padded = [[cell.rjust(max(map(len, one))) for cell in one] for one in columns]
    return ["  ".join(cells).rstrip() for cells in zip(*padded)]


def table(front: FrontData, rows: Sequence[int]) -> list[str]:
    marks = ["", *("  <- knee" * (row == marked_knee(front)) for row in rows)]
    lines = _aligned(columns(front, rows)) if rows else []
    return [line + mark for line, mark in zip(lines, marks)]


def as_text(self: FrontValue) -> str:
    front, rows = self._data, sample(self._data)
    ranges = [*_aligned(range_columns(front)), ""] if front.ranges else []
    return "\n".join([headline(front), *ranges, *table(front, rows), *notes(front, rows)])
