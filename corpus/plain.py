"""Plain HiGHS or `ipopt`, minimising one objective under ceilings on the others.

The loop and the checks both use it. It has none of our solver's code, and it changes the model.
"""

from collections.abc import Sequence

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.appsi.base import TerminationCondition
from pyomo.contrib.appsi.solvers import Highs
from pyomo.core.kernel.block import IBlock
from pyomo.repn import generate_standard_repn

from benchmarks.levels import NO_LIMIT, ROUNDING
from benchmarks.problems import nl_solver
from benchmarks.runner import Failure
from benchmarks.sides.plain_pyomo import WARM_START
from corpus.case import Case

# For a check that fails: the usual start pushes trace flows to 0.01, far from the design.
CLOSE_START = {"bound_push": 1e-8, "mu_init": 1e-6}


class Plain:
    """`bound` is the solver's lower bound on what it last minimised."""

    def __init__(self, case: Case) -> None:
        self.case, self.solves, self.bound = case, 0, -np.inf
        for objective in case.model.component_data_objects(pyo.Objective, active=True):
            objective.deactivate()
        terms = [int(objective.sense) * objective.expr for objective in case.objectives]
        case.model.plain_loop = self._added = b = pyo.Block()
        b.goal = pyo.Objective(range(len(terms)), rule=lambda _, i: terms[i])
        b.ceiling = pyo.Param(range(len(terms)), initialize=NO_LIMIT, mutable=True)
        b.limit = pyo.Constraint(range(len(terms)), rule=lambda b, i: terms[i] <= b.ceiling[i])
        b.goal.deactivate()

    def minimise(self, goal: int, ceilings: Sequence[float]) -> np.ndarray | None:
        """Return the point and leave the model there, or None if the solver finds it infeasible."""
        raise NotImplementedError

    def bought(self, excess: np.ndarray) -> float:
        """How much of the last optimum may be owed to passing limits: the levels by `excess`."""
        return 0.0


class PlainHighs(Plain):
    """One persistent APPSI HiGHS with its own defaults, which never scans the model again."""

    def __init__(self, case: Case, gap: float, rounding: float) -> None:
        super().__init__(case)
        self._rounding = rounding
        self._goal: int | None = None
        self._solver = solver = Highs()
        solver.highs_options = {"output_flag": False, "threads": 1, "mip_rel_gap": gap}
        solver.config.load_solution = False
        for option in solver.update_config:
            solver.update_config[option] = option in ("update_params", "treat_fixed_vars_as_params")
        solver.set_instance(case.model)

    def minimise(self, goal: int, ceilings: Sequence[float]) -> np.ndarray | None:
        if goal != self._goal:
            self._solver.set_objective(self._added.goal[goal])
            self._goal = goal
        for i, ceiling in enumerate(ceilings):
            level = float(min(ceiling, NO_LIMIT))
            self._added.ceiling[i] = level + self._rounding * abs(level)
        for _ in ("from the last basis", "afresh"):
            self.solves += 1
            results = self._solver.solve(self.case.model)
            ending = results.termination_condition
            if ending in (TerminationCondition.optimal, TerminationCondition.infeasible):
                break
            self._solver._solver_model.clearSolver()
        if ending == TerminationCondition.infeasible:
            return None
        if ending != TerminationCondition.optimal:
            raise Failure(f"HiGHS ended with {ending.name}")
        results.solution_loader.load_vars()
        self.bound = results.best_objective_bound
        return self.case.point()


