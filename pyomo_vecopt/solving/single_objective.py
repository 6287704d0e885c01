"""SolverFactory('vecprox_ipopt'): the embedded Ipopt as an ordinary Pyomo solver."""

import math
import time
from typing import Any

import numpy as np
from pyomo.core import Constraint, Objective, Suffix
from pyomo.opt import SolverResults, TerminationCondition

from ..algebra.arrays import Array
from ..algebra.components import require_algebraic, scaling_factors
from ..algebra.hierarchy import active_suffix, importing_suffix, is_kernel
from ..algebra.program import Program
from ..algebra.reader import Reader, paused_collector
from ..algebra.tape import Parameter
from ..engines import Duals, Request, Status
from ..engines.ipopt.embedded import EmbeddedIpopt
from ..engines.ipopt.settings import AMPL_ONLY, QUIET
from ..errors import VecoptError, listing, suggest
from ..front.files import FilePath, as_path, check_writable
from .results import deliver, describe

_CONDITIONS = {
    Status.SOLVED: TerminationCondition.optimal,
    Status.INFEASIBLE: TerminationCondition.infeasible,
    Status.DIVERGED: TerminationCondition.unbounded,
    Status.ITERATION_LIMIT: TerminationCondition.maxIterations,
    Status.TIME_LIMIT: TerminationCondition.maxTimeLimit,
    Status.FAILED: TerminationCondition.solverFailure,
}


class SingleObjective:
    def __init__(self, model: Any) -> None:
        require_algebraic(model)
        self._model = model
        self._reader = Reader(drops_zeros=True)
        with paused_collector():
            self._compiled = Program(model, self._reader)
            self._engine = EmbeddedIpopt(self._compiled, None, {})
        self._scale(scaling_factors(model))
        self._form = [] if is_kernel(model) else self._current_form()
        self._freedom = min(self._compiled.limits().freedom, 1)  # none is compiled otherwise
        nodes = self._reader.tape.nodes
        held = [node.component for node in nodes if isinstance(node, Parameter)]
        self._zeros = self._reader.zeros or []
        self._fixed = [c for c in (*held, *self._zeros) if c.is_variable_type()]
        # A term that has been switched off since may be one that is undefined.
        self._switches = held if self._reader.sources else []

    def _scale(self, factors: dict[int, float]) -> None:
        program = self._compiled
        program.sizes /= [factors.get(id(variable), 1.0) for variable in program.variables]
        program.row_sizes /= [factors.get(id(row), 1.0) for row in program.constraints]
        self._goal_factor = factors.get(id(program.objective), 1.0)

    def matches(self, model: Any) -> bool:
        """Whether the model differs from the compiled one in nothing but numbers."""
        # Black boxes keep their arguments' bounds, and kernel constraints do not show a change.
        if model is not self._model or self._reader.sites or is_kernel(model):
            return False
        require_algebraic(model)
        form = self._current_form()
        return (
            len(form) == len(self._form)
            and all(now is then for now, then in zip(form, self._form))
            and all(named.expr is expr for named, expr in self._reader.named)
            and all(variable.fixed for variable in self._fixed)
            and all(zero.value == 0 for zero in self._zeros)
            and all(switch.value != 0 for switch in self._switches)
            and not any(variable.fixed for variable in self._compiled.variables)
            and self._compiled.limits().freedom >= self._freedom
        )

    def solve(
        self,
        options: dict[str, Any],
        tee: bool = False,
        load_solutions: bool = True,
        timelimit: float | None = None,
        logfile: FilePath | None = None,
        **unknown: Any,
    ) -> Any:
        for name in unknown:
            raise VecoptError(
                f"solve() has no argument '{name}'; Ipopt's own options go in options={{...}}. "
                + suggest(name, ["options", "tee", "load_solutions", "timelimit", "logfile"])
            )
        began = time.monotonic()
        compiled, variables = self._compiled, self._compiled.variables
        discrete = [variable.name for variable in variables if not variable.is_continuous()]
        if discrete:
            raise VecoptError(
                f"Ipopt cannot keep {listing(discrete)} integer. Fix them, or relax them with "
                "TransformationFactory('core.relax_integer_vars')."
            )
        start = np.nan_to_num(np.array([variable.value for variable in variables], dtype=float))
        sense = 1 if compiled.objective is None else int(compiled.objective.sense)
        compiled.goal_scale = sense * self._goal_factor
        deadline = began + timelimit if timelimit else math.inf
        request = Request(start, warm=self._given_duals().times(-1), deadline=deadline)
        options = {k.removeprefix("OF_"): v for k, v in options.items() if k not in AMPL_ONLY}
        if options.get("nlp_scaling_method") == "user-scaling":
            options["nlp_scaling_method"] = "none"  # the factors are compiled in
        defaults: dict[str, Any] = {"honor_original_bounds": "yes", **({} if tee else QUIET)}
        if logfile is not None:
            check_writable(logfile)
            defaults.update(output_file=str(as_path(logfile)), file_print_level=5)
        solution = self._engine.solve_with(request, {**defaults, **options})

        results = SolverResults()
        condition = _CONDITIONS[solution.status]
        message, estimated = solution.message, self._reader.estimated()
        message += f", with {estimated} estimated by differences" * bool(estimated)
        describe(results, "vecprox_ipopt", condition, message, time.monotonic() - began)
        results.solver.iterations = solution.iterations
        self.last = variables, compiled.constraints, solution
        results.problem.number_of_variables = len(variables)
        results.problem.number_of_constraints = len(compiled.constraints)
        if solution.x is None or solution.duals is None or not np.isfinite(solution.x).all():
            return results
        suffixes = self.wanted_duals(solution.duals.times(-1))
        load = load_solutions and solution.status is not Status.FAILED
        deliver(self._model, results, variables, solution.x, suffixes, load)
        return results

    def objective_at(self, x: Array) -> float:
        self._compiled.evaluator.refresh()
        return float(self._compiled.evaluator.values(x)[0])

    def _current_form(self) -> list[Any]:
        parts = list(self._model.component_data_objects((Constraint, Objective), active=True))
        scaling = [
            entry
            for suffix in self._model.component_objects(Suffix, active=True)
            if suffix.local_name == "scaling_factor"
            for item in suffix.items()
            for entry in item
        ]
        return [*parts, *[part.expr for part in parts], *scaling]

    def _given_duals(self) -> Duals:
        def given(name: str, components: list[Any]) -> Any:
            suffix = active_suffix(self._model, name)
            if suffix is None or not suffix.direction & Suffix.EXPORT:
                return np.zeros(len(components))
            return np.array([suffix.get(component, 0.0) for component in components], dtype=float)

        variables = self._compiled.variables
        bounds = given("ipopt_zL_in", variables) + given("ipopt_zU_in", variables)
        return Duals(given("dual", self._compiled.constraints), bounds)

    def wanted_duals(self, duals: Duals) -> dict[str, list[tuple[Any, float]]]:
        """Entries for the import suffixes that the model declares. `duals` has AMPL's signs."""
        compiled = self._compiled
        at_lower = np.where(compiled.goal_scale * duals.bounds > 0, duals.bounds, 0.0)
        offered = {
            "dual": (compiled.constraints, duals.constraints),
            "ipopt_zL_out": (compiled.variables, at_lower),
            "ipopt_zU_out": (compiled.variables, duals.bounds - at_lower),
        }
        return {
            name: list(zip(components, entries.tolist()))
            for name, (components, entries) in offered.items()
            if importing_suffix(self._model, name) is not None
        }
