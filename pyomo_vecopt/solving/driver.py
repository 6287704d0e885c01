"""The one loop: start, steps, stopping, the final check, history and callback."""

import time
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from pyomo.opt import TerminationCondition

from ..algebra.values import set_values
from ..engines import Solution, Status
from ..errors import listing
from ..methods import Method, Run
from ..problem import Point
from ..subproblems import Family, Outcome, OutOfTime, SolveFailed, Unbounded
from ..subproblems.check import Verdict, check
from ..subproblems.start import Infeasible, compromise, current_point, restore
from .log import Log
from .results import Iterate

Ending = tuple[TerminationCondition, str]


class _Stopped(Exception):
    """The callback asked for it."""


class Driver:
    def __init__(self, family: Family, method: Method, options: Mapping[str, Any]) -> None:
        self._family, self._method, self._options = family, method, options
        self._log = Log(family.problem.names, method.name, options["tee"])
        self.history: list[Iterate] = []
        self.verdict = Verdict()
        self.start = "current"
        self.run: Run | None = None  # once there is a feasible point

    def drive(self) -> Ending:
        try:
            self._begin()
            ending = self._finish(self._follow_method())
        except Infeasible as verdict:
            ending = TerminationCondition.infeasible, str(verdict)
        except Unbounded as cause:
            message = f"There is no efficient point: {cause}. Add bounds or constraints."
            ending = TerminationCondition.unbounded, message
        except OutOfTime:
            message = f"time_limit was reached. {self._what_is_kept()} Raise it, or solve again."
            ending = TerminationCondition.maxTimeLimit, message
        except _Stopped:
            ending = TerminationCondition.userInterrupt, "The callback stopped the run."
        except SolveFailed as failure:
            ending = self._failed(failure.solution)
        finally:
            if self.run is not None and not self.history:
                self._remember(0.0)
        self._log.end(*ending)
        return ending

    def _begin(self) -> None:
        family, method, mode = self._family, self._method, self._options["start"]
        point = current_point(family)
        if mode == "auto":
            stays = method.published or point is not None and method.monotone
            mode = "current" if stays else "free"
        if point is None:
            self.start = "restored"
            point = restore(family, nearest=mode == "current")
        self.run = run = Run(family, self._options, point)
        weights = run.weights() if "weights" in self._options else None
        if mode == "free":
            # With no ideal point, the run goes on from the feasible one.
            with suppress(Unbounded, SolveFailed):
                if method.monotone:
                    run.restart_at(compromise(family, point, weights))
                self.start = "free"
        if method.prepare and (ready := method.prepare(run)) is not run.point:
            run.restart_at(ready)
            self.start = "free" if self.start == "free" else "restored"
        self._origin = run.point
        self._record(0.0, "start")

    def _follow_method(self) -> Run:
        """Take the method's steps until two in a row are short, or it has no more."""
        run, method = self.run, self._method
        assert run is not None
        iterates, short = method.iterates(run), 0
        while (short < 2 or not method.monotone) and run.n <= self._options["max_iter"]:
            try:
                point = next(iterates, None)
            except SolveFailed:
                if not method.monotone:
                    raise
                break  # at an efficient point steps may fail, so only the check can tell
            if point is None or method.monotone and not run.in_level_set(point):
                break
            short = short + 1 if self._step(run, point, "step") <= self._options["tol"] else 0
        return run

    def _finish(self, run: Run) -> Ending:
        """Check the point, and go on to each better one that the check finds."""
        while True:
            point = run.point
            warm = point if isinstance(point, Outcome) else run.last_solved
            self.verdict = verdict = check(self._family, point, run.order, run.ceiling, warm)
            unfinished = not self._method.monotone and run.n <= len(point.values)
            if verdict.efficiency == "efficient" and not unfinished:
                scope = "" if self.is_global() else " locally (the model was not proved convex)"
                return TerminationCondition.optimal, f"The point is efficient{scope}."
            if run.n > self._options["max_iter"]:
                message = f"max_iter was reached. {self._what_is_kept()} Raise it, or solve again."
                return TerminationCondition.maxIterations, message
            if verdict.better is None:
                assert verdict.failure is not None
                return self._failed(verdict.failure)
            admit = self._method.admit
            better = admit(run, verdict.better) if admit else verdict.better
            if better is point:
                return self._failed(
                    Solution(Status.FAILED, "the method cannot reach a better point")
                )
            self._step(run, better, "check")

    def is_global(self) -> bool:
        family, run = self._family, self.run
        return family.linear or run is not None and family.analysis.is_convex(run.order)

    def _step(self, run: Run, point: Point, kind: str) -> float:
        length = float(np.linalg.norm(point.x - run.x))
        run.move_to(point, self._method.monotone)
        self.verdict = Verdict()
        self._record(length, kind)
        self._family.refuse_runaway(self._origin, point)
        return length

    def _remember(self, length: float) -> Iterate:
        assert self.run is not None
        shown = self._family.problem.shown(self.run.point.values)
        self.history.append(Iterate(len(self.history), shown, length, self.run.x.copy()))
        return self.history[-1]

    def _record(self, length: float, kind: str) -> None:
        iterate = self._remember(length)
        self._log.row(iterate, kind)
        if "callback" in self._options:
            set_values(self._family.problem.variables, iterate.x)
            answer = self._options["callback"](iterate)
            if isinstance(answer, (bool, np.bool_)) and answer:
                raise _Stopped
        if time.monotonic() >= self._family.shared.deadline:
            raise OutOfTime

    def _what_is_kept(self) -> str:
        if self.run is None:
            return "No feasible point was found, and the variables are as they were."
        return "The results hold the best feasible point so far."

    def _failed(self, solution: Solution) -> Ending:
        kept = self._what_is_kept()
        if kinked := self._family.analysis.kinked():
            kept += (
                f" A likely cause is a kink in {listing(kinked)} that has no exact smooth form: "
                "write y >= abs(x) in place of y == abs(x), or smooth it."
            )
        if solution.status is Status.ITERATION_LIMIT:
            cure = "Raise it with subsolver_options={'max_iter': ...}, or scale the model."
            message = f"The subsolver reached its iteration limit. {kept} {cure}"
            return TerminationCondition.maxIterations, message
        if solution.status is Status.TIME_LIMIT:
            message = (
                f"The subsolver reached its own time limit. {kept} Raise it in subsolver_options."
            )
            return TerminationCondition.maxTimeLimit, message
        return TerminationCondition.solverFailure, (
            f"A subproblem failed, also when tried again ({solution.message}). {kept} Try other "
            "starting values, bounds, a scaling_factor suffix or another subsolver; "
            "results.subproblem holds the model that failed."
        )
