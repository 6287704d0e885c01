"""Linear programs, each from the basis of the nearest earlier solution."""

from collections import deque
from typing import Any

import numpy as np

from ...algebra.arrays import Array
from ..base import Effort, Request, Solution, Status
from . import boxstep
from .matrices import Matrices
from .session import Session
from .settings import TOLERANCE

_MOST_BASES = 32  # each is kept with its point, and compared with every start
_LEAST_BASES, _MOST_KEPT = 6, 500_000  # on a huge model, fewer: this many values in all
_PRIMAL = 4  # HiGHS's code
_FEW_PIVOTS, _MORE_PIVOTS = 500, 0.02  # and for each row: what an optional solve may take
_LONG_WALK = 800  # pivots: through linking columns, this many cost as much as all the boxes
_PIVOTS_A_CHANGE = 2  # about, for each variable that reaches or leaves a bound on a walk


class Simplex:
    def __init__(self, matrices: Matrices, session: Session, boxes: bool) -> None:
        self._matrices, self._session = matrices, session
        kept = min(max(_MOST_KEPT // len(matrices.sizes), _LEAST_BASES), _MOST_BASES)
        # Each with its point, and the moving rows' limits under which it was feasible
        self._bases: deque[tuple[Array, Any, Array]] = deque(maxlen=kept)
        self._at_last = False  # whether the session still holds the last basis, with its factors
        self._links = boxstep.linking_columns(matrices.column_counts(), matrices.limits)
        self._may_box = boxes and len(self._links) > 0 and "solver" not in session.required
        self._far_apart = False  # whether the last solution lay a long walk from its start

    def solve(
        self, request: Request, factor: float, retry: dict[str, Any], budget: int | None
    ) -> Solution:
        session, matrices, limits = self._session, self._matrices, self._matrices.limits
        session.set_limits(limits)
        session.set_costs(factor * matrices.costs, factor * matrices.offset)
        rows, settings = len(matrices.row_sizes), dict(retry)
        if self._may_box and not retry and budget is not None:
            settings.update(boxstep.SCALING)
        if budget is not None:
            settings["simplex_iteration_limit"] = max(budget, 1)
        if request.need.effort is Effort.LOW:
            settings["simplex_iteration_limit"] = _FEW_PIVOTS + int(_MORE_PIVOTS * rows)
        if retry or request.warm is None:
            session.highs.clearSolver()
            solution = self._run(request, settings)
        elif self._may_box and request.need.effort is not Effort.LOW:
            solution = self._walk_or_box(request, settings)
        else:
            solution = self._run(request, {**settings, **self._warm_start(request)})
        self._at_last = solution.status is Status.SOLVED and solution.vertex
        if self._at_last and solution.x is not None:
            point, levels = solution.x.astype(np.float32), limits.row_upper[matrices.moving].copy()
            self._bases.append((point, session.highs.getBasis(), levels))
        return solution

    def _warm_start(self, request: Request) -> dict[str, Any]:
        """Gives the settings that suit the basis."""
        if not self._bases:
            return {}
        nearest = int(np.argmin([abs(x - request.start).sum() for x, *_ in self._bases]))
        _, basis, then = self._bases[nearest]
        if nearest < len(self._bases) - 1 or not self._at_last:
            self._session.start_from(basis)
        only_costs_changed = np.array_equal(
            then, self._session.limits.row_upper[self._matrices.moving]
        )
        return {"simplex_strategy": _PRIMAL} if only_costs_changed else {}

    def _walk_or_box(self, request: Request, settings: dict[str, Any]) -> Solution:
        """The points of a front lie about equally far apart, so the last step foretells this."""
        session = self._session
        if not self._far_apart:
            short = {**settings, **self._warm_start(request), "simplex_iteration_limit": _LONG_WALK}
            if (solution := self._run(request, short)).status is not Status.ITERATION_LIMIT:
                return solution
        with session.trying(self._own(settings)):
            solution = boxstep.prepare(session, self._links, request)
        if solution.status is Status.INTERRUPTED:
            return solution
        solution = self._run(request, settings)
        if solution.x is not None:
            before, after = (self._at_bounds(x) for x in (request.start, solution.x))
            self._far_apart = (before != after).sum() * _PIVOTS_A_CHANGE > _LONG_WALK
        return solution

    def _at_bounds(self, x: Array) -> Array:
        limits = self._session.limits
        return (x <= limits.lower + TOLERANCE) | (x >= limits.upper - TOLERANCE)

    def _own(self, settings: dict[str, Any]) -> dict[str, Any]:
        return {k: v for k, v in settings.items() if k not in self._session.required}

    def _run(self, request: Request, settings: dict[str, Any]) -> Solution:
        with self._session.trying(self._own(settings)):
            return self._session.run(request.seconds_left())
