"""The designs within the limits: the model with the varied members, and a first design in it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from pyomo.core.expr import identify_variables, replace_expressions

from ...algebra.arrays import Array
from ...algebra.hierarchy import is_component, is_variable
from ...cones import Orthant
from ...engines import Solution, Status
from ...engines.choice import PYSCIPOPT
from ...errors import VecoptError
from ...evidence.feasibility import is_under
from ...front.inventory import column_of, columns_by_id
from ...problem import Point, Problem
from ...problem.analysis import Analysis
from ...problem.draws import scattered
from ...problem.limits import Limits
from ...solving.conflicts import explain
from ...solving.solver import family_for
from ...subproblems import Candidate, Family, SolveFailed
from ...subproblems.start import any_feasible_point, current_point, first_guess
from ..pareto import extremes
from .probes import Members, Probe
from .request import Request


class Region:
    """A limit that keeps an objective from getting better is a constraint, and is in `floors`."""

    def __init__(
        self, model: Any, objectives: list[Any], request: Request, floors: Limits, deadline: float
    ) -> None:
        self._options, self._deadline = request.options, deadline
        problem = Problem(model, objectives, floors)
        used = {id(v): v for member in request.members for v in _free_variables(member)}
        known = columns_by_id(problem.user_variables)
        columns = [column_of(variable, known) for variable in used.values()]
        unused = [variable for variable, j in zip(used.values(), columns) if j is None]
        count = len(problem.variables)
        is_defined = any(j is not None and problem.user_columns[j] >= count for j in columns)
        if unused or is_defined:
            problem = Problem(model, objectives, floors, unused, keeps_variables=is_defined)
            known = columns_by_id(problem.user_variables)
        own = {
            key: problem.variables[problem.user_columns[column_of(variable, known)]]  # type: ignore[index]
            for key, variable in used.items()
        }
        is_same = all(own[key] is variable for key, variable in used.items())
        expressions = [m if is_same else replace_expressions(m, own) for m in request.members]
        self.members = Members(problem, expressions)
        analysis = Analysis(problem, Orthant(), self._options["plain"])
        if analysis.integer and not self.members.linear:
            self._options.setdefault("subsolver", PYSCIPOPT)
        self.family = family_for(analysis, self._options, deadline, None)
        self.family.shared.many = True
        self._found: list[Point] = []

    def extremes(self, objectives: list[Any]) -> tuple[Array, Array]:
        """A linear objective's best takes one solve of the subproblem that is built anyway."""
        problem = self.family.problem
        if len(objectives) == 1 and self.family.linear and self.members.linear:
            k = problem.names.index(objectives[0].name)
            best = self._minimised(np.eye(len(problem.names))[k], None, self._guess())
            if not best.failure and not best.stopped:
                self._found.append(best)
                return (problem.shown(best.values)[[k]],) * 2
        return extremes(problem.model, self._options, self._deadline, objectives)

    def split(self, limits: Limits) -> tuple[Array, Limits]:
        """Each objective's worst allowed value, and the limits on its good side."""
        problem, caps, floors = self.family.problem, [], {}
        for name, sign in zip(problem.names, problem.signs):
            low, high = limits.get(name, (-np.inf, np.inf))
            caps.append(high if sign > 0 else low)
            if np.isfinite(low if sign > 0 else high):
                floors[name] = (low, np.inf) if sign > 0 else (-np.inf, high)
        return np.array(caps), floors

    def first_design(self, caps: Array, limits: Limits) -> Candidate:
        family, failures = self.family, []
        order = family.analysis.order_at(family.problem.given)
        for point in [*self._found, *filter(None, [current_point(family)])]:
            if is_under(point.values, caps, order, family.scale_at(point).units, 0.0):
                return Candidate(point.x, point.values)
        for start in self._starts():
            # A sum of the capped objectives guides a continuous solver, but it may have no end.
            for weights in [np.isfinite(caps)] * (not family.branches) + [np.zeros(len(caps))]:
                found = self._minimised(weights, caps, start)
                if not found.failure:
                    return Candidate(found.x, found.values)
                failures.append(found)
                if found.infeasible:
                    break
        if not any(failure.infeasible for failure in failures):
            raise SolveFailed(Solution(Status.FAILED, failures[-1].failure))
        raise VecoptError(self._refusal(limits))

    def _guess(self) -> Point:
        problem = self.family.problem
        return problem.point(first_guess(problem))

    def _starts(self) -> Iterator[Point]:
        """A local solver that finds no design from a feasible point gets further starts."""
        family, problem = self.family, self.family.problem
        if family.linear:
            yield self._found[0] if self._found else self._guess()
            return
        yield (start := any_feasible_point(family))
        rng = np.random.default_rng(self._options["seed"])
        restarts = self._options.get("restarts", family.strategy.restarts)
        count = 5 * restarts * (not family.branches)
        for x in scattered(problem, start.x, family.scaler.sizes(start.x), rng, count):
            if (point := problem.point(x)).is_defined:
                yield point

    def _minimised(self, weights: Array, caps: Array | None, start: Point) -> Candidate:
        family = self.family
        frame, order = family.scale_at(start), family.analysis.order_at(start.x)
        costs = np.append(weights / frame.units, np.zeros(len(self.members.nodes)))
        if caps is not None:
            caps = family.with_room(caps, start.x, Probe(start.x, order=order, scale=frame))
        probe = Probe(start.x, costs, caps, members=self.members, frame=frame)
        probe.purpose = "first design"
        return probe.solved_in(family)

    def _refusal(self, limits: Limits) -> str:
        problem = self.family.problem

        def family_under(some: Limits) -> Family:
            fenced = Problem(problem.model, problem.objectives, some)
            return family_for(Analysis(fenced, Orthant()), self._options, self._deadline, None)

        found = explain(limits, family_under) or "No design was found within the limits. Widen them"
        return found.partition(", or give the values")[0].removesuffix(".") + "."


def _free_variables(member: Any) -> list[Any]:
    if is_component(member) and is_variable(member):
        return [] if member.fixed else [member]
    return list(identify_variables(member, include_fixed=False))
