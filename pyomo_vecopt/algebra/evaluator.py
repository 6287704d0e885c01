"""Values and derivatives of tape nodes at any point, without touching the model."""

from collections.abc import Sequence
from typing import Any

import casadi as ca
import numpy as np

from ..lazy import cached_property
from .arrays import Array, Indices
from .black_box import RAISED
from .graph import SYMBOLIC, Graph
from .tape import Tape


class Call:
    """Calls a CasADi function on NumPy arrays without conversion. Gives each output's nonzeros."""

    def __init__(self, function: Any) -> None:
        self._inputs = [np.zeros(function.nnz_in(i)) for i in range(function.n_in())]
        self._outputs = [np.zeros(function.nnz_out(i)) for i in range(function.n_out())]
        self.function = function
        self._buffer, self._run = function.buffer()
        self.stats = self._buffer.stats
        for i, array in enumerate(self._inputs):
            self._buffer.set_arg(i, array.data)
        for i, array in enumerate(self._outputs):
            self._buffer.set_res(i, array.data)

    def __call__(self, *arguments: Any) -> list[Array]:
        for array, argument in zip(self._inputs, arguments):
            array[:] = argument
        self._run()
        RAISED.release()
        return [array.copy() for array in self._outputs]


class _Matrix(Call):
    """A function with one output. It remembers its last point: the judge asks for the engine's."""

    _point: list[bytes] | None = None

    def entries(self, *arguments: Array) -> Array:
        point = [np.asarray(argument, float).tobytes() for argument in arguments]
        if point == self._point:
            return self._outputs[0].copy()
        self._point = None  # in case it is interrupted
        (entries,), self._point = self(*arguments), point
        return entries

    @cached_property
    def places(self) -> Indices:
        """The rows of the entries, and their columns."""
        return np.array(self.function.sparsity_out(0).get_triplet(), dtype=np.intp)


class Evaluator:
    """What is undefined comes out as NaN. Parameters count as `refresh` last found them."""

    def __init__(self, tape: Tape, outputs: Sequence[int], variables: Sequence[int]) -> None:
        self._shape = len(outputs), len(variables)
        with SYMBOLIC:
            self.graph = Graph(tape, outputs, variables)
        self.p = np.zeros(len(self.graph.parameters))

    def refresh(self) -> None:
        self.p = np.array([parameter.value for parameter in self.graph.parameters], dtype=float)

    def values(self, x: Array) -> Array:
        return self.compiled_values.entries(x, self.p)

    def values_at_many(self, points: Array) -> Array:
        """A row of values for each row of `points`."""
        if not len(points):
            return np.zeros((0, self._shape[0]))
        with SYMBOLIC:
            call = Call(self.compiled_values.function.map(len(points)))
        return call(points.ravel(), np.tile(self.p, len(points)))[0].reshape(len(points), -1)

    def slopes(self, x: Array) -> tuple[Indices, Indices, Array]:
        """The Jacobian's entries: output, variable and value, in the order of the outputs."""
        variable, output = self.compiled_slopes.places
        return output, variable, self.compiled_slopes.entries(x, self.p)

    def jacobian(self, x: Array) -> Array:
        output, variable, entries = self.slopes(x)
        dense = np.zeros(self._shape)
        dense[output, variable] = entries
        return dense

    def curvatures(self, x: Array, weights: Array) -> tuple[Indices, Indices, Array]:
        """The upper triangle of the weighted sum's Hessian: row, column and value."""
        row, column = self.compiled_curvatures.places
        return row, column, self.compiled_curvatures.entries(x, self.p, weights)

    @cached_property
    def compiled_values(self) -> _Matrix:
        with SYMBOLIC:
            return _Matrix(self.graph.function(self.graph.values))

    @cached_property
    def compiled_slopes(self) -> _Matrix:
        with SYMBOLIC:
            return _Matrix(self.graph.function(self.graph.gradients()))

    @cached_property
    def compiled_curvatures(self) -> _Matrix:
        with SYMBOLIC:
            weights = ca.MX.sym("weights", self._shape[0])
            return _Matrix(self.graph.function(self.graph.hessian(weights), weights))
