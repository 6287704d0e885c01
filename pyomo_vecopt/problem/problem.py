"""A user's model, read once: minimise F(x) subject to its constraints and bounds."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from pyomo.core import Constraint

from ..algebra.arrays import Array
from ..algebra.components import require_algebraic, scaling_factors
from ..algebra.evaluator import Evaluator, PyomoEvaluator
from ..algebra.program import limits_of
from ..algebra.reader import Reader
from ..algebra.tape import Row
from ..errors import VecoptError, listing
from .objectives import find_objectives

_TINY = 1e-2  # a linear row whose terms all stay below this is scaled up


@dataclass(eq=False)
class Point:
    """`values` is F(x): in minimisation form, and without the objectives' constant terms."""

    x: Array
    values: Array

    @property
    def is_defined(self) -> bool:
        return bool(np.isfinite(self.values).all())


class Problem:
    def __init__(
        self,
        model: Any,
        objectives: Any = None,
        extra: Sequence[Any] = (),
        variables: Sequence[Any] = (),
    ) -> None:
        """`extra` are further constraints. `variables` come first in x, in the order given."""
        require_algebraic(model)
        self.model = model
        self.objectives = find_objectives(model, objectives)
        self.names = [objective.name for objective in self.objectives]
        self.signs = np.array([float(int(objective.sense)) for objective in self.objectives])
        self.constraints = [*model.component_data_objects(Constraint, active=True), *extra]
        self.reader = reader = Reader()
        self.tape = tape = reader.tape
        with reader.freezing():
            for variable in variables:
                reader.read(variable)
            signed = [int(objective.sense) * objective for objective in self.objectives]
            parts = [
                tape.without_constant(reader.read(*pair)) for pair in zip(signed, self.objectives)
            ]
            rows = [reader.constraint(constraint) for constraint in self.constraints]
        # A large constant term would cost the subproblems their precision.
        self.offsets = np.array([offset for _, offset in parts])
        self.expressions = [expr - offset for expr, (_, offset) in zip(signed, parts)]
        self.objective_nodes = [node for node, _ in parts]
        self.constant = np.array([tape.degree[node] == 0 for node in self.objective_nodes])
        self.row_nodes = [row.node for row in rows]
        self.row_lower, self.row_upper = limits_of([row[::2] for row in rows])
        self.constant_rows = np.array([tape.degree[node] == 0 for node in self.row_nodes], bool)
        self.variable_nodes = list(reader.variables.values())
        self.variables: list[Any] = [tape.nodes[node][0] for node in self.variable_nodes]
        if not self.variables:
            raise VecoptError(
                f"Nothing is left to choose: {listing(self.names)} and the constraints hold no "
                "free variable. Unfix one."
            )
        self.lower, self.upper = limits_of([variable.bounds for variable in self.variables])
        self.integer = np.array([not variable.is_continuous() for variable in self.variables])
        self.lower[self.integer] = np.ceil(self.lower[self.integer] - 1e-9)
        self.upper[self.integer] = np.floor(self.upper[self.integer] + 1e-9)
        self.given = np.array([variable.value for variable in self.variables], dtype=float)
        factors = scaling_factors(model)
        self.variable_factors = np.array([factors.get(id(v), np.nan) for v in self.variables])
        self.row_factors = np.array(
            [factors.get(id(row), own) for row, own in zip(self.constraints, self._lifts())]
        )
        self.external = reader.external_function()

    def _lifts(self) -> Iterator[float]:
        """A factor for each row: tolerances would swallow a linear one whose terms are all tiny."""
        ends = np.abs([self.lower, self.upper])
        largest = np.where(np.isinf(ends), 1.0, ends).max(axis=0)
        sizes = np.where(np.isnan(self.variable_factors), largest, 1 / self.variable_factors)
        size_of = dict(zip(self.variable_nodes, sizes.tolist()))
        for index in self.row_nodes:
            node, term = self.tape.nodes[index], size_of.get(index, 0.0)
            if isinstance(node, Row) and self.tape.degree[index] == 1:
                pairs = zip(node.nodes, node.coefficients)
                term = max((abs(c) * size_of.get(i, 1.0) for i, c in pairs), default=0.0)
            yield 2.0 ** -math.floor(math.log2(term)) if 1e-100 < term < _TINY else 1.0

    def evaluator(self, expressions: Sequence[Any]) -> Evaluator:
        """For expressions in this problem's variables."""
        if self.external:
            return PyomoEvaluator(expressions, self.variables)
        with self.reader.freezing():
            nodes = [self.reader.read(expr) for expr in expressions]
            return Evaluator(self.tape, nodes, self.variable_nodes)

    @cached_property
    def goals(self) -> Evaluator:
        return self.evaluator(self.expressions)

    @cached_property
    def rows(self) -> Evaluator:
        if self.external:
            return self.evaluator([constraint.body for constraint in self.constraints])
        with self.reader.freezing():
            return Evaluator(self.tape, self.row_nodes, self.variable_nodes)

    def variable_name(self, j: int) -> str:
        return self.variables[j].name

    def point(self, x: Array) -> Point:
        return Point(x, self.goals.values(x))

    def shown(self, values: Array) -> Array:
        """Objective values in the user's sense and units."""
        return self.signs * (values + self.offsets) + 0.0

    def within_bounds(self, x: Array) -> Array:
        x = np.clip(x, self.lower, self.upper)
        return np.where(self.integer, np.round(x) + 0.0, x)
