"""The least violation of the constraints, a second opinion on a model with no feasible point.

Its rows are elastic, so it has a solution, which is checked as any is (as in SNOPT).
"""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from pyomo.core import ConcreteModel, Constraint, Reference, Var, quicksum

from ..algebra.arrays import Array
from ..algebra.program import Program
from ..cones.order import orthant
from ..engines import Effort, Need, Solution
from ..engines.choice import EMBEDDED, Subsolver
from ..evidence.feasibility import is_feasible
from ..evidence.optimality import Linearised
from ..problem.scaling import Scale
from ..tolerances import TOL
from .candidate import Candidate, SolveFailed
from .family import Family
from .proximal import Restoration
from .scalarization import Scalarization
from .subproblem import MAGNIFICATION

_REACHES = 1.0, 2.0**20, 2.0**40  # how far off a feasible point is sought, in the variables' sizes


class Elastic(Restoration):
    """Minimises the sum of the rows' violations, each in its size."""

    name = "least violation"

    def distance(self, m: Any) -> Any:
        rows, sources = list(m.constraints.values()), self.form.sources
        m.del_component(m.constraints)
        own = np.flatnonzero(sources.origin >= 0).tolist()  # a helper's row can always be met
        m.give = Var(own, [1, -1], bounds=(0, None))
        gives = {k: float(sources.size[k]) * (m.give[k, 1] - m.give[k, -1]) for k in own}
        m.elastic = Constraint(
            range(len(rows)),
            rule=lambda _, k: (rows[k].lb, rows[k].body + gives.get(k, 0), rows[k].ub),
        )
        self.added = list(m.give.values())
        return MAGNIFICATION * quicksum(self.added)

    def prepare(self, goal: Scalarization, gain: float) -> list[float]:
        return [0.0] * len(self.added)

    def solve(self, goal: Scalarization) -> Candidate:
        shown = self._shared.last_model  # the user is to see the subproblem that failed
        try:
            return super().solve(goal)
        finally:
            self._shared.last_model = shown

    def _judged(
        self, goal: Scalarization, solution: Solution, failures: list[Solution]
    ) -> Candidate | str:
        """Integers keep their fractions, which tell whether they alone are at fault."""
        found = super()._judged(goal, solution, failures)
        if isinstance(found, Candidate) and solution.x is not None:
            found.x = np.where(self.problem.integer, solution.x[: len(found.x)], found.x)
        return found

    def _holds(self, goal: Scalarization, found: Candidate, tolerance: float) -> bool:
        return True


def least_violation(family: Family, guess: Array) -> tuple[Array, bool]:
    """The point, and whether it shows that none is feasible; if not convex, that none nearby is.

    Integrality is ignored. Ipopt looks close by, and then far away.
    """
    problem = family.problem
    if problem.constant_rows.all():
        return guess, False
    if all(problem.tape.degree[node] <= 1 for node in problem.row_nodes):
        model = ConcreteModel()
        model.constraints = Reference(problem.constraints)
        program = Program(model, problem.reader, problem.variables)
        program.sizes, program.row_sizes = problem.sizes, problem.row_sizes
        if (x := Linearised(program, guess, family.shared.deadline).least_violation()) is not None:
            return x, False  # a linear solver gives that verdict itself
    order, own = orthant(len(problem.names)), family.scaler.sizes(guess)
    elastic, ends = Elastic(family.shared, Subsolver(EMBEDDED, {}), order), []
    goal = Scalarization(guess, order=order, need=Need(Effort.FAIR), purpose=Elastic.name)
    for reach in _REACHES:
        sizes = np.maximum(own, np.minimum(reach * own, problem.upper - problem.lower))
        with suppress(SolveFailed):
            ends.append(elastic.solve(replace(goal, scale=Scale(sizes, np.ones(len(order.rows))))))
            if is_feasible(problem, ends[-1].x):
                return ends[-1].x, False
    if not ends:
        return guess, False
    # The verdicts of a solver that branches are taken for global ones, which this may not be.
    return ends[0].x, min(end.bound for end in ends) > TOL.feasible and not family.branches
