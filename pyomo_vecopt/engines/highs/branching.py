"""Integer programs, whose plans are made exactly whole before they are believed.

HiGHS counts 1e-9 as 0, which a big-M turns into a real flow. So the integers are fixed and the
rest is solved again. If that costs more than the gap, the variable at fault is branched on here.
"""

import math
import time
from dataclasses import replace
from typing import Any

import numpy as np

from ...algebra.arrays import Array
from ...algebra.program import Limits, Program
from ...clock import GRACE, LONGER
from ...tolerances import TOL
from ..base import MOST_OTHERS, Effort, Request, Solution, Status
from .diving import dive
from .matrices import Matrices
from .session import Session

_MOST_REPAIRS = 200  # further solves for one request
_WIDE = 1e5  # at our tolerance, presolve loses plans of a model with a row this wide
_PATIENCE = 10  # of HiGHS's progress reports, which unlike seconds are the same in every run


class Branching:
    def __init__(
        self, matrices: Matrices, program: Program, whole: Session, fixed: Session
    ) -> None:
        self._matrices, self._integer = matrices, program.integer
        self._is_large = not (program.strategy.few_integers or matrices.is_plain)
        self._whole, self._fixed = whole, fixed
        whole.configure({"mip_improving_solution_save": True})

    def solve(
        self, request: Request, factor: float, retry: dict[str, Any], budget: int | None
    ) -> Solution:
        matrices, need = self._matrices, request.need
        self._costs, self._offset = factor * matrices.costs, factor * matrices.offset
        for session in (self._whole, self._fixed):
            session.set_costs(self._costs, self._offset)
        self._repairs, self._due = 0, time.monotonic() + need.seconds
        # A solve that has no plan yet gets as long as the next try would.
        self._last_call = self._due + (LONGER - 1) * need.seconds
        settings: dict[str, Any] = {"mip_rel_gap": need.gap}
        if budget is not None and "mip_max_nodes" not in self._whole.required:
            settings["mip_max_nodes"] = 1 if need.effort is Effort.LOW else max(budget, 1)
        eased = {"mip_feasibility_tolerance": TOL.feasible / 10}
        if not (retry or matrices.is_plain) and matrices.widest_row() > _WIDE:
            settings |= self._whole.unless_required(eased)
        if "solver" in retry:  # that would relax the integers; another tolerance takes another way
            retry = self._whole.unless_required({"random_seed": 1, **eased})
        with self._whole.trying({**settings, **retry}):
            return self._within(matrices.limits, request)

    def _within(self, limits: Limits, request: Request) -> Solution:
        found = self._branch(limits, request)
        if found.x is None:
            return found
        rough, rounded = found.x, np.where(self._integer, np.round(found.x), found.x)
        leaks, noise = abs(rough - rounded), TOL.cancelled * abs(self._costs * rough).max()
        rounded = np.clip(rounded, limits.lower, limits.upper)
        is_best = found.bound is not None and self._value(rounded) <= found.bound + noise
        # A value that leans on the tolerance would be a level that no plan can reach.
        is_exact = is_best and self._matrices.holds(rounded, limits, TOL.rounding)
        plan = rounded if is_exact else self._made_whole(rough, limits, request)
        if plan is None and self._matrices.holds(rounded, limits):
            plan = rounded
        noise += request.need.gap * abs(self._value(rough))
        sound = self._value(plan) <= self._value(rough) + noise
        if (
            sound
            or not leaks.any()
            or found.status is not Status.SOLVED
            or self._repairs >= _MOST_REPAIRS
        ):
            return replace(found, x=rough if plan is None else plan)
        j = int((leaks * self._matrices.largest_entries()).argmax())
        whole = np.round(rough[j])
        parts = []
        for low, high in ((whole, whole), (whole + 1, math.inf), (-math.inf, whole - 1)):
            lower, upper = limits.lower.copy(), limits.upper.copy()
            lower[j], upper[j] = max(low, lower[j]), min(high, upper[j])
            if lower[j] <= upper[j]:
                self._repairs += 1
                parts.append(self._within(limits._replace(lower=lower, upper=upper), request))
        return self._best_of(parts)

    def _branch(self, limits: Limits, request: Request) -> Solution:
        session, need = self._whole, request.need
        start, least = np.clip(request.start, limits.lower, limits.upper), -math.inf
        if self._is_large and not self._repairs and not need.breaks_ties:
            start, least = self._dived(start, limits, request)
        session.set_limits(limits)
        session.highs.clearSolver()
        session.suggest(start)
        # Near an end, a loss of the gap in one objective buys about its root in the others.
        rough_gap = math.sqrt(need.gap) * need.breaks_ties
        reports, content = 0, False

        def enough(progress: Any) -> bool:
            nonlocal reports, content
            reports += 1
            content = content or reports >= _PATIENCE and progress.mip_gap < rough_gap
            has_bound = math.isfinite(max(progress.mip_dual_bound, least))
            late = time.monotonic() > (self._due if has_bound else self._last_call)
            return content or late and math.isfinite(progress.mip_primal_bound)

        found = session.run(request.seconds_left(), enough)
        if content and found.status is Status.TIME_LIMIT:
            found.status = Status.SOLVED
        if found.bound is not None and found.status is not Status.FAILED:
            found.bound = max(found.bound, least)
        saved = session.highs.getSavedMipSolutions()[-MOST_OTHERS:]
        found.others = [np.array(plan.col_value) for plan in saved]
        is_the_start = found.x is not None and np.allclose(found.x, start)
        if is_the_start and found.status is Status.SOLVED and not found.iterations:
            return self._unless_lost(found, request)
        return found

    def _unless_lost(self, found: Solution, request: Request) -> Solution:
        """Where presolve loses every plan, HiGHS calls the one that it was given optimal."""
        if self._whole.highs.getOptionValue("presolve")[1] == "off":
            return found
        self._whole.highs.clearSolver()
        with self._whole.trying({"mip_max_nodes": 0}):
            alone = self._whole.run(max(request.seconds_left(), GRACE))
        if alone.status is Status.INFEASIBLE:
            return Solution(Status.FAILED, "HiGHS lost a known plan")
        return replace(found, status=alone.status) if alone.status is Status.INTERRUPTED else found

    def _dived(self, start: Array, limits: Limits, request: Request) -> tuple[Array, float]:
        """The better of the start and a dive's plan, and the bound from the relaxation."""
        session, matrices = self._fixed, self._matrices
        due = min(request.deadline, self._last_call)
        session.set_limits(limits)
        session.highs.clearSolver()
        root = session.run(due - time.monotonic())
        if root.status is Status.INTERRUPTED:
            raise KeyboardInterrupt
        if root.status is not Status.SOLVED or root.duals is None:
            return start, -math.inf
        least = self._value(root.x)
        known = self._value(start) if matrices.holds(start, limits) else math.inf
        if known - least <= request.need.gap * abs(least):
            return start, least
        rounded = dive(session, matrices, self._costs, root, self._integer, due)
        plan = None if rounded is None else self._made_whole(rounded, limits, request)
        return start if plan is None or known <= self._value(plan) else plan, least

    def _made_whole(self, x: Array, limits: Limits, request: Request) -> Array | None:
        whole = np.where(self._integer, np.round(x), x)
        lower, upper = (np.where(self._integer, whole, end) for end in limits[:2])
        self._fixed.set_limits(limits._replace(lower=lower, upper=upper))
        self._fixed.highs.clearSolver()  # presolve makes more of that than a basis does
        found = self._fixed.run(max(request.seconds_left(), GRACE))
        if found.status is Status.INTERRUPTED:
            raise KeyboardInterrupt
        return found.x if found.status is Status.SOLVED else None

    def _value(self, x: Array | None) -> float:
        return math.inf if x is None else float(self._costs @ x + self._offset)

    def _best_of(self, parts: list[Solution]) -> Solution:
        live = [part for part in parts if part.status is not Status.INFEASIBLE]
        if not live:
            return parts[0]
        best = min(live, key=lambda part: self._value(part.x))
        worst = next((part for part in live if part.status is not Status.SOLVED), best)
        bound = min(-math.inf if part.bound is None else part.bound for part in live)
        return replace(best, status=worst.status, message=worst.message, bound=bound)
