"""Names, senses, units and numbers, as tables and pictures write them."""

import math
from typing import Any

import numpy as np

from ..algebra.arrays import Array
from ..tolerances import TOL

NOT_PROVED = "not proved"
DIGITS = 5  # enough to tell the points of most fronts apart
RANGE_DIGITS = 3  # the fewest that are spent on a column's range
IN_FULL_BELOW = 1e9  # larger numbers are easier to read with an exponent


def sense(sign: float) -> str:
    return "min" if sign > 0 else "max"


def heading(name: str, sign: float | None, units: str) -> str:
    """'cost (min, USD)'. What is not an objective has no sign."""
    notes = ", ".join(filter(None, ["" if sign is None else sense(sign), units]))
    return f"{name} ({notes})" if notes else name


def shorten(name: str, width: int) -> str:
    """Cut from the middle: Pyomo's long names differ at the end as often as at the start."""
    name = " ".join(name.splitlines())
    if len(name) <= width:
        return name
    head = (width - 3) // 2
    return f"{name[:head]}...{name[head + 3 - width :]}"


def numbers(column: Array) -> list[str]:
    """Five significant digits, or more where a large constant part would hide the differences."""
    finite = column[np.isfinite(column)]
    digits = DIGITS
    if len(finite):
        size, span = np.abs(finite).max(), np.ptp(finite)
        if span > TOL.rounding * size:
            digits = max(digits, RANGE_DIGITS + math.ceil(math.log10(size / span)))
        if 1 <= size < IN_FULL_BELOW:
            digits = max(digits, len(str(round(size))))
    return [f"{value + 0.0:.{digits}g}" for value in column.tolist()]


def gap_text(gap: float) -> str:
    """A gap is a bound, so its two digits are rounded up."""
    if not math.isfinite(gap):
        return NOT_PROVED
    if gap <= TOL.notable_gap:
        return "0%"
    step = 10.0 ** (math.floor(math.log10(gap)) - 1)
    return f"{100 * step * math.ceil(gap / step * (1 - TOL.rounding)):.6g}%"


def verdict(least: float, greatest: float) -> str:
    """What a range among alternatives says of a capacity."""
    if least > 0 or greatest < 0:
        return "must be built"
    if math.isnan(least) or math.isnan(greatest):
        return "not known"
    return "never built" if least == greatest else "may be built"


def gap_notes(results: Any) -> list[str]:
    """For the point of a solve that was not shown to be efficient."""
    if results.efficiency == "unknown":
        return [f"Efficiency: {NOT_PROVED}"]
    return [f"Gap: {gap_text(results.gap)}"] if results.efficiency == "within_gap" else []
