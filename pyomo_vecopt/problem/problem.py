"""A user's model, read once: minimise F(x) subject to its constraints and bounds."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..algebra.arrays import Array
from ..algebra.components import require_algebraic, require_concrete, scaling_factors
from ..algebra.evaluator import Evaluator
from ..algebra.grey_box import constraints_of
from ..algebra.plain_rows import evaluator_for
from ..algebra.program import Limits, limits_of
from ..algebra.ranges import Ranges
from ..algebra.reader import Reader, paused_collector
from ..clock import in_time
from ..cones import Cone, Orthant
from ..errors import VecoptError, listing
from ..lazy import cached_property
from ..tolerances import TOL
from .bad_data import naming_bad_data, require_finite
from .definitions import substitute_definitions
from .limits import as_constraints, with_limited
from .magnitudes import magnitudes
from .objectives import find_objectives
from .roots import write_roots_as_norms
from .stand_in import stand_in
from .statement import Statement
from .traces import Start

# Sizes are only guesses. Within these factors of 1, the modeller's own units are as good.
_USUAL_VARIABLE = 2.0**-5, 2.0**5
_USUAL_ROW = 2.0**-7, 2.0**10
_STEEPEST = 2.0**13  # a term this many times the others in its sum is a penalty


@dataclass(eq=False)
class Point:
    """`values` is F(x): in minimisation form, and without the objectives' constant terms."""

    x: Array
    values: Array

    @property
    def is_defined(self) -> bool:
        return bool(np.isfinite(self.values).all())


