"""The one subproblem of a search for alternatives: minimise a linear form in the varied members."""

import uuid
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pyomo.core import Param, quicksum

from ...algebra.arrays import Array
from ...cones import Order
from ...engines import Duals, Solution, Status
from ...engines.choice import Subsolver
from ...evidence.feasibility import is_feasible, is_under
from ...execution.transport import _expression
from ...problem import Point, Problem
from ...subproblems import Candidate, Family, Scalarization, SolveFailed, WarmStart
from ...subproblems.subproblem import Shared, Subproblem
from ...tolerances import TOL

_ALONG_A_RAY = 10.0  # in the variables' sizes: how far out the design for an endless range lies


class Members:
    """Expressions in a problem's variables. They travel to workers as nodes of its tape."""

    def __init__(self, problem: Problem, expressions: Sequence[Any]) -> None:
        self._own: Sequence[Any] | None = expressions
        with problem.reader.freezing():
            self.nodes = [problem.reader.read(expr) for expr in expressions]
        used = problem.tape.reachable(self.nodes)
        column = {node: j for j, node in enumerate(problem.variable_nodes)}
        self._columns = {node: column[node] for node in used if node in column}
        self._algebra = {node: problem.tape.nodes[node] for node in used if node not in column}
        self.linear = all(problem.tape.degree[node] <= 1 for node in self.nodes)
        self._token = uuid.uuid4().int

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_own": None}

    def __hash__(self) -> int:
        return hash(self._token)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Members) and other._token == self._token

    def expressions(self, problem: Problem) -> Sequence[Any]:
        if self._own is not None:
            return self._own
        built = {node: problem.variables[j] for node, j in self._columns.items()}
        for index, node in self._algebra.items():
            built[index] = _expression(node, built)
        return [built[node] for node in self.nodes]


class Extreme(Subproblem):
    """The objective gains costs . members."""

    name = "alternative"
    costs: Array

    def __init__(self, shared: Shared, solver: Subsolver, order: Order, members: Members) -> None:
        self._members = members
        super().__init__(shared, solver, order)

    def distance(self, m: Any) -> Any:
        members = self._members.expressions(self.problem)
        m.cost = Param(range(len(members)), mutable=True, initialize=0.0)
        return quicksum(cost * member for cost, member in zip(m.cost.values(), members))

    def prepare(self, goal: Scalarization, gain: float) -> list[float]:
        self.store(self.model.cost, gain * self.costs)
        return []


class CurvedExtreme(Extreme):
    linear = False


@dataclass(eq=False)
class Probe(Scalarization):
    """`weights` are those of the objectives and then of the members, in units of 1.

    `start` tells it from others in a checkpoint. The solve begins at `near`, which may differ
    from run to run, and is within the limits. The answer's `units` hold its duality gap, which is
    infinite along a ray: a checkpoint keeps that member.
    """

    members: Any = None
    near: Array | None = None
    frame: Any = None  # the Scale to solve in

    def solved_in(self, family: Family) -> Candidate:
        assert self.weights is not None
        order, count = family.analysis.order_at(self.start), len(family.problem.names)
        kind = Extreme if self.members.linear else CurvedExtreme
        subproblem = family.subproblem(kind, order, self.members)
        weights, subproblem.costs = self.weights[:count], self.weights[count:]
        start = self.start if self.near is None else self.near
        goal = Scalarization(start, None if subproblem.costs.any() else weights, self.epsilon)
        goal = replace(goal, order=order, scale=self.frame, unit=1.0, purpose=self.purpose)
        goal.need = self.need
        if family.linear and self.members.linear:  # the solver is to keep its basis
            program = subproblem.program
            duals = Duals(np.zeros(len(program.constraints)), np.zeros(len(program.variables)))
            goal.warm = WarmStart(np.ones(count), duals)
        try:
            found = subproblem.solve(goal)
        except SolveFailed as failure:
            if self.near is None:
                return Candidate.failed(str(failure), failure.solution.status is Status.INFEASIBLE)
            ray = subproblem.endless_descent(goal, start)
            if ray is None and (ray := self._diverging(family, failure.solution, start)) is None:
                return Candidate.failed(str(failure))
            for x in family.problem.within_bounds(start + _ALONG_A_RAY * ray), start:
                if self.admits(family, far := family.problem.point(x)):
                    return Candidate(far.x, far.values, units=np.array([np.inf]))
            return Candidate.failed(str(failure))
        gap = np.array([found.duality_gap if family.branches else 0.0])
        return Candidate(found.x, found.values, stopped=found.stopped, units=gap)

    def _diverging(self, family: Family, solution: Solution, start: Array) -> Array | None:
        """The way that the solver ran off, if a design far along it gains beyond all measure."""
        if solution.status is not Status.DIVERGED or solution.x is None:
            return None
        assert self.weights is not None
        problem, costs = family.problem, self.weights[len(family.problem.names) :]
        members = problem.evaluator(self.members.expressions(problem))
        for _, far in family.runaway.candidates(problem.point(start), solution.x[: len(start)]):
            gain = costs @ (members.values(start) - members.values(far.x))
            if gain > 1 / TOL.gain and self.admits(family, far):
                return (far.x - start) / abs((far.x - start) / self.frame.sizes).max()
        return None

    def admits(self, family: Family, point: Point) -> bool:
        assert self.epsilon is not None
        order = family.analysis.order_at(point.x)
        under = point.is_defined and is_under(point.values, self.epsilon, order, self.frame.units)
        return under and is_feasible(family.problem, point.x)
