"""Any Pyomo solver as an engine, through the old interface, APPSI or the new one."""

import io
import logging
import math
import re
import subprocess
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import numpy as np
from pyomo.common.errors import ApplicationError, PyomoException
from pyomo.common.log import LoggingIntercept
from pyomo.core import Suffix
from pyomo.opt import SolverFactory

from ..algebra.program import Program
from ..algebra.values import set_values
from ..errors import VecoptError, suggest
from .base import WORK, Duals, Engine, Request, Solution, Status

# Pyomo's interfaces share one stack of temporary files, and redirect the process's output.
_ONE_AT_A_TIME = threading.RLock()

_STATUS = {
    Status.SOLVED: "optimal locallyOptimal globallyOptimal convergenceCriteriaSatisfied",
    Status.INFEASIBLE: "infeasible provenInfeasible locallyInfeasible",
    Status.DIVERGED: "unbounded",
    Status.UNDECIDED: "infeasibleOrUnbounded",
    Status.ITERATION_LIMIT: "maxIterations iterationLimit",
    Status.TIME_LIMIT: "maxTimeLimit",
}
# A relative gap would pass off a dominated point as optimal.
_EXACT: dict[str, dict[str, Any]] = {
    "highs": {
        "mip_rel_gap": 0.0,
        "mip_abs_gap": 1e-9,
        "mip_feasibility_tolerance": 1e-9,
        "output_flag": False,
    },
    "gurobi": {"MIPGap": 0.0},
    "cplex": {"mip_tolerances_mipgap": 0.0},
    "xpress": {"miprelstop": 0.0},
    "cbc": {"ratioGap": 0.0},
}
# On small integer models, plain branching is done before these would pay off.
_EXTRAS = "allow_cut_separation_at_nodes allow_restart heuristic_run_feasibility_jump "
_EXTRAS += "heuristic_run_rens heuristic_run_rins heuristic_run_root_reduced_cost"
SMALL_MODEL_HIGHS = {f"mip_{name}": False for name in _EXTRAS.split()}
_FEW_INTEGERS = 200

# Pyomo's name for how it ended, and the constraints' duals if there are any
Ending = tuple[str, Mapping[Any, float] | None]


@contextmanager
def alone_and_quiet() -> Iterator[io.StringIO]:
    """Gives the errors that Pyomo logs."""
    errors = io.StringIO()
    with _ONE_AT_A_TIME, LoggingIntercept(errors, module="pyomo", level=logging.ERROR):
        yield errors