class Problem:
    """x is not quite the user's variables: `user_variables` and `user_values` lead back to them."""

    def __init__(
        self,
        model: Any,
        objectives: Any = None,
        limits: Mapping[str, tuple[float, float]] | None = None,
        variables: Sequence[Any] = (),
        keeps_variables: bool = False,
        cone: Cone | None = None,
    ) -> None:
        """`limits` become further constraints. `variables` come first in x, in the order given.

        The usual order, the default `cone`, allows the most rewrites.
        """
        require_concrete(model)
        self.model = model
        self.objectives = find_objectives(model, objectives)
        self.names = [objective.name for objective in self.objectives]
        self.signs = np.array([float(int(objective.sense)) for objective in self.objectives])
        limited = with_limited(model, self.objectives, limits or {})
        with naming_bad_data(model):
            copy = stand_in(model, limited)
        self._fence = as_constraints(dict(limits or {}), [o.name for o in limited], copy.objectives)
        self.stand_in = copy = copy._replace(objectives=copy.objectives[: len(self.names)])
        require_algebraic(copy.model, copy.unread)
        self.reader = reader = Reader()
        self.tape = reader.tape
        self.stated = constraints_of(copy.model)
        self.stated += self._fence.limits.values()
        with reader.freezing(), naming_bad_data(model):
            for variable in variables:
                reader.read(variable)
            self.statement = statement = Statement(reader, copy.objectives, self.stated)
            self.stated_goals, self.stated_rows = list(statement.goals), list(statement.rows)
            require_finite(statement, copy.objectives)
            if not reader.variables:
                raise VecoptError(
                    f"Nothing is left to choose: {listing(self.names)} and the constraints hold "
                    "no free variable. Unfix one."
                )
            write_roots_as_norms(statement)
            if not keeps_variables:
                substitute_definitions(statement, cone is None or isinstance(cone, Orthant))
            self._take_functions(statement)
            self._take_variables(statement)
        self.external = reader.external_function()
        with paused_collector():
            self._measure(scaling_factors(copy.model))

    def _take_functions(self, statement: Statement) -> None:
        tape = self.tape
        # A large constant term would cost the subproblems their precision.
        parts = [tape.without_constant(node) for node in statement.goals]
        self.offsets = np.array([offset for _, offset in parts])
        self.expressions = [e - offset for e, (_, offset) in zip(statement.expressions, parts)]
        self.objective_nodes = [node for node, _ in parts]
        self.constant = np.array([tape.degree[node] == 0 for node in self.objective_nodes])
        self.origins = [k for k, c in enumerate(statement.constraints) if c is not None]
        self.constraints = [statement.constraints[k] for k in self.origins]
        rows = [statement.rows[k] for k in self.origins]
        self.row_nodes = [row.node for row in rows]
        self.row_lower, self.row_upper = limits_of([row[::2] for row in rows])
        self.constant_rows = np.array([tape.degree[node] == 0 for node in self.row_nodes], bool)

    def _take_variables(self, statement: Statement) -> None:
        self.stated_nodes = list(self.reader.variables.values())
        self.variable_nodes = [node for node in self.stated_nodes if node not in statement.defined]
        self.variables = [statement.variable(node) for node in self.variable_nodes]
        self.lower, self.upper = limits_of(
            [variable.bounds for variable in in_time(self.variables)]
        )
        self.integer = np.array([not variable.is_continuous() for variable in self.variables])
        for j in np.flatnonzero(self.integer):
            if not self.variables[j].is_integer():
                raise VecoptError(
                    f"The domain of '{self.variables[j].name}' is neither an interval nor a run "
                    "of integers. Choose among its values with binary variables."
                )
        self.lower[self.integer] = np.ceil(self.lower[self.integer] - TOL.strict)
        self.upper[self.integer] = np.floor(self.upper[self.integer] + TOL.strict)
        self.given = np.array([variable.value for variable in self.variables], dtype=float)
        every = [*self.variables, *map(statement.variable, statement.defined)]
        self.given_definitions = np.array([v.value for v in every[len(self.given) :]], dtype=float)
        originals = [self.stand_in.originals.get(id(variable), variable) for variable in every]
        self.user_columns = [j for j, original in enumerate(originals) if original is not None]
        self.user_variables = [originals[j] for j in self.user_columns]
        self.touched = [*every, *self.user_variables] if self.stand_in.originals else every

    def _measure(self, factors: dict[int, float]) -> None:
        """Sizes for the variables and the rows. A scaling_factor is the user's own word on one."""
        start = Start(self)
        self.lower = start.lower_bounds()
        limits = Limits(self.lower, self.upper, self.row_lower, self.row_upper)
        nodes = self.variable_nodes, self.objective_nodes, self.row_nodes
        logarithms, felt, likely = magnitudes(self.tape, *nodes, limits, start, self.integer)
        self.node_sizes = np.exp2(np.round(np.nan_to_num(logarithms)))
        sizes, width = usual_sizes(self.node_sizes[self.variable_nodes]), self.upper - self.lower
        sizes = np.minimum(sizes, np.where(width > 0, width, math.inf))
        stated = np.array([1 / factors.get(id(v), math.nan) for v in self.variables])
        self.factors = 1 / np.nan_to_num(stated, nan=1.0)
        self.metric = self.factors**2  # the inner product of the published methods
        self.sizes = np.where(np.isnan(stated) | self.integer, sizes, stated)
        steep = _STEEPEST * np.exp2(np.round(felt[self.variable_nodes]))
        penalised = np.isnan(stated) & (self.lower == 0) & ~self.integer
        # What a barrier method is to measure them in: rounding at the bound must not show.
        self.least_sizes = np.where(penalised, np.fmin(self.sizes, steep), self.sizes)
        stated = np.array([1 / factors.get(id(self.stated[k]), math.nan) for k in self.origins])
        self.row_factors = 1 / np.nan_to_num(stated, nan=1.0)
        terms = self.node_sizes[self.row_nodes]
        # Sizes do not spread through products and functions, so those terms are measured.
        unsure = (np.array([self.tape.degree[node] for node in self.row_nodes]) > 1) & (terms < 1)
        if unsure.any():
            measured = np.minimum(start.row_terms(self.sizes), np.exp2(likely[self.row_nodes]))
            terms = np.where(unsure, np.maximum(measured, terms), terms)
        self.row_sizes = np.where(np.isnan(stated), row_sizes(terms), stated)

    @cached_property
    def row_constants(self) -> Array:
        return np.array([getattr(self.tape.nodes[i], "constant", 0.0) for i in self.row_nodes])

    @cached_property
    def ranges(self) -> Ranges:
        shared: dict[tuple[float, float], tuple[float, float]] = {}  # most variables have the same
        bounds = (shared.setdefault(b, b) for b in zip(self.lower.tolist(), self.upper.tolist()))
        return Ranges(self.tape, dict(zip(self.variable_nodes, bounds)))

    def evaluator(self, expressions: Sequence[Any], replaced: Sequence[int] = ()) -> Evaluator:
        """For expressions in this problem's variables, and then those with the `replaced` nodes."""
        with self.reader.freezing():
            nodes = [self.reader.read(expr) for expr in expressions]
            return evaluator_for(self.tape, nodes, [*self.variable_nodes, *replaced])

    @cached_property
    def goals(self) -> Evaluator:
        return self.evaluator(self.expressions)

    @cached_property
    def rows(self) -> Evaluator:
        with self.reader.freezing():
            return evaluator_for(self.tape, self.row_nodes, self.variable_nodes)

    @cached_property
    def definitions(self) -> Evaluator:
        """Of the variables that were replaced."""
        return self.evaluator(list(self.statement.defined.values()))

    def misfits(self, x: Array) -> Array:
        """How far the replaced variables' given values break their rows, beside their sizes."""
        statement = self.statement
        # One that has room left in its row counts in the others' rows with its given value.
        rows = self.evaluator(statement.as_found, list(statement.defined))
        due = rows.values(np.append(x, self.given_definitions))
        sides = np.array([*statement.loose_side.values()])
        off = (self.given_definitions - due) / np.maximum(abs(due), 1.0)
        return np.where(sides == 0, abs(off), -sides * off)

    def user_values(self, x: Array) -> Array:
        if self.statement.defined:
            x = np.append(x, self.definitions.values(x))
        return x[self.user_columns]

    def from_user_values(self, values: Array) -> Array:
        """x, with NaN for the variables that a rewrite added."""
        x = np.full(len(self.variables) + len(self.statement.defined), np.nan)
        x[self.user_columns] = values
        return x[: len(self.variables)]

    def variable_name(self, j: int) -> str:
        return self.variables[j].name

    def constraint_name(self, k: int) -> str:
        return self.stated[self.origins[k]].name

    def point(self, x: Array) -> Point:
        return Point(x, self.goals.values(x))

    def shown(self, values: Array) -> Array:
        """Objective values in the user's sense and units."""
        return self.signs * (values + self.offsets) + 0.0

    def minimised(self, shown: Array) -> Array:
        return self.signs * shown - self.offsets

    def within_bounds(self, x: Array) -> Array:
        x = np.minimum(np.maximum(x, self.lower), self.upper)
        return np.where(self.integer, np.rint(x) + 0.0, x)


def usual_sizes(sizes: Array) -> Array:
    return np.where((_USUAL_VARIABLE[0] <= sizes) & (sizes <= _USUAL_VARIABLE[1]), 1.0, sizes)


def row_sizes(terms: Array) -> Array:
    """What to divide rows by, so that terms of these sizes come out at a usual size."""
    return np.where(terms < _USUAL_ROW[0], terms, np.maximum(terms / _USUAL_ROW[1], 1.0))
