"""Linear programs, each from the basis of the nearest earlier solution."""

from typing import Any

import numpy as np

from ...algebra.arrays import Array
from ..base import Effort, Request, Solution, Status
from .matrices import Matrices
from .session import Session

_MOST_KEPT = 10**7  # entries of all the bases that are kept, a byte each
_SHORT_WAY = 2000  # pivots
_DUAL, _PRIMAL = {"simplex_strategy": 1}, {"simplex_strategy": 4}
_FROM_A_BASIS = {
    "simplex_strategy": 0,  # primal if the basis is still feasible, and else dual
    "simplex_dual_edge_weight_strategy": 1,  # Devex, as exact weights would cost a solve a row
}


class Bases:
    """Each is found by a random projection of its point, which keeps near points near."""

    def __init__(self, sizes: Array, rows: int) -> None:
        self._projection = np.random.default_rng(0).normal(size=(4, len(sizes))) / sizes
        self._most = _MOST_KEPT // (len(sizes) + rows) + 1
        self._marks = np.zeros((0, len(self._projection)))
        self._bases: list[tuple[Any, Array]] = []  # each with the limits under which it was found

    def add(self, x: Array, basis: Any, levels: Array) -> None:
        self._marks = np.vstack([self._projection @ x, self._marks[: self._most]])
        self._bases = [(basis, levels), *self._bases[: self._most]]

    def nearest(self, x: Array) -> tuple[Any, Array] | None:
        """Of equal ones, the latest."""
        distances = abs(self._marks - self._projection @ x).sum(axis=1)
        return self._bases[distances.argmin()] if self._bases else None


class Simplex:
    def __init__(self, matrices: Matrices, session: Session, bases: Bases) -> None:
        self._matrices, self._session, self._bases = matrices, session, bases
        self._held: Any = None  # the basis that the session holds, with its factors

    def solve(
        self, request: Request, factor: float, retry: dict[str, Any], budget: int | None
    ) -> Solution:
        """Where only the costs have changed, the primal method goes a short way fastest. HiGHS's
        dual method has the cheaper pivots, so it goes on from there.
        """
        session, matrices, limits = self._session, self._matrices, self._matrices.limits
        session.set_limits(limits)
        session.set_costs(factor * matrices.costs, factor * matrices.offset)
        levels, solution = limits.row_upper[matrices.moving].copy(), None
        is_brief = request.need.effort is Effort.LOW
        nearest = self._bases.nearest(request.start * matrices.sizes)
        if retry or request.warm is None or nearest is None:
            session.highs.clearSolver()
        else:
            retry = _FROM_A_BASIS
            if nearest[0] is not self._held:
                session.start_from(nearest[0])
            if np.array_equal(nearest[1], levels):
                solution = self._run(request, _PRIMAL, _SHORT_WAY)
                retry = {**retry, **_DUAL}
        if solution is None or solution.status is Status.ITERATION_LIMIT and not is_brief:
            solution = self._run(request, retry, _SHORT_WAY if is_brief else budget)
        self._held = None
        if solution.status is Status.SOLVED and solution.vertex and solution.x is not None:
            self._held = session.highs.getBasis()
            self._bases.add(solution.x * matrices.sizes, self._held, levels)
        return solution

    def _run(self, request: Request, settings: dict[str, Any], pivots: int | None) -> Solution:
        if pivots is not None:
            settings = {**settings, "simplex_iteration_limit": max(pivots, 1)}
        own = {
            name: value for name, value in settings.items() if name not in self._session.required
        }
        with self._session.trying(own):
            return self._session.run(request.seconds_left())
