"""Ipopt on a compiled model: the build inside CasADi's wheel, or the user's through cyipopt."""

import math
import time
from collections.abc import Iterator, Mapping
from contextlib import nullcontext, suppress
from dataclasses import replace
from itertools import count
from typing import Any

import casadi as ca
import numpy as np
from pyomo.common.tee import capture_output

from ...algebra.arrays import Array
from ...algebra.evaluator import Call
from ...algebra.graph import SYMBOLIC
from ...algebra.program import INFINITE, Program
from ...algebra.reader import number_in
from ...errors import import_extra, listing
from ...lazy import cached_property
from ...tolerances import TOL
from ..base import WORK, Engine, Request, Solution, Status, out_of_time
from ..interrupts import deferred_interrupt
from .compiled import CompiledModel
from .scaled import Scaled
from .settings import QUIET, attempts, refused

_NO_FILES = {**QUIET, "option_file_name": ""}  # or a stray ipopt.opt would be read
_STALLED = "Search_Direction_Becomes_Too_Small"
_RETURNS = {
    0: ("Solve_Succeeded", Status.SOLVED),
    1: ("Solved_To_Acceptable_Level", Status.SOLVED),
    2: ("Infeasible_Problem_Detected", Status.INFEASIBLE),
    3: (_STALLED, Status.FAILED),
    4: ("Diverging_Iterates", Status.DIVERGED),
    5: ("User_Requested_Stop", Status.TIME_LIMIT),
    6: ("Feasible_Point_Found", Status.SOLVED),
    -1: ("Maximum_Iterations_Exceeded", Status.ITERATION_LIMIT),
    -4: ("Maximum_CpuTime_Exceeded", Status.TIME_LIMIT),
    -5: ("Maximum_WallTime_Exceeded", Status.TIME_LIMIT),
    -12: ("Invalid_Option", Status.FAILED),
}
_STATUS = dict(_RETURNS.values())

# Ipopt's name for how it ended, its iterations, its last dual infeasibility, x, and the
# multipliers of rows and of bounds
Ending = tuple[str, int, float, Array, Array, Array]


class EmbeddedIpopt(Engine):
    integers, rescales = False, True

    def __init__(self, program: Program, solver: Any, options: Mapping[str, Any]) -> None:
        super().__init__(program, solver, options)
        self._built: tuple[Mapping[str, Any], Call] | None = None

    @cached_property
    def compiled(self) -> CompiledModel:
        return CompiledModel(self.program)

    def solutions(self, request: Request) -> Iterator[Solution]:
        return self.attempts(request, self.options, self.program.strategy.iterations)

    def attempts(
        self, request: Request, given: Mapping[str, Any], budget: int, held: Array | None = None
    ) -> Iterator[Solution]:
        cold_ones = count()

        def solve(request: Request, own: dict[str, Any]) -> Solution:
            gentle = request.warm is None and next(cold_ones) == 0
            return self.solve_with(request, {**_NO_FILES, **own, **given}, gentle, False, held)

        return attempts(request, solve, budget)

    def plain(self, request: Request) -> Solution:
        return self.solve_with(
            replace(request, warm=None), {**_NO_FILES, **self.options}, plain=True
        )

    def solve_with(
        self,
        request: Request,
        options: Mapping[str, Any],
        gentle: bool = False,
        plain: bool = False,
        held: Array | None = None,
    ) -> Solution:
        """Solve with exactly these Ipopt options. The variables `held` stay where they start."""
        options = {name: _as_number(setting) for name, setting in options.items()}
        model = Scaled(self.program, request, gentle, plain)
        if held is not None:
            model.lower[held] = model.upper[held] = model.x[held]
        for k in np.flatnonzero(np.isnan(model.evaluator.p)):
            number_in(model.evaluator.graph.parameters[k])  # names the one that has no value
        if settled := _contradiction(self.program, request.start):
            return settled
        if request.seconds_left() <= 0:
            return out_of_time()
        if self.compiled.linear_equalities:
            options = {"jac_c_constant": "yes", **options}
        began = time.perf_counter()
        name, iterations, residual, x, y, z = self._run(
            self.compiled.inputs(model), options, request
        )
        WORK.add(iterations, began)
        if name == "Invalid_Option":
            raise refused("its reason is printed above")
        x, duals = model.unscaled(x[: len(model.x)], y, z[: len(model.x)])
        status = _STATUS.get(name, Status.FAILED)
        if name == _STALLED and residual <= TOL.to_a_solver:
            status = Status.SOLVED  # the barrier is spent, and x has no digits left to change
        message = f"Ipopt: {name.replace('_', ' ')}"
        return Solution(status, message, x, duals, iterations, stalled=name == _STALLED)

    def _run(self, inputs: list[Array], options: Mapping[str, Any], request: Request) -> Ending:
        solver = self._solver(options, request.seconds_left())
        with deferred_interrupt():
            x, _, _, bound_duals, row_duals, _ = solver(*inputs)
        stats = solver.stats()
        residuals = stats.get("iterations", {}).get("inf_du") or [math.inf]
        name, iterations = stats["return_status"], stats.get("iter_count", 0)
        return name, iterations, residuals[-1], x, row_duals, bound_duals

    def _solver(self, options: Mapping[str, Any], seconds: float) -> Call:
        """CasADi fixes the options when it builds a solver."""
        options = {**options, "max_wall_time": seconds} if math.isfinite(seconds) else options
        if self._built is None or self._built[0] != options:
            self._built = None  # so that the next can take over its memory
            self._built = options, self._build(options)
        return self._built[1]

    def _build(self, options: Mapping[str, Any]) -> Call:
        settings = {
            "ipopt": dict(options),
            "grad_f": self.compiled.gradient,
            "jac_g": self.compiled.jacobian,
            "hess_lag": self.compiled.hessian,
            "no_nlp_grad": True,
            "calc_lam_p": False,
            "print_time": False,
            "show_eval_warnings": False,
            "inputs_check": False,
            "clip_inactive_lam": False,
        }
        with SYMBOLIC:
            try:
                return Call(ca.nlpsol("ipopt", "ipopt", self.compiled.nlp, settings))
            except (RuntimeError, NotImplementedError) as error:
                reason = str(error).strip().splitlines()[-1].rpartition(".cpp:")[2]
                raise refused(reason.lstrip("0123456789: ")) from None


