"""Pyomo's three solver interfaces, each told only what has changed since the last solve."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from pyomo.core import Suffix
from pyomo.core.expr.visitor import identify_mutable_parameters

from ...algebra.program import Program
from ...compat import new_interface
from ...lazy import cached_property

# All that a persistent interface would look for again, but for the Params' values
_RESCANS = dict.fromkeys(
    [
        f"check_for_new_{what}"
        for what in ("objective", "or_removed_constraints", "or_removed_vars", "or_removed_params")
    ]
    + [f"update_{what}" for what in ("constraints", "vars", "named_expressions", "objective")],
    False,
)
_NO_OWN_GAP = {"mip_gap": None, "rel_gap": None}  # the gap goes in among the options


class Ending(NamedTuple):
    name: str  # Pyomo's word for it
    message: str = ""
    loaded: bool = False  # whether the variables now hold a point
    duals: Mapping[Any, float] | None = None
    bound: Any = None


class Interface:
    def __init__(self, program: Program, solver: Any) -> None:
        self.program, self.model, self.solver = program, program.model, solver
        self.wants_duals = not program.integer.any()
        self.is_stale = False  # whether a persistent solver is to start afresh

    def run(self, options: dict[str, Any], seconds: float, tee: bool) -> Ending:
        raise NotImplementedError

    @contextmanager
    def only_params(self) -> Iterator[None]:
        """Turn the rescans off, if the solver holds this model already."""
        solver = self.solver
        if self.is_stale and hasattr(solver, "set_instance"):
            solver.set_instance(self.model)
        self.is_stale = False
        updates = getattr(solver, "update_config", None)
        if updates is None:
            updates = getattr(getattr(solver, "config", None), "auto_updates", None)
        held = getattr(solver, "_model", None), getattr(solver, "_pyomo_model", None)
        if updates is None or not any(model is self.model for model in held):
            yield
            return
        solver.update_variables(self.program.changing)
        with _set(updates, _RESCANS):
            yield

    def loaded(self, results: Any, bound: Any) -> Ending:
        """For the two newer interfaces. Each has its own errors for what it lacks."""
        ending = Ending(results.termination_condition.name, bound=bound)
        with suppress(Exception):
            results.solution_loader.load_vars()
            ending = ending._replace(loaded=True)
            if self.wants_duals:
                ending = ending._replace(duals=results.solution_loader.get_duals())
        return ending


class Old(Interface):
    _held: dict[int, Any] = {}  # what a persistent solver was last told of each row and variable

    def run(self, options: dict[str, Any], seconds: float, tee: bool) -> Ending:
        model, solver = self.model, self.solver
        if model.component("dual") is not None:
            model.del_component("dual")
        if self.wants_duals:
            model.dual = Suffix(direction=Suffix.IMPORT)
        arguments: dict[str, Any] = {"load_solutions": False, "options": options}
        if tee:
            arguments["tee"] = True
        if math.isfinite(seconds):
            arguments["timelimit"] = math.ceil(seconds)
        if str(getattr(solver, "_problem_format", "")) == "nl":
            # The AMPL library can lose derivatives of one named expression inside another.
            arguments["export_defined_variables"] = False
        if hasattr(solver, "has_instance"):
            self._follow_params()
            arguments.update(save_results=True, warmstart=not self.wants_duals)
        with self.only_params(), _set(getattr(solver, "config", {}), _NO_OWN_GAP):
            results = solver.solve(model, **arguments)
        name = str(results.solver.termination_condition)
        loaded = "ptimal" in name
        if len(results.solution) and (loaded := bool(results.solution(0).variable)):
            results.solver.status = "ok"  # or Pyomo would refuse the point; it is judged later
            model.solutions.load_from(results)
        bound = results.solver.get("dual_bound", None) or results.problem.lower_bound
        return Ending(name, str(results.solver.message), loaded, model.component("dual"), bound)

    def _follow_params(self) -> None:
        """The old persistent solvers do not see a Param change. A new row costs them the basis."""
        solver, program, before = self.solver, self.program, self._held
        self._held = {id(row): [p.value for p in params] for row, params in self._params}
        self._held.update({id(variable): variable.bounds for variable in program.changing})
        if self.is_stale or not before or getattr(solver, "_pyomo_model", None) is not self.model:
            solver.set_instance(self.model)
            self.is_stale = False
            return
        for row, _ in self._params:
            if self._held[id(row)] != before[id(row)]:
                solver.remove_constraint(row)
                solver.add_constraint(row)
        for variable in program.changing:
            if variable.bounds != before[id(variable)]:
                solver.update_var(variable)
        solver.set_objective(program.objective)

    @cached_property
    def _params(self) -> list[tuple[Any, list[Any]]]:
        """The rows that hold Params, each with its own."""
        program = self.program
        rows = [
            row
            for k, row in enumerate(program.constraints)
            if program.moving[k] or k in program.mutable_rows
        ]
        return [(row, list(identify_mutable_parameters(row.expr))) for row in rows]


class New(Interface):
    def run(self, options: dict[str, Any], seconds: float, tee: bool) -> Ending:
        gap = {"rel_gap": None} if "rel_gap" in self.solver.config else {}
        with self.only_params():
            results = self.solver.solve(
                self.model,
                load_solutions=False,
                raise_exception_on_nonoptimal_result=False,
                solver_options=options,
                time_limit=seconds if math.isfinite(seconds) else None,
                **gap,
            )
        return self.loaded(results, results.objective_bound)


class Appsi(Interface):
    def run(self, options: dict[str, Any], seconds: float, tee: bool) -> Ending:
        solver = self.solver
        held: Any = next((getattr(solver, n) for n in dir(solver) if n.endswith("_options")), {})
        settings = {
            "load_solution": False,
            "time_limit": seconds if math.isfinite(seconds) else None,
            **_NO_OWN_GAP,
        }
        before = dict(held)
        held.update(options)
        try:
            with self.only_params(), _set(solver.config, settings):
                results = solver.solve(self.model)
            return self.loaded(results, results.best_objective_bound)
        finally:
            held.clear()
            held.update(before)


def interface_of(program: Program, solver: Any) -> Interface:
    """Told apart by the module of a base class, which spares importing all three."""
    homes = {f"{cls.__module__}.{cls.__name__}" for cls in type(solver).__mro__}
    if not any("Legacy" in home for home in homes):
        if f"{new_interface('base').__name__}.SolverBase" in homes:
            return New(program, solver)
        if "pyomo.contrib.appsi.base.Solver" in homes:
            return Appsi(program, solver)
    return Old(program, solver)


@contextmanager
def _set(config: Any, settings: Mapping[str, Any]) -> Iterator[None]:
    before = {name: getattr(config, name) for name in settings if name in config}
    try:
        for name in before:
            setattr(config, name, settings[name])
        yield
    finally:
        for name, setting in before.items():
            setattr(config, name, setting)
