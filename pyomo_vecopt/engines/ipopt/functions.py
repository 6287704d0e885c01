"""A program's values and derivatives in scaled variables and rows, each compiled on first use."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import casadi as ca
import numpy as np

from ...algebra.graph import SYMBOLIC, Call, Graph, RememberingCall
from ...algebra.program import Program

# Where many variables cost nothing, as controls do when only the end state counts, MUMPS gathers
# their zero pivots into one dense block. A shift of the Hessian changes steps, not solutions.
_SHIFT = 1e-10


class Functions:
    """All take x, with `padding` idle variables at its end, and p.

    That holds the values of `parameters`, the variables' sizes, and the scales of the objective and
    the rows.
    """

    def __init__(self, program: Program, padding: int) -> None:
        self._program, self._padding = program, padding
        self._count, self._rows = count, rows = len(program.variables), len(program.constraints)
        self._functions: dict[str, Any] = {}
        self._calls: dict[str, Call] = {}
        with SYMBOLIC:
            self._graph = program.evaluator.graph
            self.parameters = self._graph.parameters
            ends = np.cumsum([0, len(self.parameters), count, 1 + rows])
            self._x, self._p = ca.MX.sym("x", count + padding), ca.MX.sym("p", int(ends[-1]))
            self._values, self._sizes, self._scales = ca.vertsplit(self._p, ends)
            self._idle, self._weights = self._x[count:, 0], ca.MX.sym("weights", 1 + rows)
            self._unscaled = self._sizes * self._x[:count, 0]

    def __getitem__(self, name: str) -> Any:
        """The CasADi function that the method `_<name>` builds."""
        if name not in self._functions:
            build: Callable[[], Any] = getattr(self, f"_{name}")
            with SYMBOLIC:
                self._functions[name] = build().expand() if self._graph.is_tiny else build()
        return self._functions[name]

    def call(self, name: str) -> Call:
        if name not in self._calls:
            self._calls[name] = RememberingCall(self[name])
        return self._calls[name]

    def _nlp(self) -> Any:
        """The objective, and the rows."""
        of_goal = self._goal_graph
        goal = self._scales[0] * self._at(of_goal, of_goal.values[0]) + ca.sumsqr(self._idle)
        outputs = [ca.densify(goal), self._bodies(self._at(self._graph, self._graph.values))]
        return ca.Function("nlp", [self._x, self._p], outputs, ["x", "p"], ["f", "g"])

    # Ipopt never asks for the first output of the next two, so it is not computed.

    def _gradient(self) -> Any:
        of_goal, only_goal = self._goal_graph, ca.DM([1.0] + [0.0] * self._rows)
        slopes = of_goal.gradient(self._weights[: of_goal.values.numel()])
        gradient = self._scaled_gradient(self._at(of_goal, slopes, weights=only_goal))
        return ca.Function("gradient", [self._x, self._p], [ca.MX.zeros(1), gradient])

    def _jacobian(self) -> Any:
        jacobian = self._scaled_jacobian(self._at(self._graph, self._row_slopes))
        return ca.Function("jacobian", [self._x, self._p], [ca.MX.zeros(self._rows), jacobian])

    def _hessian(self) -> Any:
        """The upper triangle. It also takes the weight of the objective, and those of the rows."""
        weights = ca.MX.sym("goal_weight"), ca.MX.sym("row_weights", self._rows)
        hessian = self._at(self._graph, self._curvatures, weights=ca.vertcat(*weights))
        hessian = self._scaled_hessian(hessian, weights[0])
        return ca.Function("hessian", [self._x, self._p, *weights], [hessian])

    def _at_once(self) -> Any:
        """The rows, gradient, Jacobian and Hessian from one pass. It also takes the multipliers."""
        graph, y = self._graph, ca.MX.sym("row_weights", self._rows)
        wanted = graph.values, graph.gradients(0, 1), self._row_slopes, self._curvatures
        values, of_goal, of_rows, hessian = self._at(graph, *wanted, weights=ca.vertcat(1, y))
        outputs = [
            self._bodies(values),
            self._scaled_gradient(self._scales[0] * of_goal),
            self._scaled_jacobian(of_rows),
            self._scaled_hessian(hessian, 1),
        ]
        return ca.Function("at_once", [self._x, self._p, y], outputs)

    @cached_property
    def _goal_graph(self) -> Graph:
        """Ipopt asks for the objective on its own, which need not cost what many rows do."""
        program = self._program
        if self._graph.is_tiny:
            return self._graph
        return Graph(program.tape, [program.goal], program.variable_nodes)

    @cached_property
    def _row_slopes(self) -> Any:
        return self._graph.gradients(1)

    @cached_property
    def _curvatures(self) -> Any:
        return self._graph.hessian(self._weights)

    def _at(self, graph: Graph, *exprs: Any, weights: Any = 0) -> Any:
        """Expressions of the graph, as those of our x and p."""
        place = {id(parameter): k for k, parameter in enumerate(self.parameters)}
        own = self._values[[place[id(parameter)] for parameter in graph.parameters], 0]
        inner = ca.Function("inner", [graph.x, graph.p, self._weights], list(exprs))
        return inner(self._unscaled, own, weights * self._scales)

    # CasADi hands Ipopt only the nonzeros of a vector, and leaves the rest of its array unset.

    def _bodies(self, values: Any) -> Any:
        return ca.densify((self._scales * values)[1:, 0])

    def _scaled_gradient(self, slopes: Any) -> Any:
        return ca.densify(ca.vertcat(self._sizes * slopes, 2 * self._idle))

    def _scaled_jacobian(self, slopes: Any) -> Any:
        scaled = ca.mtimes(ca.mtimes(ca.diag(self._sizes), slopes), ca.diag(self._scales[1:, 0]))
        return ca.horzcat(scaled.T, ca.MX(self._rows, self._padding))

    def _scaled_hessian(self, hessian: Any, goal_weight: Any) -> Any:
        by_size = ca.diag(self._sizes)
        scaled = ca.mtimes(ca.mtimes(by_size, hessian), by_size)
        if self._program.strategy.regularisation:
            scaled += _SHIFT * ca.DM.eye(self._count)
        return ca.diagcat(scaled, 2 * goal_weight * ca.DM.eye(self._padding))