class PlainIpopt(Plain):
    """The `ipopt` program. A solve that differs from the last only in its ceilings starts warm."""

    def __init__(self, case: Case, warm: bool) -> None:
        super().__init__(case)
        self._solver, self._warm = nl_solver(), warm
        self._goal: int | None = None
        m = case.model
        m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT_EXPORT)
        for side in ("zL", "zU"):
            m.add_component(f"ipopt_{side}_out", pyo.Suffix(direction=pyo.Suffix.IMPORT))
            m.add_component(f"ipopt_{side}_in", pyo.Suffix(direction=pyo.Suffix.EXPORT))

    def minimise(self, goal: int, ceilings: Sequence[float]) -> np.ndarray | None:
        m, b = self.case.model, self._added
        b.goal.deactivate()
        b.goal[goal].activate()
        b.limit.deactivate()
        for i in np.flatnonzero(np.isfinite(ceilings)).tolist():
            b.ceiling[i] = float(ceilings[i])
            b.limit[i].activate()
        m.ipopt_zL_in.update(m.ipopt_zL_out)
        m.ipopt_zU_in.update(m.ipopt_zU_out)
        warm = [WARM_START] * (self._warm and goal == self._goal)
        for start in [*warm, {}] if self._warm else [{}, CLOSE_START]:
            self.solves += 1
            options = self.case.ipopt_options | start
            results = self._solver.solve(m, options=options, load_solutions=False)
            if pyo.check_optimal_termination(results):
                m.solutions.load_from(results)
                point = self.case.point()
                self._goal, self.bound = goal, point[goal]
                return point
        if results.solver.termination_condition == pyo.TerminationCondition.infeasible:
            return None
        raise Failure(f"ipopt ended with {results.solver.termination_condition}")

    def bought(self, excess: np.ndarray) -> float:
        """Ipopt relaxes each limit. At the bottom of a bowl, that buys twice the price."""
        dual, rows = self.case.model.dual, self._added.limit
        worth = (abs(dual.get(row, 0)) * max(excess[i], 0) for i, row in rows.items() if row.active)
        return 3 * sum(worth) + self._owed_to_the_model()  # with a margin: the price is inexact

    def _owed_to_the_model(self) -> float:
        """What overstepping the model's own bounds and inequalities gained, at their prices."""
        m = self.case.model
        rows = [c for c in self.case.constraints if not c.equality]
        owed = sum(abs(m.dual.get(c, 0)) * max(-c.slack(), 0) for c in rows)
        for v in self.case.variables:
            if v.has_lb() and v.value < v.lb:
                owed += abs(m.ipopt_zL_out.get(v, 0)) * (v.lb - v.value)
            if v.has_ub() and v.value > v.ub:
                owed += abs(m.ipopt_zU_out.get(v, 0)) * (v.value - v.ub)
        return owed


def plain_solver(case: Case, gap: float, warm: bool = True) -> Plain:
    """Without `warm` it serves a check. Levels then get no room, which can buy much."""
    if case.kind == "nonlinear":
        return PlainIpopt(case, warm)
    return PlainHighs(case, gap, ROUNDING if warm else 0.0)


def for_plain_solvers(case: Case) -> Case:
    """The case itself or, as APPSI takes no `pyomo.kernel` model, a copy of a linear one."""
    if not isinstance(case.model, IBlock):
        return case
    if case.kind == "nonlinear":
        raise Failure("the loop takes no nonlinear pyomo.kernel model")
    m, old = pyo.ConcreteModel(), case.variables
    m.x = pyo.Var(
        range(len(old)),
        bounds=lambda _, j: old[j].bounds,
        domain=lambda _, j: pyo.Integers if old[j].is_integer() else pyo.Reals,
    )
    new = {id(variable): m.x[j] for j, variable in enumerate(old)}

    def copied(expression: object) -> object:
        form = generate_standard_repn(expression)
        terms = zip(form.linear_coefs, form.linear_vars)
        return pyo.quicksum((float(a) * new[id(v)] for a, v in terms), float(form.constant))

    m.rows, m.goals = pyo.ConstraintList(), pyo.ObjectiveList()
    for c in case.constraints:
        body = copied(c.body)
        if not isinstance(body, float):
            m.rows.add((c.lb, body, c.ub))
    copy = Case(m, [m.goals.add(copied(o.expr), sense=o.sense) for o in case.objectives])
    copy.variables, copy.kind = list(m.x.values()), case.kind
    return copy
