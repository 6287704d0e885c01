"""One persistent APPSI HiGHS that minimises a first objective at levels of a second.

The epsilon loop and the checks of our linear fronts both use it. It has none of our solver's code.
"""

import math
from typing import NamedTuple

import highspy  # noqa: F401  (Pyomo would load it inside the clock)
import pyomo.environ as pyo
from pyomo.contrib.appsi.base import TerminationCondition
from pyomo.contrib.appsi.solvers import Highs

from benchmarks import problems
from benchmarks.runner import Failure

ROUNDING = 1e-9  # the relative room that a level gets, so that an end is not infeasible
NO_LIMIT = 1e20  # infinite to HiGHS; Pyomo would drop a bound of math.inf, and never update it


class Outcome(NamedTuple):
    point: list[float] | None  # both objectives of the best plan found
    bound: float  # no plan has a lower value


class Levels:
    """Takes over `m`, whose two objectives are minimised. `gap` is HiGHS's relative MIP gap."""

    def __init__(self, m: pyo.ConcreteModel, gap: float = 0.0) -> None:
        self._m = m
        self._first, self._second = problems.objectives_of(m)
        self._second.deactivate()
        m.epsilon = pyo.Param(initialize=0, mutable=True)
        m.limit = pyo.Constraint(expr=self._second.expr <= m.epsilon)
        self._solver = solver = Highs()
        solver.highs_options = {"output_flag": False, "threads": 1, "mip_rel_gap": gap}
        solver.config.load_solution = False
        # Only epsilon changes, so the model need not be scanned again for each solve.
        for option in solver.update_config:
            solver.update_config[option] = option == "update_params"
        solver.set_instance(m)

    def lowest_level(self, seconds: float = math.inf) -> Outcome:
        """Minimise the second objective alone."""
        self._solver.set_objective(self._second)
        outcome = self.at(math.inf, seconds)
        self._solver.set_objective(self._first)
        return outcome

    def at(self, level: float, seconds: float = math.inf, cutoff: float = math.inf) -> Outcome:
        """Minimise the first objective with the second at most `level`, from the last basis.

        On an integer model, HiGHS looks only for plans below `cutoff`.
        """
        self._solver.highs_options["objective_bound"] = float(cutoff)
        self._m.epsilon = min(level + ROUNDING * abs(level), NO_LIMIT)
        self._solver.config.time_limit = seconds
        results = self._solver.solve(self._m)
        ending = results.termination_condition
        if ending == TerminationCondition.infeasible:
            return Outcome(None, cutoff)
        if ending not in (TerminationCondition.optimal, TerminationCondition.maxTimeLimit):
            raise Failure(f"HiGHS ended with {ending.name} at the level {level:g}")
        bound = results.best_objective_bound
        bound = -math.inf if bound is None else bound
        if results.best_feasible_objective is None:
            return Outcome(None, bound)
        results.solution_loader.load_vars()
        return Outcome(problems.minimised_values(self._m), bound)
