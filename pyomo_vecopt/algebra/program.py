"""A single-objective Pyomo model on a tape: what an engine is given."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from pyomo.common.numeric_types import native_numeric_types
from pyomo.core import Objective

from ..clock import in_time
from ..errors import VecoptError, listing
from ..lazy import cached_property
from ..strategy import Size, Strategy
from .arrays import Array
from .evaluator import Evaluator
from .grey_box import constraints_of
from .plain_rows import evaluator_for
from .reader import Reader, number_in
from .tape import Parameter

INFINITE = 1e19  # as in Ipopt, a bound this large is no bound


class Limits(NamedTuple):
    lower: Array
    upper: Array
    row_lower: Array
    row_upper: Array

    @property
    def freedom(self) -> int:
        """The variables that can move, less the equalities."""
        return int((self.lower < self.upper).sum() - (self.row_lower == self.row_upper).sum())


class Program:
    """`variables` fixes the order of x; without it they come in the order they are met.

    The bounds of the first `steady` variables are read only once.
    """

    goal_scale = 1.0  # what is minimised is the objective times this

    def __init__(
        self, model: Any, reader: Reader, variables: Sequence[Any] | None = None, steady: int = 0
    ) -> None:
        objectives = list(model.component_data_objects(Objective, active=True))
        if len(objectives) > 1:
            raise VecoptError(
                f"The model has several active objectives ({listing(o.name for o in objectives)})."
                " Deactivate all but one, or use SolverFactory('vecprox')."
            )
        self.model, self.reader, self.tape = model, reader, reader.tape
        self.objective = objectives[0] if objectives else None
        self.constraints = constraints_of(model)
        rows = [reader.constraint(constraint) for constraint in in_time(self.constraints)]
        self.row_nodes = [row.node for row in rows]
        self.goal = reader.read(objectives[0], objectives[0]) if objectives else reader.read(0)
        if variables is None:
            variables = [self.tape.nodes[node][0] for node in reader.variables.values()]
        self.variables = list(variables)
        self.variable_nodes = [reader.read(variable) for variable in in_time(self.variables)]
        self.steady = limits_of([variable.bounds for variable in self.variables[:steady]])
        # Typical magnitudes, which whoever knows them may set.
        self.sizes, self.row_sizes = np.ones(len(self.variables)), np.ones(len(rows))
        self.changing = self.variables[steady:]
        self._bounds: list[tuple[Any, Any]] = []
        self._limits: Limits | None = None
        self.mutable_rows = {
            k: (row.lower, row.upper)
            for k, row in enumerate(rows)
            if not {type(row.lower), type(row.upper)} <= native_numeric_types
        }
        self._row_limits = limits_of(
            [(0, 0) if k in self.mutable_rows else row[::2] for k, row in enumerate(rows)]
        )

    @cached_property
    def strategy(self) -> Strategy:
        """That of the run, if the program is part of one and has been given it."""
        equalities = int(np.equal(*self.limits()[2:]).sum())
        return Strategy.of(Size(len(self.variables), len(self.constraints), equalities, 0))

    @cached_property
    def evaluator(self) -> Evaluator:
        """Of the objective, and then the rows."""
        build = evaluator_for if self.degree <= 1 else Evaluator
        return build(self.tape, [self.goal, *self.row_nodes], self.variable_nodes)

    @cached_property
    def integer(self) -> Array:
        return np.array([not variable.is_continuous() for variable in self.variables], dtype=bool)

    @cached_property
    def degree(self) -> int:
        return max(self.tape.degree[node] for node in (self.goal, *self.row_nodes))

    @cached_property
    def constant_rows(self) -> Array:
        return np.array([not self.tape.degree[node] for node in self.row_nodes], dtype=bool)

    @cached_property
    def moving(self) -> Array:
        """For each row, whether its body holds a Param."""
        nodes = enumerate(self.tape.nodes)
        return self.tape.built_from(i for i, n in nodes if n.__class__ is Parameter)[self.row_nodes]

    def limits(self) -> Limits:
        """As the model's bounds and Params now stand."""
        bounds = [variable.bounds for variable in self.changing]
        if self._limits is None or self.mutable_rows or bounds != self._bounds:
            self._bounds, self._limits = bounds, self._read_limits(bounds)
        return self._limits

    def _read_limits(self, bounds: list[tuple[Any, Any]]) -> Limits:
        lower, upper = limits_of(bounds)
        row_lower, row_upper = self._row_limits
        if self.mutable_rows:
            rows = list(self.mutable_rows)
            row_lower[rows], row_upper[rows] = limits_of(list(self.mutable_rows.values()))
        lower, upper = np.append(self.steady[0], lower), np.append(self.steady[1], upper)
        lower.flags.writeable = upper.flags.writeable = False
        return Limits(lower, upper, row_lower, row_upper)


def limits_of(pairs: Sequence[tuple[Any, Any]]) -> tuple[Array, Array]:
    """Lower and upper limits as arrays, from numbers, expressions or None."""
    try:
        table = np.array(pairs, dtype=float).reshape(-1, 2)
    except (TypeError, ValueError):
        listed = [[None if end is None else number_in(end) for end in pair] for pair in pairs]
        table = np.array(listed, dtype=float)
    lower, upper = table.T
    return np.where(lower > -INFINITE, lower, -np.inf), np.where(upper < INFINITE, upper, np.inf)
