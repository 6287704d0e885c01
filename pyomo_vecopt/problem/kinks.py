"""Finds the kinks (abs, max, min, norms) that an epigraph variable can replace exactly."""

import math

import numpy as np

from ..algebra.ranges import Ranges
from ..algebra.rules import ANY, Interval, plus, times
from ..algebra.tape import Operation, Row
from ..cones import Order
from ..tolerances import TOL
from .problem import Problem

# The side on which the replacing variable may leave the kink's value
LOOSE_SIDE = {"abs": 1.0, "max": 1.0, "norm": 1.0, "min": -1.0}
_BY_DIRECTION = {1: (0.0, math.inf), -1: (-math.inf, 0.0), 0: ANY}

Slopes = dict[int, Interval]  # kink to the range of a node's derivative in it


class Kinks:
    def __init__(self, problem: Problem, ranges: Ranges) -> None:
        self._problem, self._tape, self.ranges = problem, problem.tape, ranges
        self._known: dict[int, Slopes] = {}
        self.present = any(self._tape.nodes[i][0] in LOOSE_SIDE for i in problem.reader.sources)

    def slopes(self, index: int) -> Slopes:
        return self._tape.fold(index, self._known, self._compute) if self.present else {}

    def exact_in(self, index: int, sense: float) -> set[int]:
        """The kinks whose loosening can never lower sense * node."""
        return {k for k, slope in self.slopes(index).items() if self._harmless(k, [slope], [sense])}

    def exact_in_objectives(self, order: Order) -> tuple[frozenset[int], ...]:
        """For each objective, the kinks whose loosening can never improve F in this order."""
        slopes = [self.slopes(node) for node in self._problem.objective_nodes]
        chosen: list[set[int]] = [set() for _ in slopes]
        for kink in set().union(*slopes):
            holders = [i for i, own in enumerate(slopes) if kink in own]
            for group in (holders, *([i] for i in holders)):
                if self._worsens(kink, group, [slopes[i][kink] for i in group], order):
                    for i in group:
                        chosen[i].add(kink)
                    if group is holders:
                        break
        return tuple(frozenset(kinks) for kinks in chosen)

    def _worsens(self, kink: int, group: list[int], slopes: list[Interval], order: Order) -> bool:
        if order.curved and all(low == high for low, high in slopes):
            side = LOOSE_SIDE[str(self._tape.nodes[kink][0])]
            return (
                order.excess(-side * order.rows[:, group] @ np.array(slopes)[:, 0])
                <= TOL.few_operations
            )
        return any(
            all(self._harmless(kink, slopes, weights[group].tolist()) for weights in cover)
            for cover in order.dual_covers()
        )

    def _harmless(self, kink: int, slopes: list[Interval], weights: list[float]) -> bool:
        side, total = LOOSE_SIDE[str(self._tape.nodes[kink][0])], (0.0, 0.0)
        for slope, weight in zip(slopes, weights):
            total = plus(total, times(slope, (side * weight, side * weight)))
        return total[0] >= 0

    def _compute(self, index: int) -> Slopes:
        node, known = self._tape.nodes[index], self._known
        paths: list[tuple[int, Interval]] = []
        found: Slopes = {}
        if isinstance(node, Row):
            paths = [(i, (c, c)) for i, c in zip(node.nodes, node.coefficients) if known[i]]
            for i, j, c in zip(node.left, node.right, node.products):
                for moved, other in ((i, j), (j, i)):
                    if known[moved]:
                        paths.append((moved, times(self.ranges.of(other), (c, c))))
        elif isinstance(node, Operation):
            if node.name in LOOSE_SIDE:
                found[index] = (1.0, 1.0)
            if node.name == "backward":
                paths = [(node.arguments[1], (1.0, 1.0))]
            elif any(known[i] for i in node.arguments):
                directions = self.ranges.shape(node).directions
                paths = [(i, _BY_DIRECTION[d]) for i, d in zip(node.arguments, directions)]
        for child, outer in paths:
            for kink, inner in known[child].items():
                found[kink] = plus(found.get(kink, (0.0, 0.0)), times(outer, inner))
        return found
