"""The one loop: start, steps, stopping, the final check, history and callback."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from pyomo.opt import TerminationCondition

from ..algebra.arrays import Array
from ..algebra.values import set_values
from ..engines import Need, Solution, Status
from ..errors import listing
from ..methods import Method, Run
from ..problem import Point
from ..subproblems import Candidate, Family, OutOfTime, SolveFailed, Unbounded
from ..subproblems.certify import Certificate, Question, certify, proved_gap
from ..subproblems.start import Infeasible, restore
from ..tolerances import TOL
from .beginning import as_given, free_start, without_a_feasible_point
from .log import Log
from .results import Iterate

Ending = tuple[TerminationCondition, str]


class _Stopped(Exception):
    """The callback asked for it."""


class Driver:
    def __init__(
        self, family: Family, method: Method, options: Mapping[str, Any], log: Log | None = None
    ) -> None:
        self._family, self._method, self._options = family, method, options
        self._log = log
        self.ranges: Array | None = None  # for a reference, if not this problem's own
        self.history: list[Iterate] = []
        self.certificate = Certificate()
        self.start = "current"
        self.run: Run | None = None  # once there is a feasible point

    def drive(self, guess: Array | None = None) -> Ending:
        """`guess` stands in for the variables' values."""
        try:
            self._begin(guess)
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
        return ending

    def _begin(self, guess: Array | None) -> None:
        family, method, wished = self._family, self._method, "reference" in self._options
        point, mode, self.start = as_given(family, method, self._options, guess)
        seeks = mode == "free" and method.monotone
        if point is None and seeks:
            point = without_a_feasible_point(family, self._options, self._keep, self.ranges)
            seeks = point is None
        if point is None:
            self.start = "restored"
            point = restore(family, mode == "current", guess)
        self.run = run = Run(family, self._options, point)
        try:
            if seeks:
                run.restart_at(
                    free_start(Run(family, self._options, point), self._keep, self.ranges)
                )
            self.start = "free" if mode == "free" else self.start
        except (Unbounded, SolveFailed) as cause:
            if wished or "weights" in self._options and isinstance(cause, SolveFailed):
                raise
            run.restart_at(point)  # with no ideal point, the run goes on from the feasible one
        if method.prepare and (ready := method.prepare(run)) is not run.point:
            run.restart_at(ready)
            self.start = "free" if self.start == "free" else "restored"
        self._origin = run.point
        self._record(0.0, "start")

    def _keep(self, point: Point) -> None:
        """A point to end on, should the time run out before the start is found."""
        if self.run is None:
            self.run = Run(self._family, self._options, point)
        self.run.restart_at(point)
        self.certificate, self.start = (
            Certificate(gap=proved_gap(self._family, point, point)),
            "free",
        )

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
            point, family = run.point, self._family
            warm = point.warm if isinstance(point, Candidate) else run.warm
            question = Question(run.order, run.level, warm, Need(any_solution=not family.branches))
            self.certificate = verdict = certify(family, point, question)
            unfinished = self._method.stages and run.n <= self._method.stages(run)
            if verdict.efficiency in ("efficient", "within_gap") and not unfinished:
                return TerminationCondition.optimal, self._claim(run)
            if verdict.failure is not None:
                family.shared.heed_limits()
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

    def _claim(self, run: Run) -> str:
        scope = (
            ""
            if self._family.is_global(run.order)
            else " locally (the model was not proved convex)"
        )
        if estimated := self._family.problem.reader.estimated():
            scope += f", with {estimated} estimated by differences"
        if self.certificate.efficiency == "within_gap":
            return (
                f"The point is efficient{scope} within a gap of {100 * self.certificate.gap:.2g}%."
            )
        return f"The point is efficient{scope}."

    def _widen_spread(self, point: Point) -> None:
        """A gain counts if it shows beside the difference that the run has made."""
        family = self._family
        if not (family.linear or family.branches or self._method.published):
            change = abs(point.values - self._origin.values)
            family.spread = np.where(change > TOL.gain * family.scaler.at(point).units, change, 0.0)

    def _step(self, run: Run, point: Point, kind: str) -> float:
        length = math.sqrt(run.squared(point.x - run.x))
        run.move_to(point, self._method.monotone)
        self._widen_spread(point)
        self._record(length, kind)
        self._family.refuse_runaway(self._origin, point)
        return length

    def _remember(self, length: float) -> Iterate:
        assert self.run is not None
        shown = self._family.problem.shown(self.run.point.values)
        self.history.append(
            Iterate(len(self.history), shown, length, self._family.problem.user_values(self.run.x))
        )
        return self.history[-1]

    def _record(self, length: float, kind: str) -> None:
        assert self.run is not None
        point, family = self.run.point, self._family
        self.certificate = Certificate(
            gap=proved_gap(family, point, point) if family.branches else math.nan
        )
        iterate = self._remember(length)
        if self._log is not None:
            self._log.row(iterate, kind)
        if "callback" in self._options:
            set_values(self._family.problem.user_variables, iterate.x)
            answer = self._options["callback"](iterate)
            if isinstance(answer, (bool, np.bool_)) and answer:
                raise _Stopped
        family.shared.heed_limits()
        if (
            isinstance(point, Candidate)
            and point.stopped
            and point.scalarization.need.seconds == math.inf
        ):
            raise SolveFailed(point.stopped)

    def _what_is_kept(self) -> str:
        if self.run is None:
            return "No feasible point was found, and the variables are as they were."
        return "The results hold the best feasible point so far."

    def _failed(self, solution: Solution) -> Ending:
        kept = self._what_is_kept()
        if kinked := self._family.analysis.kinked():
            kept += (
                f" A likely cause is a kink in {listing(kinked)} that has no exact smooth form: "
                "smooth it, or model its two sides with a binary variable."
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
