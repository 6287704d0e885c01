"""Variables that are multiples of each other, as along arcs or after a change of unit."""

import math
from collections.abc import Sequence

import numpy as np

from ..algebra.arrays import Array, Indices
from ..algebra.program import Limits
from ..algebra.tape import Row, Tape


def copies(
    tape: Tape, continuous: set[int], rows: Sequence[int], limits: Limits
) -> tuple[Indices, Array, list[int]]:
    """For each node its original and log2 of its ratio to that; and the rows that say so.

    A ratio between members of one variable is growth or decay, which would compound along a chain.
    """
    neighbours: dict[int, list[tuple[int, float]]] = {}
    linking = []
    for k in np.flatnonzero(limits.row_lower == limits.row_upper).tolist():
        row = tape.nodes[rows[k]]
        if not (isinstance(row, Row) and len(row.nodes) == 2 and not row.left):
            continue
        if row.constant == limits.row_upper[k] and continuous.issuperset(row.nodes):
            (one, other), (a, b) = row.nodes, map(abs, row.coefficients)
            owners = [tape.nodes[i][0].parent_component() for i in row.nodes]  # type: ignore[union-attr]
            if a == b or owners[0] is not owners[1]:
                shift = math.log2(a) - math.log2(b)
                neighbours.setdefault(one, []).append((other, shift))
                neighbours.setdefault(other, []).append((one, -shift))
                linking.append(rows[k])
    originals, shifts = np.arange(len(tape.nodes)), np.zeros(len(tape.nodes))
    while neighbours:
        reached = [next(iter(neighbours))]
        for node in reached:
            for other, shift in neighbours.pop(node, ()):
                if other in neighbours and originals[other] == other:
                    originals[other], shifts[other] = reached[0], shifts[node] + shift
                    reached.append(other)
    return originals, shifts, linking
