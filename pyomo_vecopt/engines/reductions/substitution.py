"""Variables that an equality defines are replaced by it. Their bounds become rows."""

import copy
from dataclasses import replace

import numpy as np

from ...algebra.arrays import Array, Indices
from ...algebra.evaluator import Evaluator
from ...algebra.program import Limits, Program
from ...algebra.tape import Operation, Row, inputs
from ...lazy import cached_property
from ..base import Duals, Request, Solution
from .definitions import Definition


class Substitution:
    """The definitions on a tape of their own. `found` has each after those that it uses."""

    def __init__(self, whole: Program, found: list[Definition]) -> None:
        self.whole, constants = whole, whole.limits().row_upper.tolist()
        self.defining, self.defined = np.array([d[:2] for d in found], np.intp).reshape(-1, 2).T
        self.free = np.delete(np.arange(len(whole.variables)), self.defined)
        self.tape = tape = copy.copy(whole.tape)
        vars(tape).update({name: copy.copy(held) for name, held in vars(tape).items()})
        self.variable_nodes = [whole.variable_nodes[j] for j in self.free.tolist()]
        self._pivots = np.array([d.coefficient for d in found])
        self._new = {node: node for node in self.variable_nodes}
        for k, j, pivot, _ in found:
            self._define(whole.variable_nodes[j], whole.row_nodes[k], constants[k], pivot)
        nodes = [self._new[whole.variable_nodes[d.variable]] for d in found]
        self._depth = max((tape.depth[node] for node in nodes), default=0)
        self._values = Evaluator(tape, nodes, self.variable_nodes)

    def translated(self, root: int) -> int:
        """A node of the whole program, in the free variables."""
        return self.tape.fold(root, self._new, self._translate)

    def completed(self, free: Array) -> Array:
        x = np.empty(len(self.whole.variables))
        self._values.refresh()
        x[self.free], x[self.defined] = free, self._values.values(free)
        return x

    @np.errstate(all="ignore")  # an undefined slope is for the judge to refuse
    def price_definitions(self, x: Array, duals: Duals) -> None:
        """Their multipliers, which are 0 so far, make the Lagrangian flat in the defined variables.

        The system is triangular, so each sweep settles one more depth of definitions.
        """
        self.whole.evaluator.refresh()
        output, column, slopes = self.whole.evaluator.slopes(x)
        pulls = np.bincount(column, np.append(1.0, duals.constraints)[output] * slopes, len(x))
        pulls = (pulls + duals.bounds)[self.defined]
        entries, user, used = self._links
        prices, slopes = np.zeros(len(pulls)), slopes[entries]
        for _ in range(self._depth + 1):
            before = prices
            prices = -(pulls + np.bincount(used, before[user] * slopes, len(pulls))) / self._pivots
            if np.array_equal(prices, before):
                break
        duals.constraints[self.defining] = prices

    @cached_property
    def _links(self) -> tuple[Indices, Indices, Indices]:
        """The Jacobian's entries by which one definition uses another, and those two."""
        whole, each = self.whole, np.arange(len(self.defined))
        output, column, _ = whole.evaluator.slopes(whole.sizes)
        of_output, of_column = np.full(len(whole.row_nodes) + 1, -1), np.full(len(whole.sizes), -1)
        of_output[self.defining + 1], of_column[self.defined] = each, each
        user, used = of_output[output], of_column[column]
        entries = np.flatnonzero((user >= 0) & (used >= 0) & (user != used))
        return entries, user[entries], used[entries]

    def _define(self, variable: int, index: int, constant: float, pivot: float) -> None:
        row, new = self.tape.nodes[index], self.translated
        assert isinstance(row, Row)
        solved = Row(
            (constant - row.constant) / pivot,
            tuple([new(i) for i in row.nodes if i != variable]),
            tuple([-c / pivot for i, c in zip(row.nodes, row.coefficients) if i != variable]),
            tuple(map(new, row.left)),
            tuple(map(new, row.right)),
            tuple([-c / pivot for c in row.products]),
        )
        self._new[variable] = self.tape.row(solved)

    def _translate(self, index: int) -> int:
        node, new = self.tape.nodes[index], self._new.__getitem__
        if all(new(i) == i for i in inputs(node)):
            return index
        if isinstance(node, Operation):
            guard = None if node.guard is None else new(node.guard)
            arguments = tuple(map(new, node.arguments))
            return self.tape.operation(node._replace(arguments=arguments, guard=guard))
        assert isinstance(node, Row)
        nodes, left, right = (tuple(map(new, part)) for part in (node.nodes, node.left, node.right))
        return self.tape.row(Row(node.constant, nodes, node.coefficients, left, right, node[5]))


class Substituted(Program):
    """Of the whole program's rows and then its bounds, only those in the mask `kept`.

    The bounds of a defined variable become a row.
    """

    def __init__(self, substitution: Substitution, kept: Array) -> None:
        self._substitution, self.tape = substitution, substitution.tape
        whole, free, new = substitution.whole, substitution.free, substitution.translated
        self.model, self.reader, self.objective = whole.model, whole.reader, whole.objective
        self.strategy = whole.strategy
        self.changing, self.mutable_rows = whole.changing, whole.mutable_rows
        count = len(whole.row_nodes)
        self._rows = rows = np.setdiff1d(np.flatnonzero(kept[:count]), substitution.defining)
        self._bounded = bounded = substitution.defined[kept[count:][substitution.defined]]
        self.variables = [whole.variables[j] for j in free.tolist()]
        self.variable_nodes, self.goal = substitution.variable_nodes, new(whole.goal)
        self.row_nodes = [new(whole.row_nodes[k]) for k in rows.tolist()]
        self.row_nodes += [new(whole.variable_nodes[j]) for j in bounded.tolist()]
        self.constraints = [whole.constraints[k] for k in rows.tolist()]
        self.constraints += [whole.variables[j] for j in bounded.tolist()]
        self.sizes = whole.sizes[free]
        self.row_sizes = np.append(whole.row_sizes[rows], whole.sizes[bounded])

    def limits(self) -> Limits:
        lower, upper, row_lower, row_upper = self._substitution.whole.limits()
        return Limits(
            lower[self._substitution.free],
            upper[self._substitution.free],
            np.append(row_lower[self._rows], lower[self._bounded]),
            np.append(row_upper[self._rows], upper[self._bounded]),
        )

    def down(self, request: Request) -> Request:
        warm, free = request.warm, self._substitution.free
        if warm is not None:
            rows = np.append(warm.constraints[self._rows], warm.bounds[self._bounded])
            warm = Duals(rows, warm.bounds[free])
        sizes = None if request.sizes is None else request.sizes[free]
        return replace(request, start=request.start[free], sizes=sizes, warm=warm, elsewhere=None)

    def up(self, solution: Solution) -> Solution:
        assert solution.x is not None and solution.duals is not None
        substitution, (prices, bounds) = self._substitution, solution.duals
        x, count = substitution.completed(solution.x), len(self._rows)
        duals = Duals(np.zeros(len(substitution.whole.row_nodes)), np.zeros(len(x)))
        duals.constraints[self._rows] = prices[:count]
        duals.bounds[self._bounded], duals.bounds[substitution.free] = prices[count:], bounds
        substitution.price_definitions(x, duals)
        return replace(solution, x=x, duals=duals)
