"""All that a front holds, as its file and its views read it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..algebra.arrays import Array
from ..tolerances import TOL
from .layout import Component, Layout, components_from_names, member_names


@dataclass(frozen=True, eq=False)
class Points:
    """Points in objective space, measured against their own ranges."""

    signs: Array
    objectives: Array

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
            return np.full(len(signs), np.nan)
        return signs * (signs * self.objectives).min(axis=0)

    @cached_property
    def varies(self) -> Any:
        """Which objectives are not constant along the front."""
        return np.abs(self.nadir - self.ideal) > TOL.rounding * np.abs(self.ideal)

    def scale(self, objectives: Array) -> Array:
        """From 0 at the ideal to 1 at the nadir; a constant objective is 0."""
        return (objectives - self.ideal) / np.where(self.varies, self.nadir - self.ideal, np.inf)

    @cached_property
    def scaled(self) -> Array:
        return self.scale(self.objectives)

    @cached_property
    def knee(self) -> int | None:
        if not len(self):
            return None
        total = self.scaled.sum(axis=1)  # 1 on the chord between a curve's ends
        if self.varies.sum() == 2 and total.min() < 1 - TOL.resolution:
            return int(total.argmin())
        return int(self.scaled.max(axis=1).argmin())


@dataclass(frozen=True, eq=False)
class Series:
    """A component along the front. `values` is points x members, also for a scalar."""

    name: str
    index: list[str] | None
    values: Array
    units: str = ""

    @property
    def members(self) -> list[str]:
        return member_names(self.name, self.index)


@dataclass(frozen=True, eq=False)
class FrontData(Points):
    names: list[str]
    variables: list[str]  # in the solver's order, as the columns of `values`
    values: Array
    weights: Array
    pieces: list[int] | None
    complete: bool
    failures: list[str]
    error_bound: float | None
    convex: bool
    local: bool
    estimated: str  # the derivatives that came from differences, in words
    gaps: Array
    rays: Array
    restarts: int
    exact: bool | None  # False if an integer solve stopped at a gap or a limit; None if unknown
    start: Array | None  # the objectives at the user's starting point, if that was feasible
    fingerprint: str | None  # a digest of the model's algebra
    layout: Layout | None
    reported: Array
    rates: Array | None  # on a curve: `marginal` of the first objective per unit of the second
    limits: dict[str, tuple[float, float]]  # on objectives, by name, as numbers
    ranges: dict[str, tuple[float, float]]  # of reported members; only alternatives have any

    @property
    def units(self) -> list[str]:
        """The objectives' units, '' where there are none."""
        return [""] * len(self.names) if self.layout is None else self.layout.units

    @cached_property
    def unproved(self) -> Array:
        """Format 1 has no gaps or fingerprint, but a complete front in it passed every check.

        Alternatives do not claim to be efficient.
        """
        checked = self.complete and self.fingerprint is None and np.isnan(self.gaps).all()
        return ~(np.isfinite(self.gaps) | checked | bool(self.ranges))

    @cached_property
    def components(self) -> list[Component]:
        """The variables by component."""
        if self.layout is None:
            return components_from_names(self.variables)
        return self.layout.variables

    @cached_property
    def report(self) -> list[Series]:
        return [
            Series(one.name, one.index, self.reported[:, one.columns], one.units)
            for one in ([] if self.layout is None else self.layout.report)
        ]

    @cached_property
    def declared(self) -> list[int]:
        """The columns of `values` in the order of declaration and index, where that is known."""
        own = [] if self.layout is None else [c for c in self.components if not c.alias]
        count = len(self.variables)
        ordered = [column for component in own for column in component.columns if column < count]
        return list(dict.fromkeys([*ordered, *range(count)]))

    def series(self, component: Component) -> Series:
        """For one of `components`."""
        columns, count = np.array(component.columns), len(self.variables)
        free = columns < count
        values = np.empty((len(self), len(columns)))
        values[:, free] = self.values[:, columns[free]]
        values[:, ~free] = self._constants[columns[~free] - count]
        return Series(component.name, component.index, values, component.units)

    @cached_property
    def _constants(self) -> Array:
        return np.array([] if self.layout is None else self.layout.constants, dtype=float)
