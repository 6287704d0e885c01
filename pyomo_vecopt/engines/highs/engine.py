"""The engine for linear programs, with and without integers.

A continuous one is solved as it was written, at HiGHS's own tolerances, until an answer from
scratch fails its check. From then on the tolerances are tight, and after another failure it is
rescaled too. No multipliers can check a bound from branching, so an integer program has both from
the start.
"""

import math
import time
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...algebra.arrays import Array
from ...algebra.program import Program
from ...tolerances import TOL
from ..base import Duals, Effort, Engine, Request, Solution, Status, out_of_time
from ..pyomo.engine import PyomoEngine
from .branching import Branching
from .matrices import Matrices
from .session import Refused
from .settings import INTEGER, LINEAR, SMALL_MODEL_HIGHS, WIDE
from .simplex import Bases, Simplex

# Costs are scaled so that their lower quartile lies here: well above the tolerance, whatever the
# penalties beside them.
_USUAL_COSTS = 2.0**-4, 2.0**10
# A variable that moves a cost or a row by the first of these is measured in less, to the second.
_STEEP, _GENTLE = 1e7, 1e5
_MOST_SHRUNK = 2.0**-23  # its entries in the other rows must stay above HiGHS's tolerance
_OUTGROWN = 2.0**24  # a variable this far beyond its size has entries that HiGHS would drop
_LOW = 0.25  # a quantile of the costs that penalties do not reach, nor a few tiny ones set
_PATIENCE = 100  # times the budget of pivots: a run that takes more is cycling


class _Attempt(NamedTuple):
    name: str
    settings: dict[str, Any]
    rank: float = _LOW  # the quantile of the costs that it scales by
    least_sizes: bool = False  # in which a penalty no longer magnifies a bound's tolerance


_ATTEMPTS = [
    _Attempt("HiGHS rescaled", {}),
    _Attempt("HiGHS without presolve", {"presolve": "off"}, 0.0),
    _Attempt("HiGHS another way", {"solver": "ipm"}, 1.0),
    _Attempt("HiGHS in the least sizes", {}, least_sizes=True),
]


def _are_alike(sizes: Array, loaded: Matrices) -> bool:
    others = loaded.sizes
    return bool((sizes < _OUTGROWN * others).all() and (others < _OUTGROWN * sizes).all())