class PyomoEngine(Engine):
    """It writes into the model's variables, so run it where they are put back afterwards."""

    def __init__(self, program: Program, solver: Any, options: Mapping[str, Any]) -> None:
        super().__init__(program, solver, options)
        self._model, self._variables = program.model, program.variables
        self._integers = sum(not variable.is_continuous() for variable in self._variables)
        self._name = str(getattr(solver, "name", type(solver).__name__))
        self._family = f"{self._name} {type(solver).__name__}".lower()
        if self._integers:
            _refuse_gaps(options)

    @classmethod
    def find(cls, solver: Any) -> Any:
        """A new one each time if it is named, so that persistent ones keep their model."""
        if solver == "highs":
            from pyomo.contrib.solver.solvers.highs import Highs

            return Highs()
        # Old solvers raise when they are missing, each in its own way.
        with alone_and_quiet(), suppress(Exception):
            found = SolverFactory(solver) if isinstance(solver, str) else solver
            if hasattr(found, "solve") and getattr(found, "available", lambda: True)():
                return found
        cure = "Install it, or pass a solver's name or a Pyomo solver object."
        if isinstance(solver, str) and solver not in SolverFactory:
            cure = suggest(solver, [name for name in SolverFactory if name[0] != "_"])
        raise VecoptError(
            f"The subsolver '{getattr(solver, 'name', solver)}' is not available. {cure}"
        )

    def solutions(self, request: Request) -> Iterator[Solution]:
        settings = next((dict(o) for name, o in _EXACT.items() if name in self._family), {})
        again = {}
        if "highs" in self._family:
            settings["presolve"], again = "choose", {"presolve": "off"}
            if 0 < self._integers <= _FEW_INTEGERS:
                settings.update(SMALL_MODEL_HIGHS)
        solution = self.solve_with(request, {**settings, **self.options})
        yield solution
        if request.elsewhere and solution.invites_retry(request.need):
            beside = replace(request, start=request.elsewhere())
            yield self.solve_with(beside, {**settings, **again, **self.options})

    def solve_with(self, request: Request, settings: dict[str, Any]) -> Solution:
        if request.seconds_left() <= 0:
            return Solution(Status.TIME_LIMIT, "No time was left")
        began = time.perf_counter()
        with alone_and_quiet() as errors:
            set_values(self._variables, request.start)
            try:
                name, duals = self._interface()(request, settings)
            except (ApplicationError, subprocess.TimeoutExpired) as error:
                name, duals = " ".join([str(error), *errors.getvalue().split()[-40:]]), None
            except (ValueError, NotImplementedError, RuntimeError, PyomoException) as error:
                raise VecoptError(
                    f"The subsolver '{self._name}' cannot take this subproblem ({error}). "
                    "Choose one for this kind of model, or leave subsolver unset."
                ) from error
        WORK.add(0, began)
        status = next((s for s, names in _STATUS.items() if name in names.split()), Status.FAILED)
        if status is not Status.SOLVED and request.seconds_left() <= 0:
            status = Status.TIME_LIMIT
        solution = Solution(status, f"{self._name}: {name}")
        if status is Status.SOLVED:
            solution.x = np.array([variable.value for variable in self._variables], dtype=float)
            if duals:
                rows = np.array(
                    [-duals.get(constraint, 0.0) for constraint in self.program.constraints]
                )
                solution.duals = Duals(rows, np.zeros(len(self._variables)))
        return solution

    def _interface(self) -> Any:
        """Told apart by the module of a base class, which spares importing all three."""
        homes = {f"{cls.__module__}.{cls.__name__}" for cls in type(self.solver).__mro__}
        if not any("Legacy" in home for home in homes):
            if "pyomo.contrib.solver.common.base.SolverBase" in homes:
                return self._run_new
            if "pyomo.contrib.appsi.base.Solver" in homes:
                return self._run_appsi
        return self._run_old

    def _run_old(self, request: Request, settings: dict[str, Any]) -> Ending:
        model, solver = self._model, self.solver
        if not self._integers and model.component("dual") is None:
            model.dual = Suffix(direction=Suffix.IMPORT)
        arguments: dict[str, Any] = {"load_solutions": False, "options": settings}
        if math.isfinite(request.deadline):
            arguments["timelimit"] = math.ceil(request.seconds_left())
        if str(getattr(solver, "_problem_format", "")) == "nl":
            # The AMPL library can lose derivatives of one named expression inside another.
            arguments["export_defined_variables"] = False
        if hasattr(solver, "has_instance"):  # the old persistent solvers do not follow Params
            solver.set_instance(model)
        results = solver.solve(model, **arguments)
        name = str(results.solver.termination_condition)
        if name not in _STATUS[Status.SOLVED].split():
            return name, None
        if len(results.solution):
            model.solutions.load_from(results)
        return name, model.component("dual")

    def _run_new(self, request: Request, settings: dict[str, Any]) -> Ending:
        seconds = request.seconds_left()
        results = self.solver.solve(
            self._model,
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
            solver_options=settings,
            time_limit=max(seconds, 0.0) if math.isfinite(seconds) else None,
        )
        return self._load(results)

    def _run_appsi(self, request: Request, settings: dict[str, Any]) -> Ending:
        solver, config = self.solver, self.solver.config
        options: Any = next((getattr(solver, n) for n in dir(solver) if n.endswith("_options")), {})
        before = config.load_solution, config.time_limit, dict(options)
        config.load_solution = False
        options.update(settings)
        if math.isfinite(request.deadline):
            config.time_limit = max(request.seconds_left(), 0.0)
        try:
            return self._load(solver.solve(self._model))
        finally:
            config.load_solution, config.time_limit = before[:2]
            options.clear()
            options.update(before[2])

    def _load(self, results: Any) -> Ending:
        name = results.termination_condition.name
        if name not in _STATUS[Status.SOLVED].split():
            return name, None
        results.solution_loader.load_vars()
        try:
            return name, None if self._integers else results.solution_loader.get_duals()
        except Exception:  # each interface has its own error for having no duals
            return name, None


def _refuse_gaps(options: Mapping[str, Any]) -> None:
    for name, setting in options.items():
        if re.search("gap|miprelstop", name, re.IGNORECASE) and float(setting) > 1e-9:
            raise VecoptError(
                f"subsolver_options sets '{name}' to {setting}, which would pass off dominated "
                "points as efficient. Drop it; time_limit shortens a run and says what is left."
            )
