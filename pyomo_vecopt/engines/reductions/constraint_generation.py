"""Constraint generation: distant inequalities are left out until an answer breaks them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...algebra.arrays import Array
from ...algebra.program import Program
from ...tolerances import TOL
from ..base import Request, Solution, Status

_NEAR = 0.2  # of a row's width or limit: the kin of a broken row come in too, if this near
_MOST_ROUNDS = 8
_AFTER_A_BREAK = 0.2  # the distance of the next round's warm start, as a share of the front


class ConstraintGeneration:
    """Masks cover the program's rows and then its variables' bounds.

    The working set only grows, since neighbours on a front share nearly the same one.
    """

    def __init__(self, program: Program, always: Array) -> None:
        self._program, self.working = program, always
        lower, upper, row_lower, row_upper = program.limits()  # those that change are always in
        self._lower, self._upper = np.append(row_lower, lower), np.append(row_upper, upper)
        width = self._upper - self._lower
        limit = abs(np.where(np.isfinite(self._lower), self._lower, self._upper))
        typical = np.append(program.row_sizes, program.sizes)
        self._sizes = np.where(np.isfinite(width), width, np.where(limit > 0, limit, typical))

    def solve(self, request: Request, solve: Callable[[Request, Array], Solution]) -> Solution:
        """`solve` takes a mask of what to keep. A solved answer meets all the others too."""
        if (
            request.warm is not None
            and (priced := np.append(*request.warm) != 0)[~self.working].any()
        ):
            # Another process found this neighbour. A barrier prices all its rows, but few bind.
            slack = self._slack(request.start)
            self._admit(priced & (slack <= TOL.to_a_solver), slack)
        for _ in range(_MOST_ROUNDS):
            solution = solve(request, self.working)
            if solution.status is not Status.SOLVED or solution.x is None:
                return solution
            slack = self._slack(solution.x)
            if not self._admit(~(slack >= 0), slack):
                return solution
            need = replace(request.need, distance=max(request.need.distance, _AFTER_A_BREAK))
            request = replace(request, start=solution.x, warm=solution.duals, need=need)
        return Solution(Status.FAILED, "the working set did not settle")

    def _admit(self, wanted: Array, slack: Array) -> bool:
        """False if all are in. Kin are rows of one indexed component, which tend to bind alike."""
        new = wanted & ~self.working & ~(slack > _NEAR)
        if new.any():
            members = *self._program.constraints, *self._program.variables
            kin = np.array([id(member.parent_component()) for member in members])
            self.working = self.working | np.isin(kin, kin[new]) & ~(slack > _NEAR)
        return bool(new.any())

    def _slack(self, x: Array) -> Array:
        self._program.evaluator.refresh()
        body = np.append(self._program.evaluator.values(x)[1:], x)
        with np.errstate(all="ignore"):
            slack = np.minimum(body - self._lower, self._upper - body) / self._sizes
        return np.where(np.isinf(self._sizes), np.inf, slack)
