"""Any Pyomo solver as an engine."""

import io
import logging
import math
import re
import subprocess
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import replace
from typing import Any

import numpy as np
from pyomo.common.errors import ApplicationError
from pyomo.common.log import LoggingIntercept
from pyomo.common.tee import capture_output
from pyomo.core import value
from pyomo.opt import SolverFactory

from ...algebra.grey_box import GreyBox
from ...algebra.program import Program
from ...algebra.values import set_values
from ...clock import GRACE
from ...errors import VecoptError, listing, suggest
from ..base import WORK, Duals, Effort, Engine, Request, Solution, Status, out_of_time
from ..highs.session import check_options
from ..highs.settings import SMALL_MODEL_HIGHS
from .families import FAMILIES, NONLINEAR_GAP, SCIP_TOLERANCE, family_of, name_of
from .interfaces import Ending, interface_of

# Pyomo's interfaces share one stack of temporary files, and redirect the process's output.
_ONE_AT_A_TIME = threading.RLock()

_STATUS = {
    Status.SOLVED: "optimal locallyOptimal globallyOptimal convergenceCriteriaSatisfied",
    Status.INFEASIBLE: "infeasible provenInfeasible locallyInfeasible",
    Status.DIVERGED: "unbounded",
    Status.UNDECIDED: "infeasibleOrUnbounded",
    Status.ITERATION_LIMIT: "maxIterations maxEvaluations iterationLimit",
    Status.TIME_LIMIT: "maxTimeLimit",
    Status.INTERRUPTED: "userInterrupt interrupted",
}
# Pyomo files these endings under other names, or under none.
_IN_MESSAGE = {
    "gap limit reached": Status.SOLVED,
    "Time Exceeded": Status.TIME_LIMIT,
    "time limit reached": Status.TIME_LIMIT,
    "iverging": Status.DIVERGED,
}
_LAST_WORDS = 40  # of a solver that crashed


@contextmanager
def alone_and_quiet() -> Iterator[io.StringIO]:
    """Gives the errors that Pyomo logs."""
    errors = io.StringIO()
    with _ONE_AT_A_TIME, LoggingIntercept(errors, module="pyomo", level=logging.ERROR):
        yield errors


