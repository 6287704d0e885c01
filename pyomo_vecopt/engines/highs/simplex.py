"""Linear programs, each from the basis of the nearest earlier solution."""

from typing import Any, NamedTuple

import numpy as np

from ...algebra.arrays import MOST_ENTRIES, Array
from ..base import Effort, Request, Solution, Status
from . import boxstep
from .matrices import Matrices
from .session import Session

_SHORT_WAY = 2000  # pivots
_MANY_CHANGES = 400  # of variables that leave a bound: through linking columns, boxes are quicker
_PRIMAL = {"simplex_strategy": 4}
_FROM_A_BASIS = {
    "simplex_strategy": 0,  # primal if the basis is still feasible, and else dual
    "simplex_dual_edge_weight_strategy": 1,  # Devex, as exact weights would cost a solve a row
}


class Vertex(NamedTuple):
    basis: Any
    levels: Array  # of the moving rows, under which it was found
    at_bounds: Array


class Bases:
    """Each is found by a random projection of its point, which keeps near points near."""

    def __init__(self, sizes: Array, rows: int) -> None:
        self.sizes = sizes
        self._projection = np.random.default_rng(0).normal(size=(4, len(sizes))) / sizes
        self._most = MOST_ENTRIES // (len(sizes) + rows) + 1
        self._marks = np.zeros((0, len(self._projection)))
        self._vertices: list[Vertex] = []

    def add(self, x: Array, vertex: Vertex) -> None:
        self._marks = np.vstack([self._projection @ x, self._marks[: self._most]])
        self._vertices = [vertex, *self._vertices[: self._most]]

    def nearest(self, x: Array) -> Vertex | None:
        """Of equal ones, the latest."""
        distances = abs(self._marks - self._projection @ x).sum(axis=1)
        return self._vertices[distances.argmin()] if self._vertices else None


class Simplex:
    def __init__(self, matrices: Matrices, session: Session, bases: Bases) -> None:
        self._matrices, self._session, self._bases = matrices, session, bases
        self._held: Any = None  # the basis that the session holds, with its factors
        self._links = boxstep.linking_columns(matrices.column_counts(), matrices.limits)

    def solve(
        self, request: Request, factor: float, retry: dict[str, Any], budget: int | None
    ) -> Solution:
        session, matrices, limits = self._session, self._matrices, self._matrices.limits
        session.set_limits(limits)
        session.set_costs(factor * matrices.costs, factor * matrices.offset)
        levels = limits.row_upper[matrices.moving].copy()
        is_brief = request.need.effort is Effort.LOW
        budget = _SHORT_WAY if is_brief else budget
        nearest = self._bases.nearest(request.start * matrices.sizes)
        if retry or request.warm is None or nearest is None:
            session.highs.clearSolver()
            solution = self._run(request, retry, budget)
        else:
            if nearest.basis is not self._held:
                session.start_from(nearest.basis)
            settings = _FROM_A_BASIS | (_PRIMAL if np.array_equal(nearest.levels, levels) else {})
            if len(self._links) and not is_brief and "solver" not in session.required:
                changes = (nearest.at_bounds & (request.start > limits.lower)).sum()
                direct = changes < _MANY_CHANGES and self._run(request, settings, _SHORT_WAY)
                if direct and direct.status is not Status.ITERATION_LIMIT:
                    solution = direct
                else:
                    solution = self._by_boxes(request, budget)
            else:
                solution = self._run(request, settings, budget)
        self._held = None
        if solution.status is Status.SOLVED and solution.vertex and solution.x is not None:
            self._held = session.highs.getBasis()
            vertex = Vertex(self._held, levels, solution.x <= limits.lower)
            self._bases.add(solution.x * matrices.sizes, vertex)
        return solution

    def _by_boxes(self, request: Request, budget: int | None) -> Solution:
        session, sizes = self._session, self._bases.sizes / self._matrices.sizes
        settings = _FROM_A_BASIS | boxstep.SCALING
        with session.trying(session.unless_required(settings)):
            solution = boxstep.prepare(session, self._links, sizes, request)
        interrupted = solution.status is Status.INTERRUPTED
        return solution if interrupted else self._run(request, settings, budget)

    def _run(self, request: Request, settings: dict[str, Any], pivots: int | None) -> Solution:
        if pivots is not None:
            settings = {**settings, "simplex_iteration_limit": max(pivots, 1)}
        with self._session.trying(self._session.unless_required(settings)):
            return self._session.run(request.seconds_left())
