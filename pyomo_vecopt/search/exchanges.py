"""Plans of a pure integer linear model that lie a few exchanges from known ones.

This is Pareto local search (Paquete, Chiarandini and Stuetzle, 2004). It proves nothing, but
branching that starts from the best plan has only the proof left to do, which takes half the time.
"""

import numpy as np

from ..algebra.arrays import Array
from ..cones import Order
from ..evidence.archive import nondominated
from ..problem import Point, Problem
from ..tolerances import TOL

_CORE = 12  # variables in which nearby plans differ; every mix of them is tried
_MIXES = (np.arange(2**_CORE)[:, None] >> np.arange(_CORE) & 1).astype(float)


class Exchanges:
    """Its plans are guesses from the slopes at one point, so they still have to be checked."""

    def __init__(self, problem: Problem, order: Order, x: Array) -> None:
        self._problem, self._order = problem, order
        self._goals = _dense(*problem.goals.slopes(x), len(problem.names), len(x))
        self._rows = np.zeros((len(x), 0))
        if problem.constraints:
            self._rows = _dense(*problem.rows.slopes(x), len(problem.constraints), len(x))

    def around(self, plan: Point, known: list[Point]) -> list[Array]:
        """Those that neither each other nor the known plans dominate."""
        values = np.array([point.values for point in known])
        found = np.vstack([self._pairs(plan.x), self._mixes(plan, known, values)])
        reached = plan.values + (found - plan.x) @ self._goals
        return list(found[nondominated(np.vstack([values, reached]), self._order)[len(known) :]])

    def _pairs(self, x: Array) -> Array:
        """The best feasible plans that move one or two variables by one."""
        up, down = x + 1 <= self._problem.upper, x - 1 >= self._problem.lower
        moves = np.vstack([np.zeros(len(x)), np.eye(len(x))[up], -np.eye(len(x))[down]])
        rows, goals = moves @ self._rows, moves @ self._goals
        first, second = np.triu_indices(len(moves), 1)
        best = self._best(x, rows[first] + rows[second], goals[first] + goals[second])
        return x + moves[first[best]] + moves[second[best]]

    def _mixes(self, plan: Point, known: list[Point], values: Array) -> Array:
        """The best feasible plans that take some of their values from the nearest plans."""
        spans = np.ptp(values, axis=0)
        distances = abs(values - plan.values) @ (1 / np.where(spans > 0, spans, 1.0))
        core: dict[int, float] = {}
        for k in distances.argsort(kind="stable")[: _CORE + 1]:
            change = known[k].x - plan.x
            for j in np.flatnonzero(change)[:_CORE].tolist():
                if len(core) < _CORE:
                    core.setdefault(j, change[j])
        moves = np.eye(len(plan.x))[list(core)] * np.array(list(core.values()))[:, None]
        mixes = _MIXES[: 2 ** len(core), : len(core)]
        best = self._best(plan.x, mixes @ (moves @ self._rows), mixes @ (moves @ self._goals))
        return plan.x + mixes[best] @ moves

    def _best(self, x: Array, rows: Array, goals: Array) -> Array:
        """The indices of the feasible, nondominated ones among these changes."""
        problem = self._problem
        body = rows + (problem.rows.values(x) if problem.constraints else 0.0)
        room = TOL.strict * problem.row_sizes
        holds = (body >= problem.row_lower - room) & (body <= problem.row_upper + room)
        feasible = np.flatnonzero(holds.all(axis=1))
        return feasible[nondominated(goals[feasible], self._order)]


def _dense(output: Array, column: Array, slopes: Array, outputs: int, columns: int) -> Array:
    matrix = np.zeros((columns, outputs))
    np.add.at(matrix, (column, output), np.nan_to_num(slopes))
    return matrix
