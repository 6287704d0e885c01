"""Variables that an equality defines are replaced by it. Their bounds become rows."""

import copy
from dataclasses import replace

import numpy as np

from ...algebra.arrays import Array
from ...algebra.evaluator import Evaluator
from ...algebra.program import Limits, Program
from ...algebra.tape import Operation, Row, inputs
from ..base import Duals, Request, Solution
from .definitions import Definition


class Substituted(Program):
    """Its rows are the whole program's other rows, and then the defined variables with bounds."""

    def __init__(self, whole: Program, found: list[Definition]) -> None:
        self.whole = whole
        self.model, self.reader, self.objective = whole.model, whole.reader, whole.objective
        lower, upper, _, constants = whole.limits()
        self._defining, self._defined = np.array([d[:2] for d in found], np.intp).reshape(-1, 2).T
        self._pivots = np.array([d.coefficient for d in found])
        self._free = np.delete(np.arange(len(lower)), self._defined)
        self._kept = np.delete(np.arange(len(constants)), self._defining)
        self._bounded = self._defined[
            np.isfinite(lower[self._defined]) | np.isfinite(upper[self._defined])
        ]
        self.tape = tape = copy.copy(whole.tape)
        vars(tape).update({name: copy.copy(held) for name, held in vars(tape).items()})
        self.variables = [whole.variables[j] for j in self._free]
        self.variable_nodes = [whole.variable_nodes[j] for j in self._free]
        self._new: dict[int, int] = {}
        for k, j, pivot, _ in found:
            self._define(whole.variable_nodes[j], whole.row_nodes[k], float(constants[k]), pivot)
        self.goal = self._translated(whole.goal)
        self.row_nodes = [self._translated(whole.row_nodes[k]) for k in self._kept]
        self.row_nodes += [self._new[whole.variable_nodes[j]] for j in self._bounded]
        self.constraints = [whole.constraints[k] for k in self._kept]
        self.constraints += [whole.variables[j] for j in self._bounded]
        self.sizes, self.mutable_rows = whole.sizes[self._free], whole.mutable_rows
        self.row_sizes = np.append(whole.row_sizes[self._kept], whole.sizes[self._bounded])
        defined = [self._new[whole.variable_nodes[j]] for j in self._defined]
        self._depth = max((tape.depth[node] for node in defined), default=0)
        self._values = Evaluator(tape, defined, self.variable_nodes)

    def limits(self) -> Limits:
        lower, upper, row_lower, row_upper = self.whole.limits()
        return Limits(
            lower[self._free],
            upper[self._free],
            np.append(row_lower[self._kept], lower[self._bounded]),
            np.append(row_upper[self._kept], upper[self._bounded]),
        )

    def rows_from(self, rows: Array, variables: list[int]) -> Array:
        """A mask of the rows that stand for these rows, and for the bounds of these variables."""
        return np.append(rows[self._kept], np.isin(self._bounded, variables))

    def down(self, request: Request) -> Request:
        warm, sizes = request.warm, None if request.sizes is None else request.sizes[self._free]
        if warm is not None:
            rows = np.append(warm.constraints[self._kept], warm.bounds[self._bounded])
            warm = Duals(rows, warm.bounds[self._free])
        return replace(
            request, start=request.start[self._free], sizes=sizes, warm=warm, elsewhere=None
        )

    def up(self, solution: Solution) -> Solution:
        assert solution.x is not None and solution.duals is not None
        whole, count = self.whole, len(self._kept)
        x, bounds, rows = (
            np.zeros(len(whole.sizes)),
            np.zeros(len(whole.sizes)),
            np.zeros(len(whole.row_sizes)),
        )
        self._values.refresh()
        x[self._free], x[self._defined] = solution.x, self._values.values(solution.x)
        rows[self._kept], bounds[self._bounded] = np.split(solution.duals.constraints, [count])
        bounds[self._free] = solution.duals.bounds
        self._price_definitions(x, rows, bounds)
        return replace(solution, x=x, duals=Duals(rows, bounds))

    def _price_definitions(self, x: Array, rows: Array, bounds: Array) -> None:
        """Their multipliers make the Lagrangian flat in the defined variables.

        The system is triangular, so each sweep settles one more depth of definitions.
        """
        self.whole.evaluator.refresh()
        output, column, slopes = self.whole.evaluator.slopes(x)
        inside = np.flatnonzero(np.isin(column, self._defined, kind="table"))
        output, column, slopes = output[inside], column[inside], slopes[inside]
        for _ in range(self._depth):
            left = np.bincount(column, np.append(1.0, rows)[output] * slopes, len(x)) + bounds
            rows[self._defining] -= left[self._defined] / self._pivots

    def _define(self, variable: int, index: int, constant: float, pivot: float) -> None:
        row = self.tape.nodes[index]
        assert isinstance(row, Row)
        rest = [(i, -c / pivot) for i, c in zip(row.nodes, row.coefficients) if i != variable]
        solved = Row(
            (constant - row.constant) / pivot,
            [self._translated(i) for i, _ in rest],
            [c for _, c in rest],
            [*map(self._translated, row.left)],
            [*map(self._translated, row.right)],
            [-c / pivot for c in row.products],
        )
        self._new[variable] = self.tape.row(solved)

    def _translated(self, root: int) -> int:
        return self.tape.fold(root, self._new, self._translate)

    def _translate(self, index: int) -> int:
        node, new = self.tape.nodes[index], self._new.__getitem__
        if all(new(i) == i for i in inputs(node)):
            return index
        if isinstance(node, Operation):
            guard = None if node.guard is None else new(node.guard)
            return self.tape.operation(Operation(node.name, tuple(map(new, node.arguments)), guard))
        assert isinstance(node, Row)
        nodes, left, right = ([*map(new, part)] for part in (node.nodes, node.left, node.right))
        return self.tape.row(node._replace(nodes=nodes, left=left, right=right))
