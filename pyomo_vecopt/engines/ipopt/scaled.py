"""A program in the scaled variables and rows of one request, as every nonlinear attempt sees it."""

import numpy as np

from ...algebra.arrays import Array
from ...algebra.program import Program
from ...lazy import cached_property
from ..base import Duals, Request

# People tune large models until Ipopt solves them as written, and magnifying their moderately
# small terms can undo that.
_MODERATE = 2.0**-14


class Scaled:
    """x is divided by `sizes`. The objective and then the rows are multiplied by `scales`.

    `x`, `y` and `z` are the start and its multipliers, of the rows and of the bounds. A row with
    no variable has no limits here.
    """

    def __init__(
        self, program: Program, request: Request, gentle: bool = False, plain: bool = False
    ) -> None:
        """With `gentle`, a large model keeps its own scale wherever that is moderate."""
        sizes = program.sizes if request.sizes is None else request.sizes
        scales = 1 / program.row_sizes
        if plain:
            sizes, scales = np.ones_like(sizes), np.ones_like(scales)
        elif gentle and request.sizes is not None and program.strategy.regularisation:
            sizes = np.where(sizes < _MODERATE, sizes, np.maximum(sizes, 1.0))
            scales = np.where(scales * _MODERATE > 1, scales, np.minimum(scales, 1.0))
        self.sizes, self.scales = sizes, np.append(program.goal_scale, scales)
        self.measured = len(sizes) - len(program.changing)  # the other variables have no size
        self.evaluator = program.evaluator
        self.evaluator.refresh()
        lower, upper, row_lower, row_upper = program.limits()
        self.lower, self.upper = lower / sizes, upper / sizes
        self.row_lower = np.where(program.constant_rows, -np.inf, row_lower * scales)
        self.row_upper = np.where(program.constant_rows, np.inf, row_upper * scales)
        warm = request.warm or Duals(np.zeros(len(scales)), np.zeros(len(sizes)))
        y, z = warm.times(program.goal_scale)
        self.x, self.y, self.z = request.start / sizes, y / scales, z * sizes

    def values(self, x: Array) -> Array:
        return self.evaluator.values(x * self.sizes) * self.scales

    def slopes(self, x: Array) -> Array:
        """The entries that the evaluator lists, and so for `curvatures`."""
        return self.evaluator.slopes(x * self.sizes)[2] * self._slope_scales

    def curvatures(self, x: Array, y: Array) -> Array:
        """Of the Lagrangian."""
        weights = np.concatenate([[1.0], y]) * self.scales
        return self.evaluator.curvatures(x * self.sizes, weights)[2] * self._curvature_scales

    def unscaled(self, x: Array, y: Array, z: Array) -> tuple[Array, Duals]:
        duals = Duals(y * self.scales[1:], z / self.sizes)
        return x * self.sizes, duals.times(1 / self.scales[0])

    @cached_property
    def _slope_scales(self) -> Array:
        variable, output = self.evaluator.compiled_slopes.places
        return self.sizes[variable] * self.scales[output]

    @cached_property
    def _curvature_scales(self) -> Array:
        row, column = self.evaluator.compiled_curvatures.places
        return self.sizes[row] * self.sizes[column]
