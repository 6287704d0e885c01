"""A single-objective Pyomo model, compiled once to the functions that Ipopt calls."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import casadi as ca
import numpy as np
from pyomo.common.numeric_types import native_numeric_types
from pyomo.core import Constraint, Objective

from ..algebra.components import scaling_factors
from ..algebra.reader import Reader, number_in, paused_collector
from ..arrays import Array
from ..errors import VecoptError, listing
from .base import Attempt, Duals, Solution, Status, limits_of, needs_executable
from .graph import SYMBOLIC, Call, Graph

_CONSTANT_ROW_TOLERANCE = 1e-6
_LARGE = 500  # variables or rows
# Where many variables cost nothing, as controls do when only the end state counts, MUMPS gathers
# their zero pivots into one dense block. A shift of the Hessian changes steps, not solutions.
_SHIFT = 1e-10


class Instance(NamedTuple):
    """The numbers of one solve, scaled and padded, in the order of CasADi's nlpsol inputs."""

    x: Array
    p: Array
    lower: Array
    upper: Array
    row_lower: Array
    row_upper: Array
    bound_duals: Array
    row_duals: Array


class CompiledModel:
    """Mutable Params, fixed variables, bounds and scales are read again for each `instance`.

    `variables` fixes the order of x; without it they come in the order they are met. The bounds
    of the first `steady` variables are read only once.
    """

    def __init__(
        self, model: Any, reader: Reader, variables: Sequence[Any] | None = None, steady: int = 0
    ) -> None:
        objectives = list(model.component_data_objects(Objective, active=True))
        if len(objectives) > 1:
            raise VecoptError(
                f"The model has several active objectives ({listing(o.name for o in objectives)})."
                " Deactivate all but one, or use SolverFactory('vecprox')."
            )
        self.objective = objectives[0] if objectives else None
        self.constraints = list(model.component_data_objects(Constraint, active=True))
        rows = [reader.constraint(constraint) for constraint in self.constraints]
        goal = reader.read(objectives[0], objectives[0]) if objectives else reader.read(0)
        if external := reader.external_function():
            raise needs_executable(external)
        tape = reader.tape
        if variables is None:
            variables = [tape.nodes[node][0] for node in reader.variables.values()]
        self.variables = list(variables)
        self._steady = limits_of([variable.bounds for variable in self.variables[:steady]])
        self._changing = self.variables[steady:]
        plain = native_numeric_types
        self._mutable_rows = {
            k: (row.lower, row.upper)
            for k, row in enumerate(rows)
            if type(row.lower) not in plain or type(row.upper) not in plain
        }
        self._row_limits = limits_of(
            [(0, 0) if k in self._mutable_rows else row[::2] for k, row in enumerate(rows)]
        )
        degrees = np.array([tape.degree[row.node] for row in rows], dtype=int)
        self._constant_rows = degrees == 0
        factors = scaling_factors(model)
        self._row_scales = np.array([factors.get(id(c), 1.0) for c in self.constraints])
        self._sizes = np.array([1 / factors.get(id(v), 1.0) for v in self.variables])
        self._goal_scale = factors.get(id(self.objective), 1.0)

        lower, upper = self._variable_limits()
        equal = np.equal(*self._constraint_limits()) & ~self._constant_rows
        self.linear_equalities = bool((degrees[equal] <= 1).all()) and not self._mutable_rows
        # Ipopt refuses more equalities than variables, and ignores the objective when there are
        # as many, even if some are redundant. Idle variables keep it out of both cases.
        spare = int(equal.sum() - (lower < upper).sum())
        self._padding = max(spare + 1, 0) if spare or tape.degree[goal] or not equal.any() else 0
        nodes = [reader.read(variable) for variable in self.variables]
        with SYMBOLIC:
            graph = Graph(tape, [goal, *[row.node for row in rows]], nodes)
            # Ipopt asks for the objective on its own, which need not cost what many rows do.
            self._build(graph, Graph(tape, [goal], nodes) if len(rows) > _LARGE else graph)

    def _build(self, graph: Graph, of_goal: Graph) -> None:
        count, rows = len(self.variables), len(self.constraints)
        self._parameters = graph.parameters
        x = ca.MX.sym("x", count + self._padding)
        p = ca.MX.sym("p", graph.p.numel() + count + 1 + rows)
        scaled, idle = x[:count, 0], x[count:, 0]
        values, sizes, scales = ca.vertsplit(p, np.cumsum([0, graph.p.numel(), count, 1 + rows]))
        goal_weight, row_weights = ca.MX.sym("goal_weight"), ca.MX.sym("row_weights", rows)
        weights = ca.MX.sym("weights", 1 + rows)

        place = {id(parameter): k for k, parameter in enumerate(graph.parameters)}

        def at(expr: Any, weighting: Any = 0, of: Graph = graph) -> Any:
            inner = ca.Function("inner", [of.x, of.p, weights], [expr])
            own = values[[place[id(parameter)] for parameter in of.parameters], 0]
            return inner(sizes * scaled, own, weighting * scales)

        goal = scales[0] * at(of_goal.values[0], of=of_goal) + ca.sumsqr(idle)
        body = (scales * at(graph.values))[1:, 0]
        only_goal = ca.DM([1.0] + [0.0] * rows)
        slopes = at(of_goal.gradient(weights[: of_goal.values.numel()]), only_goal, of_goal)
        gradient = ca.vertcat(sizes * slopes, 2 * idle)
        by_size = ca.diag(sizes)
        jacobian = ca.mtimes(ca.mtimes(by_size, at(graph.gradients(1))), ca.diag(scales[1:, 0])).T
        hessian = at(graph.hessian(weights), ca.vertcat(goal_weight, row_weights))
        hessian = ca.mtimes(ca.mtimes(by_size, hessian), by_size)
        if count > _LARGE:
            hessian += _SHIFT * ca.DM.eye(count)
        hessian = ca.diagcat(hessian, 2 * goal_weight * ca.DM.eye(self._padding))
        jacobian = ca.horzcat(jacobian, ca.MX(rows, self._padding))
        self.nlp = ca.Function("nlp", [x, p], [goal, body], ["x", "p"], ["f", "g"])
        # Ipopt never asks for the first output of these two, so it is not computed.
        self.gradient = ca.Function("gradient", [x, p], [ca.MX.zeros(1), gradient])
        self.jacobian = ca.Function("jacobian", [x, p], [ca.MX.zeros(rows), jacobian])
        self.hessian = ca.Function("hessian", [x, p, goal_weight, row_weights], [hessian])
        self.evaluate = Call(self.nlp)

    def instance(self, attempt: Attempt) -> Instance:
        sizes = self._sizes if attempt.sizes is None else attempt.sizes
        sense = 1 if self.objective is None else int(self.objective.sense)
        values = np.array([parameter.value for parameter in self._parameters], dtype=float)
        for k in np.flatnonzero(np.isnan(values)):
            number_in(self._parameters[k])  # names the one that has no value
        scales = self._row_scales
        lower, upper = self._variable_limits()
        row_lower, row_upper = self._constraint_limits()
        warm = attempt.warm or Duals(np.zeros(len(scales)), np.zeros(len(sizes)))
        warm = warm.times(self._goal_scale)
        idle = np.zeros(self._padding)
        return Instance(
            np.append(attempt.start / sizes, idle),
            np.concatenate([values, sizes, [sense * self._goal_scale], scales]),
            np.append(lower / sizes, idle - np.inf),
            np.append(upper / sizes, idle + np.inf),
            np.where(self._constant_rows, -np.inf, row_lower * scales),
            np.where(self._constant_rows, np.inf, row_upper * scales),
            np.append(warm.bounds * sizes, idle),
            warm.constraints / scales,
        )

    def contradiction(self, instance: Instance) -> Solution | None:
        """The verdict, if crossed limits or a constraint with no free variable settle it."""
        lower, upper = self._constraint_limits()
        wrong = lower > upper
        if self._constant_rows.any():
            body = self.evaluate(instance.x, instance.p)[1] / self._row_scales
            margin = _CONSTANT_ROW_TOLERANCE * np.maximum(1, abs(body))
            wrong |= self._constant_rows & ~((lower - margin <= body) & (body <= upper + margin))
        names = [self.constraints[k].name for k in np.flatnonzero(wrong)]
        names += [self.variables[j].name for j in np.flatnonzero(instance.lower > instance.upper)]
        if not names:
            return None
        return Solution(Status.INFEASIBLE, f"No value of the variables can meet {listing(names)}")

    def unscale(
        self, instance: Instance, x: Array, row_duals: Array, bound_duals: Array
    ) -> tuple[Array, Duals]:
        count, first = len(self.variables), len(self._parameters)
        sizes = instance.p[first : first + count]
        duals = Duals(row_duals * self._row_scales, bound_duals[:count] / sizes)
        return x[:count] * sizes, duals.times(1 / self._goal_scale)

    def _variable_limits(self) -> tuple[Array, Array]:
        lower, upper = limits_of([variable.bounds for variable in self._changing])
        return np.append(self._steady[0], lower), np.append(self._steady[1], upper)

    def _constraint_limits(self) -> tuple[Array, Array]:
        lower, upper = self._row_limits
        if self._mutable_rows:
            rows = list(self._mutable_rows)
            lower[rows], upper[rows] = limits_of(list(self._mutable_rows.values()))
        return lower, upper


def compile_model(model: Any, reader: Reader | None = None) -> CompiledModel:
    with paused_collector():
        return CompiledModel(model, reader or Reader())
