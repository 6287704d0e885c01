"""The flat form: numbered nodes, each built from nodes with lower numbers."""

from collections.abc import Callable, Iterable, Sequence
from itertools import chain
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .arrays import Array

T = TypeVar("T")

NONLINEAR = 3  # the degree of whatever is not a polynomial of degree 2 or less
_LONGEST_SHARED_ROW = 12  # longer rows seldom repeat, and are slow to hash


class Variable(NamedTuple):
    component: Any


class Parameter(NamedTuple):
    """A mutable Param or a fixed variable, read again before each solve."""

    component: Any


class Number(NamedTuple):
    value: float


class Row(NamedTuple):
    """constant + sum of coefficient * node + sum of product * left node * right node.

    Tuples of numbers, unlike lists, are nothing that the garbage collector has to walk.
    """

    constant: float
    nodes: tuple[int, ...]
    coefficients: tuple[float, ...]
    left: tuple[int, ...] = ()
    right: tuple[int, ...] = ()
    products: tuple[float, ...] = ()

    def is_sum_of_squares(self) -> bool:
        return (
            not self.nodes
            and self.constant >= 0
            and self.left == self.right
            and all(product >= 0 for product in self.products)
        )


class Operation(NamedTuple):
    """A function of nodes. Inside a branch of Expr_if, `guard` is true where the branch holds.

    An "external" one has a `call`: the call site of a black box, and which of its outputs this is.
    """

    name: str
    arguments: tuple[int, ...]
    guard: int | None = None
    call: tuple[Any, int] | None = None


Node = Variable | Parameter | Number | Row | Operation


def inputs(node: Node) -> Sequence[int]:
    if isinstance(node, Row):
        return [*node.nodes, *node.left, *node.right] if node.left else node.nodes
    if isinstance(node, Operation):
        return node.arguments if node.guard is None else (*node.arguments, node.guard)
    return ()


class Tape:
    """Nodes with their depth and polynomial degree. Equal small nodes are stored once."""

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self.depth: list[int] = []
        self.degree: list[int] = []
        self.sources: list[Sequence[int]] = []  # the inputs of each, in no order
        self.external: set[int] = set()  # the operations that call a black box
        self._known: dict[Any, int] = {}
        self._bodies: dict[int, int] = {}

    def leaf(self, node: Variable | Parameter | Number) -> int:
        return self._append(node, (), int(isinstance(node, Variable)))

    def number(self, value: float) -> int:
        if value not in self._known:
            self._known[value] = self.leaf(Number(float(value)))
        return self._known[value]

    def row(self, row: Row) -> int:
        if not row.left:
            if not row.nodes:
                return self.number(row.constant)
            if row.constant == 0 and len(row.nodes) == 1 and row.coefficients[0] == 1:
                return row.nodes[0]
        if len(row.nodes) + len(row.left) > _LONGEST_SHARED_ROW:
            return self._new_row(row)
        index = self._known.setdefault(row, len(self.nodes))
        return index if index < len(self.nodes) else self._new_row(row)

    def operation(self, node: Operation) -> int:
        if node not in self._known:
            used = inputs(node)
            degree = max(self.degree[i] for i in used)
            if degree and node.name != "backward":
                degree = NONLINEAR
            self._known[node] = self._append(node, used, degree)
            if node.call is not None:
                self.external.add(self._known[node])
        return self._known[node]

    def without_constant(self, index: int) -> tuple[int, float]:
        """The node less its constant term, and that term."""
        node = self.nodes[index]
        if isinstance(node, Number):
            return self.number(0.0), node.value
        if isinstance(node, Row) and node.constant:
            if index not in self._bodies:
                self._bodies[index] = self.row(node._replace(constant=0.0))
            return self._bodies[index], node.constant
        return index, 0.0

    def fold(self, root: int, known: dict[int, T], compute: Callable[[int], T]) -> T:
        """known[root], computing what is missing of it and its inputs, inputs first."""
        pending = [root]
        while pending:
            index = pending[-1]
            if index not in known:
                missing = {i for i in self.sources[index] if i not in known}
                if missing:
                    pending.extend(missing)
                    continue
                known[index] = compute(index)
            pending.pop()
        return known[root]

    def reachable(self, roots: Iterable[int]) -> list[int]:
        """The roots and all that they are built from, inputs first."""
        seen = set(roots)
        frontier = seen
        while frontier:
            frontier = set(chain.from_iterable(map(self.sources.__getitem__, frontier))) - seen
            seen |= frontier
        return sorted(seen)

    def built_from(self, sources: Iterable[int]) -> Array:
        """For each node, whether it is one of the sources or depends on one."""
        found = set(sources)
        for index in range(min(found, default=len(self.nodes)), len(self.nodes)):
            if not found.isdisjoint(self.sources[index]):
                found.add(index)
        mask = np.zeros(len(self.nodes), dtype=bool)
        mask[list(found)] = True
        return mask

    def _new_row(self, row: Row) -> int:
        degree_of = self.degree.__getitem__
        degree = max(map(degree_of, row.nodes), default=0)
        if row.left:
            pairs = map(int.__add__, map(degree_of, row.left), map(degree_of, row.right))
            degree = min(max(degree, *pairs), NONLINEAR)
            return self._append(row, tuple({*row.nodes, *row.left, *row.right}), degree)
        return self._append(row, row.nodes, degree)

    def _append(self, node: Node, sources: Sequence[int], degree: int) -> int:
        self.nodes.append(node)
        self.sources.append(sources)
        self.depth.append(1 + max(map(self.depth.__getitem__, sources)) if sources else 0)
        self.degree.append(degree)
        return len(self.nodes) - 1
