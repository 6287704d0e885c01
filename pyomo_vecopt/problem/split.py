"""F = f + g: g has the terms with a kink or a backward() mark, and f the rest."""

import math
from typing import Any

import numpy as np

from ..algebra.kinds import DIVISION, NAMED, NEGATION, PRODUCT, SUM, kind_of
from ..algebra.quadratic import expand, hessian_with_variables, spectral_norm
from ..algebra.tape import Number, Operation, inputs
from ..lazy import cached_property
from .kinks import LOOSE_SIDE
from .problem import Problem


class Split:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._marked: dict[int, bool] = {}
        with problem.reader.freezing():
            parts = [self._split(expr) for expr in problem.expressions]
            self._nodes = [problem.reader.read(smooth) for smooth, _ in parts]
        self.g = [rest for _, rest in parts]
        self.is_smooth = all(isinstance(rest, int) for rest in self.g)
        self.f = problem.goals if self.is_smooth else problem.evaluator([f for f, _ in parts])

    @cached_property
    def lipschitz(self) -> float | None:
        """A Lipschitz constant of f's Jacobian, if f is quadratic. It serves every unit z."""
        tape = self._problem.tape
        if any(tape.degree[node] > 2 for node in self._nodes):
            return None
        curved = [node for node in self._nodes if tape.degree[node] == 2]
        factors = dict(zip(self._problem.variable_nodes, self._problem.factors))

        def norm(node: int) -> float:
            matrix, variables = hessian_with_variables(tape, expand(tape, {node: 1.0})[0])
            sizes = np.array([1 / factors[variable] for variable in variables])
            return spectral_norm((matrix * sizes).T * sizes)

        return math.hypot(*map(norm, curved))

    def _split(self, whole: Any) -> tuple[Any, Any]:
        reader = self._problem.reader
        if not self._is_marked(whole):
            return whole, 0
        smooth, rest, pending = [], [], [(1.0, whole)]
        while pending:
            factor, expr = pending.pop()
            kind = kind_of(expr)
            if not self._is_marked(expr):
                smooth.append(factor * expr)
            elif kind in (SUM, NAMED, NEGATION):
                pending += [(-factor if kind == NEGATION else factor, arg) for arg in expr.args]
            elif kind in (PRODUCT, DIVISION):
                first, second = (reader.tape.nodes[reader.read(arg)] for arg in expr.args)
                if isinstance(second, Number) and second.value:
                    multiple = second.value if kind == PRODUCT else 1 / second.value
                    pending.append((factor * multiple, expr.arg(0)))
                elif isinstance(first, Number) and kind == PRODUCT:
                    pending.append((factor * first.value, expr.arg(1)))
                else:
                    rest.append(factor * expr)
            else:
                rest.append(factor * expr)
        return sum(smooth), sum(rest)

    def _is_marked(self, expr: Any) -> bool:
        tape = self._problem.tape

        def marked(index: int) -> bool:
            node = tape.nodes[index]
            own = isinstance(node, Operation) and node.name in (*LOOSE_SIDE, "backward")
            return own or any(self._marked[i] for i in inputs(node))

        return tape.fold(self._problem.reader.read(expr), self._marked, marked)
