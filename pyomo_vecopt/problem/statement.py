"""Objectives and constraints as Pyomo expressions and as nodes, which rewrites can replace."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from pyomo.core import ConcreteModel, ConstraintList
from pyomo.core.expr import replace_expressions

from ..algebra.program import limits_of
from ..algebra.reader import Limited, Reader
from ..algebra.rules import ANY
from ..algebra.tape import Row
from ..clock import in_time
from ..lazy import cached_property


class Statement:
    """Use it while the reader is freezing. The user's components are never changed."""

    def __init__(
        self, reader: Reader, objectives: Sequence[Any], constraints: Sequence[Any]
    ) -> None:
        self.reader, self.tape = reader, reader.tape
        self.expressions = [int(objective.sense) * objective.expr for objective in objectives]
        self.goals = [reader.read(*pair) for pair in zip(self.expressions, objectives)]
        self.constraints = list(constraints)  # None where one has been dropped
        self.rows = [reader.constraint(constraint) for constraint in in_time(constraints)]
        self.defined: dict[int, Any] = {}  # a variable's node to the expression that replaces it
        self.defining: dict[int, int] = {}  # and to the row that said so
        self.loose_side: dict[int, float] = {}  # and to the side on which that row leaves room
        self.as_found: list[Any] = []  # those expressions, before later ones were put into them
        self._block = ConcreteModel("rewritten")
        self._block.rows = ConstraintList()

    def variable(self, node: int) -> Any:
        return self.tape.nodes[node][0]

    def bounds(self, node: int) -> tuple[float, float]:
        lower, upper = limits_of([self.variable(node).bounds])
        return float(lower[0]), float(upper[0])

    def reach(self, node: int) -> tuple[float, float]:
        """Its bounds, with those that are written as rows."""
        (lower, upper), (low, high) = self.bounds(node), self.fences.get(node, ANY)
        return max(lower, low), min(upper, high)

    @cached_property
    def fences(self) -> dict[int, tuple[float, float]]:
        """The bounds that are written as rows, by their variable's node."""
        found: dict[int, tuple[float, float]] = {}
        for lower, index, upper in self.rows:
            if lower == upper or self.tape.degree[index] != 1:
                continue
            row = self.tape.nodes[index]
            row = row if isinstance(row, Row) else Row(0.0, (index,), (1.0,))
            if len(row.nodes) == 1 and (factor := row.coefficients[0]):
                low, high = sorted((end - row.constant) / factor for end in (lower, upper))
                before = found.get(row.nodes[0], ANY)
                found[row.nodes[0]] = max(low, before[0]), min(high, before[1])
        return found

    def restate(self, k: int, lower: float, body: Any, upper: float) -> None:
        """Put another constraint in place of row k."""
        node = self.reader.read(body)
        if math.isinf(lower) and math.isinf(upper):
            self.constraints[k], self.rows[k] = None, Limited(lower, self.tape.number(0.0), upper)
            return
        if self.tape.degree[node] == 0:  # Pyomo would refuse a constraint between numbers
            body = body + 0 * self.variable(next(iter(self.reader.variables.values())))
        ends = [None if math.isinf(end) else end for end in (lower, upper)]
        stated = body == upper if lower == upper else (ends[0], body, ends[1])
        self.constraints[k] = self._block.rows.add(stated)
        self.rows[k] = self.reader.constraint(self.constraints[k])

    def replace(self, nodes: set[int], table: Mapping[int, Any]) -> None:
        """`table` has, by id, what replaces the expressions that were read as these nodes."""
        holds = self.tape.built_from(nodes)
        for i, node in enumerate(self.goals):
            if holds[node]:
                self.expressions[i] = replace_expressions(self.expressions[i], table)
                self.goals[i] = self.reader.read(self.expressions[i])
        for node, expr in self.defined.items():
            self.defined[node] = replace_expressions(expr, table)
        for k in np.flatnonzero(holds[[row.node for row in self.rows]]).tolist():
            lower, _, upper = self.rows[k]
            self.restate(k, lower, replace_expressions(self.constraints[k].body, table), upper)
