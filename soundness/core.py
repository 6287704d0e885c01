"""The tidy problem behind a case, as plain arrays. All of its numbers are near 1."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Random = np.random.Generator

# "form" is "squares" multiplied out, and "root" is "norm" as the root of a quadratic form.
Kind = Literal["squares", "form", "norm", "root", "abs", "max"]
# "unbounded" has no efficient point; "endless" has some, but its front has no end.
Fate = Literal["solvable", "infeasible", "unbounded", "endless"]

FREE_EXTENT = 3.0  # the size of a variable without bounds


@dataclass(frozen=True)
class Term:
    """A convex function of the residuals `matrix @ (x[support] - centre)`."""

    kind: Kind
    support: NDArray[np.int_]
    matrix: Array
    centre: Array

    def value(self, x: Array) -> float:
        return self._of(self.matrix @ (x[self.support] - self.centre))

    def size(self, extent: Array) -> float:
        """A bound on the absolute value where |x| <= extent."""
        return self._of(abs(self.matrix) @ (extent[self.support] + abs(self.centre)))

    def _of(self, residuals: Array) -> float:
        if self.kind in ("squares", "form"):
            return float(residuals @ residuals)
        if self.kind in ("norm", "root"):
            return float(np.linalg.norm(residuals))
        return float(abs(residuals).sum() if self.kind == "abs" else residuals.max())


@dataclass
class Function:
    linear: Array
    terms: tuple[Term, ...] = ()

    def value(self, x: Array) -> float:
        return float(self.linear @ x) + sum(term.value(x) for term in self.terms)

    def size(self, extent: Array) -> float:
        return float(abs(self.linear) @ extent) + sum(term.size(extent) for term in self.terms)


class Switch(NamedTuple):
    """The row's upper limit cannot bind while this binary variable has the value `off`."""

    variable: int
    off: int


@dataclass
class Row:
    body: Function
    lower: float
    upper: float
    switch: Switch | None = None


class Penalty(NamedTuple):
    """A slack that one end of the front uses. It is held apart to keep the arrays tidy."""

    objective: int
    variable: int
    price: float


@dataclass
class Core:
    """All objectives are minimised. `inner` is feasible unless the fate is "infeasible"."""

    lower: Array
    upper: Array
    integer: NDArray[np.bool_]
    inner: Array
    rows: list[Row] = field(default_factory=list)
    objectives: list[Function] = field(default_factory=list)
    implied: set[int] = field(default_factory=set)  # upper bounds that follow from the rows
    penalty: Penalty | None = None
    fate: Fate = "solvable"
    traits: list[str] = field(default_factory=list)

    @property
    def n(self) -> int:
        return len(self.lower)

    @property
    def extent(self) -> Array:
        reach = np.maximum(abs(self.lower), abs(self.upper))
        return np.where(np.isfinite(reach), reach, FREE_EXTENT)

    @property
    def is_linear(self) -> bool:
        return not any(f.terms for f in [*self.objectives, *(row.body for row in self.rows)])

    @property
    def parts(self) -> list[Function]:
        """The objectives without the penalty, and then its slack."""
        if self.penalty is None:
            return self.objectives
        return [*self.objectives, Function(np.eye(self.n)[self.penalty.variable])]

    @property
    def mix(self) -> Array:
        """The matrix that makes the objectives from the parts."""
        mix = np.eye(len(self.objectives), len(self.parts))
        if self.penalty:
            mix[self.penalty.objective, -1] = self.penalty.price
        return mix

    def part_values(self, x: Array) -> Array:
        return np.array([part.value(x) for part in self.parts])

    def values(self, x: Array) -> Array:
        return self.mix @ self.part_values(x)

    def violation(self, x: Array, without: Row | None = None) -> float:
        """The worst breach of a bound or a row, as a share of its size."""
        extent = self.extent
        worst = float((np.maximum(self.lower - x, x - self.upper) / np.maximum(extent, 1)).max())
        for row in self.rows:
            if row is not without:
                value, size = row.body.value(x), max(row.body.size(extent), 1)
                worst = max(worst, (row.lower - value) / size, (value - row.upper) / size)
        return max(worst, 0.0)

    def add_row(
        self,
        linear: Array,
        lower: float = -np.inf,
        upper: float = np.inf,
        switch: Switch | None = None,
    ) -> None:
        self.rows.append(Row(Function(linear.astype(float)), float(lower), float(upper), switch))

    def add_variable(self, upper: float) -> int:
        """A nonnegative variable that appears nowhere yet. It is whole if all others are."""
        self.lower, self.upper = np.append(self.lower, 0.0), np.append(self.upper, upper)
        self.integer = np.append(self.integer, self.integer.all())
        self.inner = np.append(self.inner, 0.0)
        for function in [*self.objectives, *(row.body for row in self.rows)]:
            function.linear = np.append(function.linear, 0.0)
        return self.n - 1
