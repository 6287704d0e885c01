"""Values and gradients of tape nodes at any point, without touching the model."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import casadi as ca
import numpy as np

from .arrays import Array, Indices
from .graph import SYMBOLIC, Call, Graph, RememberingCall
from .tape import Tape


class Evaluator:
    """What is undefined comes out as NaN. Parameters count as `refresh` last found them."""

    def __init__(self, tape: Tape, outputs: Sequence[int], variables: Sequence[int]) -> None:
        self._shape = len(outputs), len(variables)
        with SYMBOLIC:
            self.graph = graph = Graph(tape, outputs, variables)
        self._p = np.zeros(len(graph.parameters))

    def _call(self, function: Any) -> Call:
        return Call(function.expand()) if self.graph.is_tiny else RememberingCall(function)

    def refresh(self) -> None:
        self._p = np.array([parameter.value for parameter in self.graph.parameters], dtype=float)

    def values(self, x: Array) -> Array:
        return self._values(x, self._p)[0]

    def slopes(self, x: Array) -> tuple[Indices, Indices, Array]:
        """The Jacobian's entries: output, variable and value."""
        call, variable, output = self._slopes
        return output, variable, call(x, self._p)[0]

    def jacobian(self, x: Array) -> Array:
        output, variable, entries = self.slopes(x)
        dense = np.zeros(self._shape)
        dense[output, variable] = entries
        return dense

    def curvatures(self, x: Array, weights: Array) -> tuple[Indices, Indices, Array]:
        """The upper triangle of the weighted sum's Hessian: row, column and value."""
        call, row, column = self._curvatures
        return row, column, call(x, self._p, weights)[0]

    def hessian(self, x: Array, weights: Array) -> Array:
        """The same triangle, as a dense matrix."""
        row, column, entries = self.curvatures(x, weights)
        dense = np.zeros((len(x), len(x)))
        dense[row, column] = entries
        return dense

    @cached_property
    def _values(self) -> Call:
        with SYMBOLIC:
            graph = self.graph
            return self._call(ca.Function("values", [graph.x, graph.p], [graph.values]))

    @cached_property
    def _curvatures(self) -> tuple[Call, Indices, Indices]:
        with SYMBOLIC:
            graph, weights = self.graph, ca.MX.sym("weights", self._shape[0])
            hessian = graph.hessian(weights)
            row, column = np.array(hessian.sparsity().get_triplet(), dtype=np.intp)
            function = ca.Function("curvatures", [graph.x, graph.p, weights], [hessian])
            return self._call(function), row, column

    @cached_property
    def _slopes(self) -> tuple[Call, Indices, Indices]:
        with SYMBOLIC:
            gradients = self.graph.gradients()
            variable, output = np.array(gradients.sparsity().get_triplet(), dtype=np.intp)
            function = ca.Function("slopes", [self.graph.x, self.graph.p], [gradients])
            return self._call(function), variable, output
