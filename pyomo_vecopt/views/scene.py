"""What a picture or a page puts on one set of axes: a front, its start, and other fronts."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..algebra.arrays import Array
from ..errors import VecoptError, listing, suggest
from ..front.data import FrontData, Points
from ..front.front import FrontValue
from ..lazy import cached_property
from ..tolerances import TOL
from .labels import sense, shorten
from .summary import summary

OWN_LABEL = "this front"
FAR = 3.0  # ranges: a start further out than this would squeeze the front into a corner
LABEL_WIDTH = 40  # characters: a longer entry in a legend would cover the front
# Told apart from the front's blue and the knee's orange, also by their markers.
COLOURS = ["#1b9e77", "#9a4fb5", "#b8860b", "#d6458c", "#5f6b76", "#17a2b8"]


@dataclass(frozen=True, eq=False)
class Other:
    """Another front, with its objectives in the order of the one that it is shown against."""

    label: str
    front: FrontData
    order: list[int]
    colour: str

    @cached_property
    def objectives(self) -> Array:
        return self.front.objectives[:, self.order]


class Scene:
    def __init__(self, front: FrontData, against: Any = None, label: str = OWN_LABEL) -> None:
        if against is not None and not isinstance(against, Mapping):
            raise VecoptError(
                f"against is a {type(against).__name__}, but it must be a dict from label to "
                "Front, as in against={'dear gas': other}."
            )
        self.front, self.label = front, label
        self.others = [
            _other(front, str(name), other, COLOURS[k % len(COLOURS)])
            for k, (name, other) in enumerate((against or {}).items())
        ]

    @property
    def kind(self) -> str:
        return "Alternatives" if self.front.ranges else "Pareto front"

    @property
    def title(self) -> str:
        """Each front has a claim of its own."""
        if not self.others:
            return f"{self.kind}: {summary(self.front)}"
        shown: list[Scene | Other] = [self, *self.others]
        lines = [f"{shorten(one.label, LABEL_WIDTH)}: {summary(one.front)}" for one in shown]
        return "\n".join(textwrap.fill(line, width=72) for line in lines)

    @cached_property
    def gap_strokes(self) -> Array:
        """For all fronts, pairs of a point and the best that its gap leaves possible."""
        strokes = [_gap_strokes(other.front)[:, :, other.order] for other in self.others]
        return np.concatenate([_gap_strokes(self.front), *strokes])

    @cached_property
    def fronts(self) -> Points:
        """The points of all fronts together."""
        rows = [self.front.objectives, *(other.objectives for other in self.others)]
        return Points(self.front.signs, np.vstack(rows))

    @cached_property
    def start_is_near(self) -> bool:
        if self.front.start is None:
            return False
        scaled = self.fronts.scale(self.front.start)
        return bool(((scaled >= -FAR) & (scaled <= 1 + FAR)).all())


def _gap_strokes(front: FrontData) -> Array:
    rows = np.isfinite(front.gaps) & (front.gaps > TOL.notable_gap)
    points = front.objectives[rows]
    return np.stack([points, points + front.gaps[rows, None] * (front.ideal - front.nadir)], axis=1)


def joined_runs(front: FrontData) -> list[list[int]]:
    """The runs of consecutive points that lie on one piece of a curve."""
    runs: list[list[int]] = []
    if front.pieces is not None and len(front.names) == 2:
        for i, label in enumerate(front.pieces):
            if i == 0 or label != front.pieces[i - 1]:
                runs.append([])
            runs[-1].append(i)
    return [run for run in runs if len(run) > 1]


def _other(front: FrontData, label: str, given: Any, colour: str) -> Other:
    if not isinstance(given, FrontValue):
        raise VecoptError(
            f"against has a {type(given).__name__} for '{label}', where it needs a Front. "
            "Front.open(path) reads a saved one."
        )
    other = given._data
    if difference := _difference(front, other):
        raise VecoptError(f"The front '{label}' cannot be compared with this one: {difference}")
    return Other(label, other, [other.names.index(name) for name in front.names], colour)


def _difference(front: FrontData, other: FrontData) -> str:
    extra = [name for name in other.names if name not in front.names]
    lacking = [name for name in front.names if name not in other.names]
    cure = "Compute both with the same objectives, under the same names."
    if extra and lacking:
        return f"its objective '{extra[0]}' is not one here. {suggest(extra[0], lacking)} {cure}"
    if extra or lacking:
        return f"it {'also has' if extra else 'lacks'} {listing(extra or lacking)}. {cure}"
    for name, sign, units in zip(front.names, front.signs, front.units):
        j = other.names.index(name)
        if other.signs[j] != sign:
            senses = f"{sense(other.signs[j])}imised there and {sense(sign)}imised here"
            return f"'{name}' is {senses}. Give it one sense in both models."
        if units and other.units[j] not in ("", units):
            return f"'{name}' is in {other.units[j]} there and {units} here. Convert one of them."
    return ""
