"""`vecprox_ipopt` as Pyomo's new solver interface asks for it, which IDAES's initialisers use."""

from collections.abc import Sequence
from typing import Any

from pyomo.common.collections import ComponentMap

from ..algebra.hierarchy import active_suffix
from ..compat import new_interface
from ..engines import Solution, Status

_loaders, _results, _errors = map(new_interface, ("solution_loader", "results", "util"))
SolutionStatus, TerminationCondition = _results.SolutionStatus, _results.TerminationCondition

_CONDITIONS = {
    Status.SOLVED: TerminationCondition.convergenceCriteriaSatisfied,
    Status.INFEASIBLE: TerminationCondition.locallyInfeasible,
    Status.DIVERGED: TerminationCondition.unbounded,
    Status.ITERATION_LIMIT: TerminationCondition.iterationLimit,
    Status.TIME_LIMIT: TerminationCondition.maxTimeLimit,
    Status.FAILED: TerminationCondition.error,
}
# Up to Pyomo 6.10 it has the longer name.
_Base: Any = getattr(_loaders, "SolutionLoader", None) or _loaders.SolutionLoaderBase


class _Loader(_Base):
    def __init__(
        self, model: Any, variables: list[Any], rows: list[Any], solution: Solution
    ) -> None:
        self._pyomo_model, self._variables, self._rows = model, variables, rows
        self._x = solution.x
        self._duals = solution.duals and solution.duals.times(-1)

    def get_number_of_solutions(self) -> int:
        return int(self._x is not None)

    def get_vars(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        return _by_component(self._variables, self._x, vars_to_load)

    get_primals = get_vars

    def get_duals(self, cons_to_load: Sequence[Any] | None = None) -> Any:
        return dict(
            _by_component(self._rows, self._duals and self._duals.constraints, cons_to_load)
        )

    def get_reduced_costs(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        return _by_component(self._variables, self._duals and self._duals.bounds, vars_to_load)


def _error(name: str) -> Exception:
    """Early releases of the interface have no errors of their own."""
    if hasattr(_errors, name):
        return getattr(_errors, name)()
    return RuntimeError("Ipopt found no optimal solution.")


def _by_component(components: list[Any], numbers: Any, wanted: Sequence[Any] | None) -> Any:
    if numbers is None:
        raise _error("NoSolutionError")
    found = ComponentMap(zip(components, numbers.tolist()))
    return found if wanted is None else ComponentMap((c, found[c]) for c in wanted if c in found)


def solve(solver: Any, model: Any, config: Any) -> Any:
    """`solver` is the same Ipopt on the old interface."""
    old = solver.solve(
        model,
        options=config.solver_options.value(),
        tee=bool(config.tee),
        timelimit=config.time_limit,
        load_solutions=False,
    )
    variables, rows, solution = solver._compiled.last
    solved = solution.status is Status.SOLVED
    if config.raise_exception_on_nonoptimal_result and not solved:
        raise _error("NoOptimalSolutionError")
    results = _results.Results()
    results.solver_name, results.solver_version = solver.name, solver.version()
    results["solver_config" if "solver_config" in results else "solver_configuration"] = config
    results.timing_info.wall_time = old.solver.time
    results.termination_condition = _CONDITIONS[solution.status]
    results.extra_info.iteration_count = solution.iterations
    results.solution_loader = loader = _Loader(model, variables, rows, solution)
    if solution.x is not None:
        results.solution_status = SolutionStatus.optimal if solved else SolutionStatus.infeasible
        if solved:
            results.incumbent_objective = solver._compiled.objective_at(solution.x)
    if config.load_solutions:
        loader.load_vars()
        for name, entries in solver._compiled.wanted_duals(solution.duals.times(-1)).items():
            active_suffix(model, name).update(entries)
    return results
