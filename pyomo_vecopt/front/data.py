"""All that a front holds, as its file and its views read it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..algebra.arrays import Array

ROUNDING = 1e-12  # a range this small against the values is a constant objective


@dataclass(frozen=True, eq=False)
class FrontData:
    names: list[str]
    signs: Array
    variables: list[str]
    values: Array
    objectives: Array
    weights: Array
    pieces: list[int] | None
    complete: bool
    failures: list[str]
    error_bound: float | None
    convex: bool
    local: bool

    def __len__(self) -> int:
        return len(self.objectives)

    @cached_property
    def ideal(self) -> Array:
        return self._extreme(self.signs)

    @cached_property
    def nadir(self) -> Array:
        return self._extreme(-self.signs)

    def _extreme(self, signs: Array) -> Array:
        if not len(self):
            return np.full(len(self.names), np.nan)
        return signs * (signs * self.objectives).min(axis=0)

    @cached_property
    def varies(self) -> Any:
        """Which objectives are not constant along the front."""
        return np.abs(self.nadir - self.ideal) > ROUNDING * np.abs(self.ideal)

    @cached_property
    def scaled(self) -> Array:
        """The objectives from 0 at the ideal to 1 at the nadir; a constant one is 0."""
        return (self.objectives - self.ideal) / np.where(
            self.varies, self.nadir - self.ideal, np.inf
        )

    @cached_property
    def knee(self) -> int | None:
        if not len(self):
            return None
        total = self.scaled.sum(axis=1)  # 1 on the chord between a curve's ends
        if self.varies.sum() == 2 and total.min() < 1 - 1e-6:
            return int(total.argmin())
        return int(self.scaled.max(axis=1).argmin())
