"""A single-objective Pyomo model, compiled once to the functions that Ipopt calls."""

from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from ...algebra.arrays import Array
from ...algebra.components import scaling_factors
from ...algebra.graph import SYMBOLIC, Call, Graph
from ...algebra.program import Program
from ...algebra.reader import number_in
from ...errors import listing
from ..base import Duals, Request, Solution, Status
from .settings import idle_variables

_CONSTANT_ROW_TOLERANCE = 1e-6  # as for the rows that Ipopt meets
_LARGE = 500  # variables
_FEW_ROWS = 30  # which cost less to evaluate than to leave out
# Where many variables cost nothing, as controls do when only the end state counts, MUMPS gathers
# their zero pivots into one dense block. A shift of the Hessian changes steps, not solutions.
_SHIFT = 1e-10
_LONG_RUN = 9  # solves: more than one point takes, so many more may follow
_DEEP = 4  # layers: with fewer, sparse products are as quick as scalar code
_MOST_UNROLLED = 200_000  # entries of the derivatives, each of which then takes a kilobyte
# People tune large models until Ipopt solves them as written, and magnifying their moderately
# small terms can undo that.
_MODERATE = 2.0**-14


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
    """Mutable Params, fixed variables, bounds and scales are read again for each `instance`."""

    def __init__(self, program: Program) -> None:
        self._program, self.objective = program, program.objective
        self.variables, self.constraints = program.variables, program.constraints
        tape, goal, rows = program.tape, program.goal, program.row_nodes
        degrees = np.array([tape.degree[node] for node in rows], dtype=int)
        self._constant_rows = degrees == 0
        factors = scaling_factors(program.model)
        self._row_scales = (
            np.array([factors.get(id(c), 1.0) for c in self.constraints]) / program.row_sizes
        )
        self._sizes = np.array([1 / factors.get(id(v), 1.0) for v in self.variables])
        self._goal_scale = factors.get(id(self.objective), 1.0)

        lower, upper, row_lower, row_upper = program.limits()
        equal = (row_lower == row_upper) & ~self._constant_rows
        self.linear_equalities = bool((degrees[equal] <= 1).all()) and not program.mutable_rows
        counts = equal.sum(), (lower < upper).sum()
        square = counts[0] == counts[1] > 0 and not tape.degree[goal]  # Ipopt has a way for these
        self._padding = 0 if square else idle_variables(*counts)
        with SYMBOLIC:
            graph = program.evaluator.graph
            # Ipopt asks for the objective on its own, which need not cost what many rows do.
            apart = len(rows) > _FEW_ROWS
            self._build(graph, Graph(tape, [goal], program.variable_nodes) if apart else graph)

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
        # CasADi hands Ipopt only the nonzeros of these, and leaves the rest of its arrays unset.
        goal, body, gradient = map(ca.densify, (goal, body, ca.vertcat(sizes * slopes, 2 * idle)))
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
        self.evaluate, self._solves = Call(self.nlp), 0
        entries = jacobian.nnz() + hessian.nnz()
        self._unrolls = graph.is_tiny or graph.layers >= _DEEP and entries <= _MOST_UNROLLED

    def count_solve(self, many: bool) -> None:
        """In a long run, turn the layers into scalar code, which skips all their zeros.

        That costs some 100 evaluations, and makes each several times cheaper.
        """
        self._solves += 1
        if self._unrolls and (many or self._solves >= _LONG_RUN):
            self._unrolls = False
            with SYMBOLIC:
                self.nlp, self.jacobian = self.nlp.expand(), self.jacobian.expand()
                self.gradient, self.hessian = self.gradient.expand(), self.hessian.expand()
                self.evaluate = Call(self.nlp)

    def _bodies(self, instance: Instance) -> Array:
        return self.evaluate(instance.x, instance.p)[1] / self._scales_in(instance)

    def _scales_in(self, instance: Instance) -> Array:
        return instance.p[len(instance.p) - len(self.constraints) :]

    def instance(self, request: Request, gentle: bool = False) -> Instance:
        """With `gentle`, a large model keeps its own scale wherever that is moderate."""
        sizes, scales = self._sizes if request.sizes is None else request.sizes, self._row_scales
        if gentle and request.sizes is not None and len(sizes) > _LARGE:
            sizes = np.where(sizes < _MODERATE, sizes, np.maximum(sizes, 1.0))
            scales = np.where(scales * _MODERATE > 1, scales, np.minimum(scales, 1.0))
        sense = 1 if self.objective is None else int(self.objective.sense)
        values = np.array([parameter.value for parameter in self._parameters], dtype=float)
        for k in np.flatnonzero(np.isnan(values)):
            number_in(self._parameters[k])  # names the one that has no value
        lower, upper, row_lower, row_upper = self._program.limits()
        warm = request.warm or Duals(np.zeros(len(scales)), np.zeros(len(sizes)))
        warm = warm.times(self._goal_scale)
        idle = np.zeros(self._padding)
        return Instance(
            np.append(request.start / sizes, idle),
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
        lower, upper = self._program.limits()[2:]
        wrong = lower > upper
        if self._constant_rows.any():
            body = self._bodies(instance)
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
        duals = Duals(row_duals * self._scales_in(instance), bound_duals[:count] / sizes)
        return x[:count] * sizes, duals.times(1 / self._goal_scale)
