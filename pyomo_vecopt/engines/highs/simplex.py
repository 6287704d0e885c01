"""Linear programs, each from the basis of the nearest earlier solution."""

from collections import deque
from typing import Any

import numpy as np

from ...algebra.arrays import Array
from ..base import Effort, Request, Solution, Status
from .matrices import Matrices
from .session import Session

_MOST_BASES = 32  # each is kept with its point, and compared with every start
_LARGE = 1000  # rows
_PRIMAL = 4  # HiGHS's code
_FEW_PIVOTS, _GLANCE = 500, 0.02  # and for each row: what an optional solve may take


class Simplex:
    def __init__(self, matrices: Matrices, session: Session) -> None:
        self._matrices, self._session = matrices, session
        # Each with its point, and the row limits under which it was feasible
        self._bases: deque[tuple[Array, Any, Array]] = deque(maxlen=_MOST_BASES)
        self._at_last = False  # whether the session still holds the last basis, with its factors

    def solve(self, request: Request, factor: float, retry: dict[str, Any]) -> Solution:
        session, matrices, limits = self._session, self._matrices, self._matrices.limits
        session.set_limits(limits)
        session.set_costs(factor * matrices.costs, factor * matrices.offset)
        rows, settings = len(matrices.row_sizes), dict(retry)
        if rows > _LARGE and not retry:
            settings["simplex_scale_strategy"] = 0  # after ours, HiGHS's only adds pivots
        if request.need.effort is Effort.GLANCE:
            settings["simplex_iteration_limit"] = _FEW_PIVOTS + int(_GLANCE * rows)
        if retry or request.warm is None:
            session.highs.clearSolver()
        elif self._bases:
            nearest = int(np.argmin([abs(x - request.start).sum() for x, *_ in self._bases]))
            _, basis, then = self._bases[nearest]
            if nearest < len(self._bases) - 1 or not self._at_last:
                session.start_from(basis)
            if np.array_equal(then, limits.row_upper):  # only the costs have changed
                settings["simplex_strategy"] = _PRIMAL
        with session.trying({k: v for k, v in settings.items() if k not in session.required}):
            solution = session.run(request.seconds_left())
        self._at_last = solution.status is Status.SOLVED and solution.vertex
        if self._at_last and solution.x is not None:
            self._bases.append((solution.x, session.highs.getBasis(), limits.row_upper))
        return solution