class CyIpopt(EmbeddedIpopt):
    @classmethod
    def find(cls, solver: Any) -> Any:
        return import_extra("cyipopt", "cyipopt")

    def _run(self, inputs: list[Array], options: Mapping[str, Any], request: Request) -> Ending:
        x, p, *limits, z, y = inputs
        callbacks = _Callbacks(self.compiled, p, request)
        limits = [np.clip(limit, -2 * INFINITE, 2 * INFINITE) for limit in limits]
        problem = self.solver.Problem(len(x), len(y), callbacks, *limits)
        for name, setting in options.items():
            # Ipopt prints a complaint for each wrong type that is tried.
            with (
                SYMBOLIC,
                capture_output(capture_fd=True) if name in self.options else nullcontext(),
            ):
                _add_option(problem, name, setting)
        # Builds before 3.14 do not guard MUMPS against threads.
        with SYMBOLIC, deferred_interrupt() as callbacks.interrupts:
            x, info = problem.solve(x, y, np.maximum(-z, 0), np.maximum(z, 0))
        problem.close()
        unknown = info["status_msg"].decode().rstrip(". ")
        name = _RETURNS[info["status"]][0] if info["status"] in _RETURNS else unknown
        y, z = info["mult_g"], info["mult_x_U"] - info["mult_x_L"]
        return name, callbacks.iterations, callbacks.residual, x, y, z


class _Callbacks:
    """The compiled functions under the names that cyipopt calls."""

    def __init__(self, compiled: CompiledModel, p: Array, request: Request) -> None:
        self._p, self._request = p, request
        self._nlp, self._gradient, self._jacobian, self._hessian = map(
            Call, (compiled.nlp, compiled.gradient, compiled.jacobian, compiled.hessian)
        )
        self.iterations, self.residual = 0, math.inf
        self.interrupts: list[BaseException] = []

    def objective(self, x: Array) -> float:
        return self._nlp(x, self._p)[0][0]

    def constraints(self, x: Array) -> Array:
        return self._nlp(x, self._p)[1]

    def gradient(self, x: Array) -> Array:
        return self._gradient(x, self._p)[1]

    def jacobian(self, x: Array) -> Array:
        return self._jacobian(x, self._p)[1]

    def hessian(self, x: Array, row_weights: Array, goal_weight: float) -> Array:
        return self._hessian(x, self._p, goal_weight, row_weights)[0]

    def jacobianstructure(self) -> Any:
        return self._jacobian.function.sparsity_out(1).get_triplet()

    def hessianstructure(self) -> Any:
        return self._hessian.function.sparsity_out(0).get_triplet()[::-1]

    def intermediate(self, mode: int, iteration: int, *progress: float) -> bool:
        self.iterations, self.residual = iteration, progress[2]
        return self._request.seconds_left() > 0 and not self.interrupts


def _contradiction(program: Program, x: Array) -> Solution | None:
    """The verdict, if crossed limits or a constraint with no free variable settle it."""
    lower, upper, row_lower, row_upper = program.limits()
    wrong = row_lower > row_upper
    if program.constant_rows.any():
        body = program.evaluator.values(x)[1:]
        margin = TOL.feasible * np.maximum(1, abs(body))
        holds = (row_lower - margin <= body) & (body <= row_upper + margin)
        wrong |= program.constant_rows & ~holds
    names = [program.constraints[k].name for k in np.flatnonzero(wrong)]
    names += [program.variables[j].name for j in np.flatnonzero(lower > upper)]
    if not names:
        return None
    return Solution(Status.INFEASIBLE, f"No value of the variables can meet {listing(names)}")


def _add_option(problem: Any, name: str, setting: Any) -> None:
    """cyipopt goes by the value's type, and Ipopt refuses 60 for a real option."""
    forms = [setting]
    if isinstance(setting, int | float) and float(setting).is_integer():
        forms += [float(setting), int(setting)]
    for form in forms:
        with suppress(TypeError):
            return problem.add_option(name, form)
    raise refused(f"'{name}' cannot be {setting!r}")


def _as_number(setting: Any) -> Any:
    """The executable reads all its options as text, so users write numbers that way too."""
    if isinstance(setting, str):
        for kind in (int, float):
            with suppress(ValueError):
                return kind(setting)
    return setting.item() if isinstance(setting, np.generic) else setting
