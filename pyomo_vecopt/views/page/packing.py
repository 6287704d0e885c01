"""Fits a front's reported values and variables into the room that the page has for them.

What is reported or small comes first. Where room is short, long components keep one byte a value,
which is as much as their chart can show. What still does not fit is left out. data.js reads this.
"""

import json
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...algebra.arrays import Array
from ...errors import listing
from ...front.data import FrontData, Series
from ...front.layout import Component
from ...front.names import block_of
from ...lazy import cached_property
from ..strands import Strand, strands

STEPS = 254  # of a member's range, in one byte; the last code is for no value
BASE64 = 4 / 3  # characters for a byte
FLOAT = np.dtype(float).itemsize
EXACT_SHARE = 0.125  # of the room is held back, so that what comes first is always exact


@dataclass
class Packed:
    strands: list[list[Any]] = field(default_factory=list)
    floats: bytearray = field(default_factory=bytearray)
    codes: bytearray = field(default_factory=bytearray)
    notes: list[str] = field(default_factory=list)


class _Item:
    """A strand on its way into the page."""

    def __init__(self, strand: Strand, reported: bool) -> None:
        self.strand, self.reported = strand, reported
        self.kept = self.exact = False
        values = np.where(np.isfinite(strand.values), strand.values, np.nan)
        self.low, self.high = np.fmin.reduce(values), np.fmax.reduce(values)
        self.varies = (self.low < self.high) | np.isnan(values).any(axis=0) & ~np.isnan(self.low)
        self.count = int(self.varies.sum()) * len(values)

    @cached_property
    def names(self) -> list[Any]:
        strand = self.strand
        block = block_of(strand.before if strand.labels is None else f"{strand.before}*]")
        before = strand.before[len(block) + 1 :] if block else strand.before
        return [block, before, strand.after, strand.labels, strand.units, int(self.reported)]

    @property
    def least_size(self) -> float:
        text = json.dumps([*self.names, 0, 0], separators=(",", ":")).replace("<", "\\u003c")
        return len(text) + 1 + BASE64 * (len(self.low) * (2 * FLOAT + 1) + self.count)

    def add_to(self, packed: Packed) -> bool:
        """Returns whether values were rounded."""
        rows = self.strand.values[:, self.varies].T
        rows = np.where(np.isfinite(rows), rows, np.nan)
        packed.floats += _as_floats(self.low) + _as_floats(self.high)
        packed.codes += self.varies.tobytes()
        rounded = False
        if self.exact:
            packed.floats += _as_floats(rows)
        else:
            low, high = self.low[self.varies, None], self.high[self.varies, None]
            steps = np.round(STEPS * (rows - low) / np.where(high > low, high - low, 1))
            packed.codes += np.nan_to_num(steps, nan=STEPS + 1).astype(np.uint8).tobytes()
            rounded = bool(((low < rows) & (rows < high)).any())  # binaries lose nothing
        packed.strands.append([*self.names, int(self.exact), int(rounded)])
        return rounded


def pack(front: FrontData, room: float) -> Packed:
    """`room` is in bytes of the page."""
    packed = Packed()
    if not len(front):
        return packed
    variables, idle = _variables(front)
    items = [_Item(strand, True) for strand in strands(front.report)]
    items += [_Item(strand, False) for strand in strands(variables)]
    _share_out(items, room)
    rounded = [item for item in items if item.kept and item.add_to(packed)]
    if rounded:
        packed.notes.append(
            f"To keep the file small, {_told(rounded)} are rounded to within "
            f"{0.5 / STEPS:.1%} of each one's range, and marked ≈."
        )
    if dropped := [item for item in items if not item.kept]:
        packed.notes.append(f"Left out, to keep the file small: {_told(dropped)}.")
    if packed.notes:
        packed.notes.append("front.values(name) gives every value in full.")
    if idle:
        told = _told_names(sum(len(one.columns) for one in idle), [one.name for one in idle])
        packed.notes.append(f"Left out as fixed or unused: {told}.")
    return packed


def _variables(front: FrontData) -> tuple[list[Series], list[Component]]:
    """Those not yet reported, and those that the solver never met."""
    reported = {name for series in front.report for name in series.members}
    shown: list[Component] = []
    idle: list[Component] = []
    for component in front.components:
        if not component.alias and not (reported and reported.issuperset(component.members)):
            free = min(component.columns) < len(front.variables)
            (shown if free else idle).append(component)
    return list(map(front.series, shown)), idle


def _share_out(items: list[_Item], room: float) -> None:
    queue = sorted(items, key=lambda item: (not item.reported, len(item.low)))
    reserve = EXACT_SHARE * room
    for item in queue:
        if (size := item.least_size) <= room - reserve:
            item.kept, room = True, room - size
    for item in queue:
        extra = BASE64 * (FLOAT - 1) * item.count
        if item.kept and extra <= room:
            item.exact, room = True, room - extra


def _told(items: list[_Item]) -> str:
    return _told_names(sum(len(item.low) for item in items), [item.strand.name for item in items])


def _told_names(count: int, names: list[str]) -> str:
    return f"{count:,} variable{'s' * (count > 1)} ({listing(names)})"


def _as_floats(values: Array) -> bytes:
    return values.astype("<f8").tobytes()
