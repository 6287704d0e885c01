"""A cone K as numbers. `rows` maps objective space to where K is an orthant or a round cone."""

from dataclasses import dataclass

import numpy as np

from ..algebra.arrays import Array
from ..lazy import cached_property

ROUNDING = 1e-10  # beside its terms: a vector this near the boundary of a cone is on it


@dataclass(frozen=True, eq=False)
class Order:
    """K = {y: rows y >= 0}. The rows have length 1 and generate the dual cone.

    `inward` is 1 for the rows that K's relative interior makes positive, and 0 for those that
    vanish on all of K, as they do where K has no interior.
    """

    rows: Array
    inward: Array
    generators: Array

    curved = False

    @property
    def solid(self) -> bool:
        return bool(self.inward.all())

    @cached_property
    def is_orthant(self) -> bool:
        return np.array_equal(self.rows, np.eye(self.rows.shape[1]))

    def excess(self, change: Array) -> float:
        """For a change in the rows: at most 0 if it is no worse, and the margin by which it is."""
        return float(self.excesses(change))

    def excesses(self, changes: Array) -> Array:
        return np.asfortranarray(changes).max(axis=-1)  # NumPy is slow along a short inner axis

    def margin(self, multipliers: Array) -> float:
        """The least that these multipliers charge for a unit of gain in `inward` . rows."""
        return float(multipliers[self.inward > 0].min())

    def row_units(self, units: Array) -> Array:
        if self.is_orthant:
            return units + 0.0
        return (abs(self.rows) * units[..., None, :]).max(axis=-1)

    def balanced(self, units: Array) -> Array:
        """Weights inside the dual cone that count each row in its unit."""
        return self.inward / self.row_units(units) @ self.rows

    def widening(self, amounts: Array) -> Array:
        """What moves a level set outwards by these amounts in the rows."""
        return amounts * self.inward if self.curved else amounts

    def lowered(self, ceiling: Array, reached: Array) -> Array:
        """A ceiling no higher than either, so that small losses cannot add up."""
        return np.where(self.inward > 0, np.minimum(ceiling, reached), ceiling)

    def dual_contains(self, weights: Array) -> bool:
        sizes = abs(self.generators) @ abs(weights)
        return bool((self.generators @ weights >= -ROUNDING * sizes).all())

    def dual_covers(self) -> list[Array]:
        """Finite sets of weights, each of whose cones holds the whole dual cone."""
        return [self.rows]

    def dual_corners(self) -> Array:
        """Generators of the dual cone that reach out to all its sides."""
        return self.rows[self.inward > 0]

    def interior_point(self) -> Array:
        """The papers' zeta: inside K, with w . zeta <= 1 for every unit generator w of the dual."""
        point = self.generators.sum(axis=0)
        return point / self.excess(self.rows @ point)


class RoundOrder(Order):
    """K = {y: |(rows y)[1:]| <= (rows y)[0]}. `generators` holds only the axis."""

    curved = True

    @property
    def solid(self) -> bool:
        return True

    def excesses(self, changes: Array) -> Array:
        return changes[..., 0] + np.linalg.norm(changes[..., 1:], axis=-1)

    def margin(self, multipliers: Array) -> float:
        return -self.excess(-multipliers)

    def row_units(self, units: Array) -> Array:
        return np.ones_like(units) * super().row_units(units).max(axis=-1, keepdims=True)

    def lowered(self, ceiling: Array, reached: Array) -> Array:
        return reached - max(self.excess(reached - ceiling), 0.0) * self.inward

    def dual_contains(self, weights: Array) -> bool:
        multipliers = np.linalg.solve(self.rows.T, weights)
        return self.margin(multipliers) >= -ROUNDING * abs(multipliers[0])

    def dual_covers(self) -> list[Array]:
        across = np.sqrt(len(self.rows) - 1) * self.rows[1:]
        covers = [self.rows[0] + np.vstack([across, -across])]
        if (self.rows[0] >= np.linalg.norm(self.rows[1:], axis=0) - np.finfo(float).eps * 4).all():
            covers.append(np.eye(len(self.rows)))
        return covers

    def dual_corners(self) -> Array:
        return self.rows[0] + np.vstack([self.rows[1:], -self.rows[1:]])


def orthant(dimension: int) -> Order:
    return Order(np.eye(dimension), np.ones(dimension), np.eye(dimension))
