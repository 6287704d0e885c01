"""Values of a few tape nodes at many points at once, with one NumPy operation for each node."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .arrays import Array
from .operations import Table, table_in
from .tape import Number, Operation, Row, Tape

_TESTS: Table = {"<": np.less, "<=": np.less_equal, "==": np.equal, "!=": np.not_equal}
_LOGIC: Table = {"and": np.logical_and, "or": np.logical_or, "not": np.logical_not, "if": np.where}
FUNCTIONS = table_in(np, _TESTS | _LOGIC)

Step = Callable[[Array], Any]  # from the table of all nodes' values to those of one


class Bulk:
    """For nodes that hold no Param. What is undefined comes out as NaN or infinite."""

    def __init__(self, tape: Tape, outputs: Sequence[int], variables: Sequence[int]) -> None:
        known = set(variables)
        others = [index for index in tape.reachable(outputs) if index not in known]
        place = {index: k for k, index in enumerate([*variables, *others])}
        self._steps = [_step(tape.nodes[index], place) for index in others]
        self._outputs = [place[index] for index in outputs]

    def values(self, points: Array) -> Array:
        """A row of values for each row of `points`."""
        count = points.shape[1]
        table = np.empty((count + len(self._steps), len(points)))
        table[:count] = points.T
        with np.errstate(all="ignore"):
            for k, step in enumerate(self._steps, count):
                table[k] = step(table)
        return table[self._outputs].T


def _step(node: Any, place: dict[int, int]) -> Step:
    if isinstance(node, Number):
        return lambda _: node.value
    if isinstance(node, Operation):
        function, arguments = FUNCTIONS[node.name], [place[i] for i in node.arguments]
        return lambda table: function(*[table[k] for k in arguments])
    assert isinstance(node, Row)
    partners = defaultdict(list)
    for left, right, product in zip(node.left, node.right, node.products):
        partners[place[left]].append((right, product))
    linear = _sum(list(zip(node.nodes, node.coefficients)), place)
    factors = [(k, _sum(terms, place)) for k, terms in partners.items()]
    return lambda table: sum(
        (table[k] * factor(table) for k, factor in factors), node.constant + linear(table)
    )


def _sum(terms: list[tuple[int, float]], place: dict[int, int]) -> Step:
    rows = np.array([place[index] for index, _ in terms], dtype=np.intp)
    coefficients = np.array([coefficient for _, coefficient in terms], dtype=float)
    return lambda table: coefficients @ table[rows]