class Highs(Engine):
    rescales = True

    @classmethod
    def build(cls, program: Program, solver: Any, options: Mapping[str, Any]) -> Engine:
        if program.degree > 1:
            return PyomoEngine.build(program, solver, options)  # it takes a quadratic objective
        return cls(program, solver, options)

    def __init__(self, program: Program, solver: Any, options: Mapping[str, Any]) -> None:
        super().__init__(program, solver, options)
        self._own_limit = float(self.options.pop("time_limit", math.inf))  # for each solve
        self._matrices: Matrices | None = None
        self._is_tight = self._is_scaled = bool(program.integer.any())
        self._bases = Bases(program.sizes, len(program.row_sizes))

    def solutions(self, request: Request) -> Iterator[Solution]:
        if request.seconds_left() <= 0:
            yield out_of_time()
            return
        strategy, effort = self.program.strategy, request.need.effort
        budget = strategy.nodes if self.program.integer.any() else strategy.pivots
        try:
            while not self._is_scaled:
                matrices = self._update(request.start)
                found = self._solve(self._method, matrices, request, _LOW, {}, budget)
                if found.status is not Status.INFEASIBLE:  # which bad scaling can be the cause of
                    found.attempt = "HiGHS tightened" if self._is_tight else "HiGHS"
                    found.tentative = not self._is_tight
                    yield found
                if found.status is Status.ITERATION_LIMIT and effort is Effort.LOW:
                    return
                if request.warm is None:
                    self._is_tight, self._is_scaled, self._matrices = True, self._is_tight, None
                request = replace(request, warm=None)  # presolve leaves fewer errors than a basis
            matrices = self._without_steep_columns(self._update(request.start), request.start)
            for attempt in _ATTEMPTS[: 1 + effort + (effort is Effort.FULL)]:
                if attempt.least_sizes and request.sizes is not None:
                    sizes = np.minimum(matrices.sizes, request.sizes)
                    matrices = self._load(np.where(self.program.integer, 1.0, sizes))
                found = self._solve(
                    self._method, matrices, request, attempt.rank, attempt.settings, budget
                )
                budget -= found.iterations
                yield replace(found, attempt=attempt.name)
        except Refused as refusal:
            yield Solution(Status.FAILED, str(refusal))

    def plain(self, request: Request) -> Solution | None:
        try:
            matrices = Matrices(self.program, None)
            method = self._method_for(matrices, {}, {})
            found = self._solve(method, matrices, replace(request, warm=None), None, {}, None)
        except Refused as refusal:  # which says less than the attempts before it
            return Solution(Status.FAILED, str(refusal)) if self.program.strategy.plain else None
        if not matrices.is_too_fine():
            return found
        if found.status in (Status.INFEASIBLE, Status.UNDECIDED):
            return Solution(Status.FAILED, "some coefficients are too small for HiGHS unscaled")
        return found if found.bound is None else replace(found, bound=-math.inf)

    def _without_steep_columns(self, matrices: Matrices, start: Array) -> Matrices:
        """No multipliers check a bound from branching, so a penalty must not blur it at all."""
        integer = self.program.integer
        if not integer.any():
            return matrices
        sizes = self._sizes_for(start)
        slopes = matrices.steepest() * ~integer * sizes / matrices.sizes
        steep = slopes > _STEEP
        sizes[steep] *= np.exp2(np.floor(np.log2(_GENTLE / slopes[steep]))).clip(_MOST_SHRUNK)
        return matrices if np.array_equal(sizes, matrices.sizes) else self._load(sizes)

    def _update(self, start: Array) -> Matrices:
        sizes = self._sizes_for(start) if self._is_scaled else None
        if self._matrices is None or sizes is not None and not _are_alike(sizes, self._matrices):
            return self._load(sizes)
        self._matrices.update()
        return self._matrices

    def _sizes_for(self, start: Array) -> Array:
        usual = np.where(self.program.integer, 1.0, self.program.sizes)
        outgrown = (abs(start) > _OUTGROWN * usual) & ~self.program.integer
        return np.where(outgrown, np.exp2(np.frexp(start)[1].astype(float)), usual)

    def _load(self, sizes: Array | None) -> Matrices:
        self._matrices = matrices = Matrices(self.program, sizes)
        linear = LINEAR if self._is_tight else {}
        integer = {**INTEGER, **(SMALL_MODEL_HIGHS if self.program.strategy.few_integers else {})}
        self._method = self._method_for(matrices, {**WIDE, **linear}, {**WIDE, **integer})
        return matrices

    def _method_for(self, matrices: Matrices, linear: dict, integer: dict) -> Simplex | Branching:
        """With these settings of ours for linear and for integer programs."""
        strategy = self.program.strategy
        pivots = min(_PATIENCE * strategy.pivots, np.iinfo(np.int32).max)
        linear = dict(
            linear, simplex_iteration_limit=pivots, ipm_iteration_limit=strategy.iterations
        )
        if not self.program.integer.any():
            return Simplex(matrices, matrices.session(False, linear, self.options), self._bases)
        whole = matrices.session(True, integer, self.options)
        return Branching(matrices, self.program, whole, matrices.session(False, linear, {}))

    def _solve(
        self,
        method: Simplex | Branching,
        matrices: Matrices,
        request: Request,
        rank: float | None,
        retry: dict,
        budget: int | None,
    ) -> Solution:
        """`rank` is the quantile of the costs that is to be of a usual size."""
        costs, factor = abs(matrices.costs[matrices.costs != 0]), 1.0
        if rank is not None and len(costs):
            k = int(rank * (len(costs) - 1))
            typical = max(np.partition(costs, k)[k], costs.max() * TOL.last_digits)
            wanted = min(max(typical, _USUAL_COSTS[0]), _USUAL_COSTS[1])
            factor = 2.0 ** round(math.log2(wanted / typical))
        deadline = min(request.deadline, time.monotonic() + self._own_limit)
        scaled = replace(request, start=request.start / matrices.sizes, deadline=deadline)
        settings = {name: setting for name, setting in retry.items() if name not in self.options}
        found = method.solve(scaled, factor, settings, budget)
        found.over_budget = found.status is Status.ITERATION_LIMIT and found.iterations >= (
            budget or math.inf
        )
        if found.x is not None:
            found.x, found.others = (
                found.x * matrices.sizes,
                [x * matrices.sizes for x in found.others],
            )
        if found.bound is not None:
            found.bound /= factor
        if found.duals is not None:
            rows, bounds = found.duals.times(1 / factor)
            found.duals = Duals(rows / matrices.row_sizes, bounds / matrices.sizes)
        return found
