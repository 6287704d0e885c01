"""Rows that are plain sums of variables, kept as one matrix.

As a CasADi graph they would take several times the memory, and their slopes would be computed anew
for every point.
"""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from ..lazy import cached_property
from .arrays import Array, Indices
from .evaluator import Evaluator
from .graph import SYMBOLIC, Graph
from .tape import Row, Tape

_MANY = 3000  # terms or variables: with fewer, a second evaluator costs more than it saves


def evaluator_for(tape: Tape, outputs: Sequence[int], variables: Sequence[int]) -> Evaluator:
    known = set(variables)
    terms = np.array([_plain_terms(tape, index, known) for index in outputs])
    if max(terms.sum(), len(variables)) > _MANY:
        return PlainRows(tape, outputs, variables, terms > 0)
    return Evaluator(tape, outputs, variables)


def _plain_terms(tape: Tape, index: int, variables: set[int]) -> int:
    """0 unless the node is a sum of multiples of variables."""
    node = tape.nodes[index]
    if isinstance(node, Row):
        return len(node.nodes) if not node.left and variables.issuperset(node.nodes) else 0
    return int(index in variables)


class PlainRows(Evaluator):
    """The outputs that are not `plain` get an ordinary evaluator, of only their variables."""

    def __init__(
        self, tape: Tape, outputs: Sequence[int], variables: Sequence[int], plain: Array
    ) -> None:
        self._shape, self._arguments = (len(outputs), len(variables)), (tape, outputs, variables)
        self._others, own = np.flatnonzero(~plain), np.flatnonzero(plain)
        others = [outputs[k] for k in self._others.tolist()]
        held = np.isin(variables, tape.reachable(others))
        held[0] = True  # a graph needs one
        self._held = np.flatnonzero(held)
        inputs = [variables[j] for j in self._held.tolist()]
        self._rest = Evaluator(tape, others, inputs) if others else None
        rows = [_as_row(tape, outputs[k]) for k in own.tolist()]
        self._constants = np.zeros(len(outputs))
        self._constants[own] = [row.constant for row in rows]
        place = np.zeros(len(tape.nodes), np.intp)
        place[list(variables)] = np.arange(len(variables))
        output = np.repeat(own, np.array([len(row.nodes) for row in rows], np.intp))
        column = place[np.fromiter(chain.from_iterable(row.nodes for row in rows), np.intp)]
        entries = np.fromiter(chain.from_iterable(row.coefficients for row in rows), float)
        keys, places = np.unique(output * len(variables) + column, return_inverse=True)
        self._output, self._column = np.divmod(keys, len(variables))
        self._entries = np.bincount(places, entries).astype(float)

    @cached_property
    def graph(self) -> Graph:  # type: ignore[override]
        with SYMBOLIC:
            return Graph(*self._arguments)

    @property
    def p(self) -> Array:  # type: ignore[override]
        return np.array([parameter.value for parameter in self.graph.parameters], dtype=float)

    def refresh(self) -> None:
        if self._rest is not None:
            self._rest.refresh()

    def values(self, x: Array) -> Array:
        with np.errstate(all="ignore"):
            terms = self._entries * x[self._column]
            values = np.bincount(self._output, terms, self._shape[0]) + self._constants
        if self._rest is not None:
            values[self._others] = self._rest.values(x[self._held])
        return values

    def slopes(self, x: Array) -> tuple[Indices, Indices, Array]:
        if self._rest is None:
            return self._output, self._column, self._entries.copy()
        output, column, places = self._merged
        moving = self._rest.slopes(x[self._held])[2]
        return output, column, np.insert(self._entries, places, moving)

    @cached_property
    def _merged(self) -> tuple[Indices, Indices, Indices]:
        """All entries in the order of their outputs, and where those of the other outputs go."""
        assert self._rest is not None
        output, column, _ = self._rest.slopes(np.zeros(len(self._held)))
        output = self._others[output]
        places = np.searchsorted(self._output, output)
        return (
            np.insert(self._output, places, output),
            np.insert(self._column, places, self._held[column]),
            places,
        )


def _as_row(tape: Tape, index: int) -> Row:
    node = tape.nodes[index]
    return node if isinstance(node, Row) else Row(0.0, (index,), (1.0,))