class PyomoEngine(Engine):
    """It writes into the model's variables, so run it where they are put back afterwards."""

    tee = False

    def __init__(self, program: Program, solver: Any, options: Mapping[str, Any]) -> None:
        super().__init__(program, solver, options)
        self._name = name_of(solver)
        self._family = family_of(f"{self._name} {type(solver).__name__}")
        for site in program.reader.sites.values():
            if isinstance(site.box, GreyBox):
                raise self._refusal(f"'{site.box.name}' is a grey box")
        self._interface = interface_of(program, solver)
        self._branches = program.integer.any() or self._family.is_global and program.degree > 1
        self._interface.wants_duals = not self._branches
        self._kept: dict[str, Any] = {}
        if self._family is FAMILIES["highs"]:
            check_options(self.options)

    @classmethod
    def find(cls, solver: Any) -> Any:
        """A new one each time if it is named, so that persistent ones keep their model."""
        # Old solvers raise when they are missing, each in its own way.
        with alone_and_quiet(), suppress(Exception):
            found = _by_name(solver) if isinstance(solver, str) else solver
            if hasattr(found, "solve") and getattr(found, "available", lambda: True)():
                return found
        cure = "Install it, or pass a solver's name or a Pyomo solver object."
        if isinstance(solver, str) and solver not in SolverFactory:
            cure = suggest(solver, [name for name in SolverFactory if name[0] != "_"])
        name = getattr(solver, "name", solver)
        raise VecoptError(f"The subsolver '{name}' is not available. {cure}")

    def solutions(self, request: Request) -> Iterator[Solution]:
        family, program = self._family, self.program
        settings = dict(family.always)
        if family is FAMILIES["highs"]:
            small = program.integer.any() and program.strategy.few_integers
            settings.update(SMALL_MODEL_HIGHS if small else {})
        elif family is FAMILIES["scip"]:
            settings["numerics/feastol"] = SCIP_TOLERANCE[program.degree <= 1]
        yield self._solve_in_time(request, settings)
        if request.elsewhere and request.need.effort is Effort.FULL:
            beside = replace(request, start=request.elsewhere())
            yield self._solve_in_time(beside, {**settings, **family.again})

    def plain(self, request: Request) -> Solution | None:
        return self._solve_in_time(request, {})

    def _solve_in_time(self, request: Request, own: dict[str, Any]) -> Solution:
        if self._kept.keys() - own.keys():  # a persistent solver would keep those settings
            self._interface.is_stale = True
        self._kept, settings = own, {**self._family.exact, **own}
        if self._family.gap and self._branches:
            settings[self._family.gap] = request.need.gap
        if self._family is FAMILIES["scip"]:
            settings["limits/absgap"] = 0.0 if self.program.degree <= 1 else NONLINEAR_GAP
        allowed = request.deadline
        if self._branches:
            allowed = min(allowed, time.monotonic() + max(request.need.seconds, GRACE))
        solution = self.solve_with(replace(request, deadline=allowed), {**settings, **self.options})
        if (
            solution.x is None
            and solution.status is Status.TIME_LIMIT
            and allowed < request.deadline
        ):
            solution = self.solve_with(request, {**settings, **self.options})
        return solution

    def solve_with(self, request: Request, settings: dict[str, Any]) -> Solution:
        if request.seconds_left() <= 0:
            return out_of_time()
        began, program = time.perf_counter(), self.program
        if (clock := self._family.seconds) and math.isfinite(request.deadline):
            theirs = (float(settings[name]) for name in settings if name.lower() == clock)
            settings = {**settings, clock: max(min([request.seconds_left(), *theirs]), 0.0)}
        # HiGHS greets the console before APPSI has set any option.
        greets = self._family is FAMILIES["highs"] and not self.options.get("output_flag")
        with (
            alone_and_quiet() as errors,
            capture_output(capture_fd=True) if greets else nullcontext(),
        ):
            set_values(program.variables, request.start)
            try:
                ending = self._interface.run(settings, max(request.seconds_left(), 0.0), self.tee)
            except (ApplicationError, subprocess.TimeoutExpired) as error:
                self.crashed(errors.getvalue())
                ending = Ending(" ".join([str(error), *errors.getvalue().split()[-_LAST_WORDS:]]))
            except Exception as error:  # each solver has error classes of its own
                if not self._interface.wants_duals:
                    raise self._refusal(error) from error
                self._interface.wants_duals = False  # some raise where they have none
                self._interface.is_stale = True
                return self.solve_with(request, settings)
        log = getattr(self.solver, "_log", None)
        if self._family.refusal and (complaint := re.search(self._family.refusal, str(log))):
            raise self._refusal(complaint[0])
        WORK.add(0, began)
        return self._solution(ending, request)

    def _refusal(self, reason: object) -> VecoptError:
        options = f"Check its options ({listing(self.options)}). " if self.options else ""
        return VecoptError(
            f"The subsolver '{self._name}' cannot take this subproblem ({reason}). {options}"
            "Choose a subsolver for this kind of model, or leave it unset."
        )

    def crashed(self, log: str) -> None:
        """A chance to raise an error that says why."""

    def _solution(self, ending: Ending, request: Request) -> Solution:
        program = self.program
        status = next(
            (s for s, names in _STATUS.items() if ending.name in names.split()), Status.FAILED
        )
        status = next((s for words, s in _IN_MESSAGE.items() if words in ending.message), status)
        if status is not Status.SOLVED and request.seconds_left() <= 0:
            status = Status.TIME_LIMIT
        solution = Solution(status, f"{self._name}: {ending.name}")
        if not ending.loaded:
            return solution
        solution.x = np.array([variable.value for variable in program.variables], dtype=float)
        if ending.duals:
            rows = np.array([-ending.duals.get(row, 0.0) for row in program.constraints])
            solution.duals = Duals(rows, np.zeros(len(program.variables)))
        if self._branches:
            solution.bound = -math.inf
            if isinstance(ending.bound, (int, float)) and math.isfinite(ending.bound):
                solution.bound = float(ending.bound)
            elif status is Status.SOLVED:  # all that it says is that the gap was reached
                reached = value(program.objective, exception=False) or 0.0
                solution.bound = reached - request.need.gap * abs(reached)
        return solution


def _by_name(name: str) -> Any:
    """A solver of the newer interfaces comes without its wrapper, which hides what it keeps."""
    solver = SolverFactory(name)
    bases = type(solver).__bases__
    return bases[1]() if len(bases) == 2 and "Legacy" in bases[0].__name__ else solver
