"""One list of attempts, one clock and one Ctrl-C for all the solvers that take matrices."""

import math
import time
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...algebra.arrays import Array
from ...algebra.program import INFINITE, Program
from ...clock import CLOCK_ERROR, GRACE
from ...errors import VecoptError
from ...lazy import cached_property
from ..base import WORK, Duals, Effort, Engine, Request, Solution, Status, out_of_time
from ..interrupts import watched
from ..ipopt.embedded import EmbeddedIpopt
from .driver import Driver
from .form import Form, Forms

# How a barrier method ends where it runs out of digits, if its answer does not stand
_ROUGH = Status.SOLVED, Status.FAILED, Status.INFEASIBLE, Status.UNDECIDED


class MatrixEngine(Engine):
    """Its `solver` is a kind of driver, and what that has found."""

    rescales = True

    def __init__(self, program: Program, solver: Any, options: Mapping[str, Any]) -> None:
        kind, home = solver
        super().__init__(program, solver, {name.lower(): options[name] for name in options})
        self._name: str = kind.name
        if program.degree > 1 + kind.quadratic:
            raise self._refusal(f"it is not {'quadratic' if kind.quadratic else 'linear'}")
        self._driver: Driver = self._guarded(kind, home, self.options)
        self._forms = Forms(program)
        self._loaded: Form | None = None

    def solutions(self, request: Request) -> Iterator[Solution]:
        driver, strategy, effort = self._driver, self.program.strategy, request.need.effort
        form, branches = self._forms.read(scaled=True), self.program.integer.any()
        work, budget = driver.names.pivots, strategy.pivots
        if branches:
            work, budget = driver.names.nodes, 1 if effort is Effort.LOW else strategy.nodes
        attempts = {self._name: {}, f"{self._name} with more care": driver.careful}
        for name, retry in list(attempts.items())[: 1 + (effort > Effort.LOW)]:
            own = {**driver.tight, **retry, **({work: max(budget, 1)} if work else {})}
            found = self._solve(form, request, own, cold=bool(retry))
            budget -= found.iterations
            found.over_budget = found.status is Status.ITERATION_LIMIT and budget <= 1
            yield replace(found, attempt=name)
            if self.program.degree > 1 and not branches and found.status in _ROUGH:
                yield from self._polished(request, found)

    def plain(self, request: Request) -> Solution:
        form = self._forms.read(scaled=False)
        return self._solve(form, request, {}, cold=not self.program.strategy.plain)

    @cached_property
    def _ipopt(self) -> Engine:
        return EmbeddedIpopt(self.program, None, {})

    def _polished(self, request: Request, found: Solution) -> Iterator[Solution]:
        """Quadratic rows get no crossover, and a barrier's answer has only half its digits."""
        need = replace(request.need, effort=min(request.need.effort, Effort.FAIR), distance=0.0)
        near = replace(
            request,
            start=request.start if found.x is None else found.x,
            warm=found.duals,
            need=need,
        )
        for solution in self._ipopt.solutions(near):
            if solution.status is Status.SOLVED:
                yield replace(solution, attempt="polished by Ipopt")

    def _solve(self, form: Form, request: Request, own: dict[str, Any], cold: bool) -> Solution:
        driver, need, branches = self._driver, request.need, form.integer.any()
        own = {**driver.always, **own, **({driver.names.gap: need.gap} if branches else {})}
        due = time.monotonic() + max(need.seconds, CLOCK_ERROR) if branches else math.inf
        if request.seconds_left() > 0:
            self._load(form, cold)
        found = self._run(request, own, min(due, request.deadline))
        if found.x is None and found.status is Status.TIME_LIMIT and due < request.deadline:
            found = self._run(request, own, request.deadline)  # any plan is better than none
        if found.bound is not None and abs(found.bound) >= INFINITE:
            found.bound = -math.inf
        if found.x is not None:
            found.x = found.x * form.sizes
            if found.duals is not None:
                found.duals = self._multipliers(form, found.x, found.duals.constraints)
        return found

    def _load(self, form: Form, cold: bool) -> None:
        """New costs leave the solver all that it has worked out, and other changes its basis."""
        driver, last, self._loaded = self._driver, self._loaded, None
        if cold or last is None or not form.is_lp or last.matrix.shape != form.matrix.shape:
            driver.basis = None
        is_kept = last is not None and not cold and form.differs_only_in_costs(last)
        self._guarded(driver.set_costs if is_kept else driver.load, form)
        self._loaded = form

    def _run(self, request: Request, own: dict[str, Any], due: float) -> Solution:
        """The solver is asked to stop when it is `due`, and made to soon after the deadline."""
        if request.seconds_left() <= 0:
            return out_of_time()
        assert self._loaded is not None
        began, driver, settings = time.perf_counter(), self._driver, {**own, **self.options}
        if math.isfinite(due):
            theirs = self._guarded(float, settings.get(driver.names.seconds, math.inf))
            settings[driver.names.seconds] = min(theirs, max(due - time.monotonic(), 0.0))
        solve = partial(driver.run, settings, request.start / self._loaded.sizes)
        running, interrupted = watched(solve, driver.stop, request.deadline + GRACE)
        found: Solution = self._guarded(running.result)
        WORK.add(found.iterations, began)
        if interrupted:
            found.status = Status.INTERRUPTED
        elif found.status in (Status.FAILED, Status.INTERRUPTED) and request.seconds_left() <= 0:
            found.status = Status.TIME_LIMIT
        return found

    def _multipliers(self, form: Form, x: Array, prices: Array) -> Duals:
        """The solvers' prices have the other sign. What the rows leave is due to the bounds."""
        rows = np.bincount(form.origins, -prices * form.factors, len(self.program.constraints))
        output, column, slopes = self.program.evaluator.slopes(x)
        return Duals(rows, -np.bincount(column, np.append(1.0, rows)[output] * slopes, len(x)))

    def _guarded(self, call: Any, *arguments: Any) -> Any:
        try:
            return call(*arguments)
        except VecoptError:
            raise
        except Exception as error:  # each solver has error classes of its own
            raise self._refusal(str(error).strip().rstrip(".")) from error

    def _refusal(self, reason: str) -> VecoptError:
        return VecoptError(
            f"The subsolver '{self._name.lower()}' cannot take this subproblem ({reason}). "
            "Choose a subsolver for this kind and size of model, or leave it unset."
        )
