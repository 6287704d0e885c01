"""Linear programs, each from the basis of the nearest earlier solution."""

from collections import deque
from typing import Any

import numpy as np

from ...algebra.arrays import Array
from ..base import Effort, Request, Solution, Status
from .matrices import Matrices
from .session import Session

_MOST_BASES = 32  # each is kept with its point, and compared with every start
_FEW_PIVOTS, _GLANCE = 500, 0.02  # and for each row: what an optional solve may take


class Simplex:
    def __init__(self, matrices: Matrices, session: Session) -> None:
        self._matrices, self._session = matrices, session
        self._bases: deque[tuple[Array, Any]] = deque(maxlen=_MOST_BASES)
        self._at_last = False  # whether the session still holds the last basis, with its factors

    def solve(self, request: Request, factor: float, retry: dict[str, Any]) -> Solution:
        session, matrices = self._session, self._matrices
        session.set_limits(matrices.limits)
        session.set_costs(factor * matrices.costs, factor * matrices.offset)
        if retry or request.warm is None:
            session.highs.clearSolver()
        elif self._bases:
            nearest = int(np.argmin([abs(x - request.start).sum() for x, _ in self._bases]))
            if nearest < len(self._bases) - 1 or not self._at_last:
                session.start_from(self._bases[nearest][1])
        if request.need.effort is Effort.GLANCE:
            pivots = _FEW_PIVOTS + int(_GLANCE * len(matrices.row_sizes))
            retry = {**retry, "simplex_iteration_limit": pivots}
        with session.trying(retry):
            solution = session.run(request.seconds_left())
        self._at_last = solution.status is Status.SOLVED and solution.vertex
        if self._at_last and solution.x is not None:
            self._bases.append((solution.x, session.highs.getBasis()))
        return solution
