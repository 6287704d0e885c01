"""Intervals that hold each node's values within the variables' bounds."""

from collections.abc import Mapping

from .rules import ANY, Interval, Shape, plus, shape_of, times
from .tape import Number, Operation, Row, Tape


class Ranges:
    def __init__(self, tape: Tape, bounds: Mapping[int, Interval]) -> None:
        """`bounds` are by the variables' nodes."""
        self._tape, self._known = tape, dict(bounds)

    def of(self, index: int) -> Interval:
        return self._tape.fold(index, self._known, self._compute)

    def shape(self, node: Operation) -> Shape:
        return shape_of(node.name, [self.of(argument) for argument in node.arguments])

    def _compute(self, index: int) -> Interval:
        node, known = self._tape.nodes[index], self._known
        if isinstance(node, Number):
            return plus((node.value, node.value), (0.0, 0.0))
        if isinstance(node, Operation):
            return self.shape(node).range
        if not isinstance(node, Row):
            return ANY
        total = (node.constant, node.constant)
        for i, factor in zip(node.nodes, node.coefficients):
            total = plus(total, times(known[i], (factor, factor)))
        for i, j, factor in zip(node.left, node.right, node.products):
            both = (
                shape_of("power", [known[i], (2, 2)]).range if i == j else times(known[i], known[j])
            )
            total = plus(total, times(both, (factor, factor)))
        return total
