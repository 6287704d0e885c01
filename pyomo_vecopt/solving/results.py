"""What a solve returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.opt import Solution, SolutionStatus, SolverResults, SolverStatus, TerminationCondition

from ..algebra.arrays import Array
from ..algebra.hierarchy import active_suffix, is_kernel, is_variable


@dataclass(frozen=True, eq=False)
class Iterate:
    """One point of a run. `objectives` are in their own sense and units."""

    iteration: int
    objectives: Array
    step_norm: float
    x: Array = field(repr=False)  # in the order of Results.variables


class Results(SolverResults):
    """Pyomo's results, with the attributes below."""

    objectives: dict[str, float]
    weights: dict[str, float]
    efficiency: str
    convex: bool
    gap: float
    start: str
    iterations: int
    history: list[Iterate]
    variables: list[Any]
    subproblem: Any

    def __init__(
        self, signs: Sequence[float] = (), units: Sequence[str] = (), **attributes: Any
    ) -> None:
        super().__init__()
        # Plain attributes: SolverResults would turn assignments into sections of its report.
        self.__dict__.update(attributes, _signs=signs, _units=units)

    def __getstate__(self) -> dict[str, Any]:
        """A pickle leaves the model behind. A stored solution is then loaded by its names."""
        return self.__dict__ | {"variables": [], "subproblem": None, "_smap": None}

    def plot(self, path: Any = None) -> Any:
        """Draw each objective and the step length against the iteration. Returns the figure."""
        from ..views.convergence import plot_convergence

        return plot_convergence(*self._course(), path, self._units)

    def _repr_html_(self) -> str:
        from ..views.notebook import results_as_html

        return results_as_html(self, self._course(), self._units)

    def _course(self) -> tuple[list[str], Array, Array, Array]:
        """The objectives' names and signs, and the iterates' objectives and step lengths."""
        names = list(self.objectives)
        objectives = np.array([iterate.objectives for iterate in self.history])
        steps = np.array([iterate.step_norm for iterate in self.history])
        return names, np.array(self._signs), objectives.reshape(-1, len(names)), steps


def describe(results: Any, solver: str, condition: Any, message: str, seconds: float) -> None:
    """Fill in the solver section."""
    statuses = {
        TerminationCondition.optimal: SolverStatus.ok,
        TerminationCondition.solverFailure: SolverStatus.error,
    }
    results.solver.name = solver
    results.solver.status = statuses.get(condition, SolverStatus.warning)
    results.solver.termination_condition = condition
    results.solver.message = message
    results.solver.wallclock_time = results.solver.time = seconds


def deliver(
    model: Any,
    results: Any,
    variables: Sequence[Any],
    x: Array,
    suffixes: Mapping[str, Sequence[tuple[Any, float]]],
    load: bool,
) -> None:
    """Load a point and suffix values, or else store them for model.solutions.load_from(results)."""
    values = [
        (variable, number if variable.is_numeric_type() else bool(round(number)))
        for variable, number in zip(variables, x.tolist())
    ]
    if load:
        for variable, number in values:
            variable.set_value(number, skip_validation=True)
        for name, entries in suffixes.items():
            active_suffix(model, name).clear()
            active_suffix(model, name).update(entries)
        if not is_kernel(model) and not hasattr(model, "solutions"):  # a Block
            return
    solution, symbols = Solution(), SymbolMap()
    optimal = results.solver.termination_condition == TerminationCondition.optimal
    solution.status = SolutionStatus.optimal if optimal else SolutionStatus.other
    solution._cuid = False
    for name, entries in {"Value": values, **suffixes}.items():
        for component, number in entries:
            section = solution.variable if is_variable(component) else solution.constraint
            symbol = symbols.byObject.get(id(component))
            if symbol is None:
                symbol = "" if load else component.name  # names are slow, and only for reading
                if not symbol or symbol in symbols.bySymbol:
                    symbol += f"({len(symbols.bySymbol)})"
                symbols.addSymbol(component, symbol)
                section[symbol] = {}
            section[symbol]["Dual" if name == "dual" else name] = number
    if is_kernel(model):  # as from any solver, for model.load_solution(results.solution[0])
        solution.symbol_map, solution.default_variable_value = symbols, None
        results.solution.insert(solution)
        return
    for name, number in results.__dict__.get("objectives", {}).items():
        solution.objective[name] = {"Value": number}
    results.solution.insert(solution)
    results.__dict__["_smap"] = symbols
    if results.solver.status == SolverStatus.error:
        results.solver.status = SolverStatus.aborted  # load_from refuses 'error'
    if load:
        # As after any solve: model.solutions has the point, and a bad ending is logged.
        model.solutions.load_from(results, select=None)
        results.solution.clear()
