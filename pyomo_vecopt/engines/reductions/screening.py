"""Inequalities that are far from their limits are left out, until an answer breaks them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...algebra.arrays import Array
from ...algebra.program import Program
from ..base import Request, Solution, Status

_NEAR = 0.2  # of a row's width or limit: the kin of a broken row come in too, if this near
_MOST_ROUNDS = 8
_AFTER_A_BREAK = 0.2  # the distance of the next round's warm start, as a share of the front


class Screening:
    """The working set only grows, since neighbours on a front share nearly the same one."""

    def __init__(
        self, program: Program, always: Array, evaluate: Callable[[Request, Array], Array]
    ) -> None:
        """`evaluate` gives all rows at a point."""
        limits = program.limits()
        self._program, self._evaluate = program, evaluate
        self._kin = np.array([id(row.parent_component()) for row in program.constraints])
        self.working = always | (limits.row_lower == limits.row_upper)

    def solve(self, request: Request, solve: Callable[[Request, Array], Solution]) -> Solution:
        """`solve` takes a mask of the rows to keep. A solved answer meets all the others too."""
        if request.warm is not None and request.warm.constraints[~self.working].any():
            # Another process may have found this neighbour, with rows that are not in the set yet.
            self._admit(request.warm.constraints != 0, self._slack(request, request.start))
        for _ in range(_MOST_ROUNDS):
            solution = solve(request, self.working)
            if solution.status is not Status.SOLVED or solution.x is None:
                return solution
            slack = self._slack(request, solution.x)
            if not self._admit(~(slack >= 0), slack):
                return solution
            need = replace(request.need, distance=max(request.need.distance, _AFTER_A_BREAK))
            request = replace(request, start=solution.x, warm=solution.duals, need=need)
        return Solution(Status.FAILED, "the working set did not settle")

    def _admit(self, wanted: Array, slack: Array) -> bool:
        """False if all are in. Kin are rows of one indexed component, which tend to bind alike."""
        new = wanted & ~self.working & ~(slack > _NEAR)
        if new.any():
            self.working = self.working | np.isin(self._kin, self._kin[new]) & ~(slack > _NEAR)
        return bool(new.any())

    def _slack(self, request: Request, x: Array) -> Array:
        lower, upper = self._program.limits()[2:]
        body, width = self._evaluate(request, x), upper - lower
        limit = abs(np.where(np.isfinite(lower), lower, upper))
        size = np.where(
            np.isfinite(width), width, np.where(limit > 0, limit, self._program.row_sizes)
        )
        with np.errstate(all="ignore"):
            return np.where(np.isinf(limit), np.inf, np.minimum(body - lower, upper - body) / size)
