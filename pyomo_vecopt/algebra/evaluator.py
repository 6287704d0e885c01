"""Values and gradients of tape nodes at any point, without touching the model."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import casadi as ca
import numpy as np
from pyomo.core.expr import differentiate, identify_variables, value

from .arrays import Array, Indices
from .graph import SYMBOLIC, Call, Graph, RememberingCall
from .tape import Tape
from .values import set_values

_DIFFERENCE = 1e-7  # near the root of the rounding error, which is best for a forward difference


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

    @property
    def curved_entries(self) -> int:
        """How many that triangle has."""
        return len(self._curvatures[1])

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


class PyomoEvaluator(Evaluator):
    """For expressions with external functions, which only Pyomo can call. It sets the variables."""

    def __init__(self, expressions: Sequence[Any], variables: Sequence[Any]) -> None:
        self._shape = len(expressions), len(variables)
        self._expressions, self._variables = expressions, variables
        self._column = {id(variable): j for j, variable in enumerate(variables)}

    def refresh(self) -> None:
        """Pyomo reads the Params each time."""

    def values(self, x: Array) -> Array:
        set_values(self._variables, x)
        return np.array([self._value(expr) for expr in self._expressions])

    def slopes(self, x: Array) -> tuple[Indices, Indices, Array]:
        set_values(self._variables, x)
        outputs, columns, entries = [], [], []
        for k, expr in enumerate(self._expressions):
            used = [v for v in identify_variables(expr) if id(v) in self._column]
            outputs += [k] * len(used)
            columns += [self._column[id(variable)] for variable in used]
            entries += self._gradient(expr, used)
        return np.array(outputs, np.intp), np.array(columns, np.intp), np.array(entries, float)

    def _gradient(self, expr: Any, used: list[Any]) -> list[float]:
        try:
            return [float(slope) for slope in differentiate(expr, wrt_list=used)]
        except Exception:  # Pyomo has no rule for some functions, and externals may have none
            return [self._difference(expr, variable) for variable in used]

    def _difference(self, expr: Any, variable: Any) -> float:
        at, here = variable.value, self._value(expr)
        step = _DIFFERENCE * max(1.0, abs(at))
        variable.set_value(at + step, skip_validation=True)
        there = self._value(expr)
        variable.set_value(at, skip_validation=True)
        return (there - here) / step

    @staticmethod
    def _value(expr: Any) -> float:
        try:
            return float(value(expr, exception=False))
        except (TypeError, ValueError, ArithmeticError, RuntimeError):
            return np.nan
