"""The second-order test of a stationary point, on the reduced Hessian."""

from typing import NamedTuple

import numpy as np

from ..algebra.arrays import Array
from ..algebra.evaluator import Evaluator
from ..algebra.tape import Operation
from ..problem import Problem
from ..problem.kinks import LOOSE_SIDE
from ..tolerances import TOL
from .feasibility import excesses
from .tangents import least_moves

_MOST_FREEDOM = 200  # the reduced Hessian is dense
_RADIUS = 0.1  # in sizes: a limit with a price counts as the bowl that costs as much this far off


class Stationary(NamedTuple):
    """A point with its multipliers, scaled so that the largest term of the sum is one unit."""

    x: Array
    sizes: Array
    pulls: Array  # for each row of the order, its weights on the objectives
    prices: Array  # of the constraints


def is_a_minimum(problem: Problem, at: Stationary, distances: tuple[float, float]) -> bool:
    """Whether the Lagrangian is convex along the equalities, at the point and on each side of it.

    At an inflection one side is not. The sides lie at the first distance in directions that curve,
    and at the second in flat ones. False only means that it was not shown.
    """
    equal = (problem.row_lower == problem.row_upper) & ~problem.constant_rows
    at = at._replace(sizes=at.sizes * (problem.lower < problem.upper))
    count = max(np.count_nonzero(at.sizes) - equal.sum(), 0) + 10  # equalities may repeat others
    if count > _MOST_FREEDOM or not problem.constraints or not _is_smooth(problem):
        return False
    rng, reduced = np.random.default_rng(0), _ReducedHessian(problem, at, equal, count)
    if (found := reduced.axes(at.x)) is None:
        return False
    heights, axes = found
    lengths = np.where(heights > TOL.to_a_solver, *distances) / abs(axes).max(axis=0)
    move = at.sizes * (axes @ (lengths * rng.choice([-1.0, 1.0], len(lengths))))
    return all(reduced.axes(reduced.settled(at.x + side * move)) is not None for side in (1, -1))


class _ReducedHessian:
    def __init__(self, problem: Problem, at: Stationary, equal: Array, count: int) -> None:
        self._problem, self._at, self._equal = problem, at, equal
        self._weights, x, sizes = at.pulls.sum(axis=0), at.x, at.sizes
        draws = np.random.default_rng(0).standard_normal((len(x), count))
        self._draws = draws * (sizes > 0)[:, None]
        goals, rows = self._jacobians(x)
        slopes = self._weights @ goals + at.prices @ rows
        room = np.where(slopes > 0, x - problem.lower, problem.upper - x)
        self._bound_prices = np.where(room <= TOL.to_a_solver * sizes, slopes, 0.0)
        slack = -excesses(problem, x) / np.maximum(abs(rows) @ sizes, problem.row_sizes)
        self._limits = np.flatnonzero(~equal & (slack <= TOL.to_a_solver))

    def settled(self, x: Array) -> Array:
        """Back on the equalities, by two Newton steps."""
        problem, sizes = self._problem, self._at.sizes
        for _ in range(2):
            off = np.where(self._equal, problem.row_upper - problem.rows.values(x), 0.0)
            step = least_moves(problem, x, sizes, self._equal, np.zeros((len(x), 1)), off[:, None])
            x = x + (np.nan if step is None else sizes * step[0][:, 0])
        return x

    def axes(self, x: Array) -> tuple[Array, Array] | None:
        """Its eigenvalues and scaled eigenvectors at x. None unless it is positive semidefinite."""
        problem, (_, sizes, pulls, prices) = self._problem, self._at
        goals, rows = self._jacobians(x)
        slopes = self._weights @ goals + prices @ rows - self._bound_prices
        aims = np.column_stack([-slopes * sizes, self._draws])
        off = np.zeros((len(prices), aims.shape[1]))
        if (found := least_moves(problem, x, sizes, self._equal, aims, off)) is None:
            return None
        basis, lengths, _ = np.linalg.svd(found[0][:, 1:], full_matrices=False)
        basis = basis[:, lengths > TOL.feasible]
        if basis.shape[1] == self._draws.shape[1]:
            return None  # there may be more freedom than the draws show
        moves, prices = basis * sizes[:, None], prices + found[1][:, 0]  # as they are at this x
        matrix = _along(problem.goals, x, self._weights, moves)
        matrix += _along(problem.rows, x, prices, moves)
        matrix += basis.T * abs(self._bound_prices * sizes) / _RADIUS @ basis
        for normals in pulls @ goals, rows[self._limits] * prices[self._limits, None]:
            steepness = np.sqrt((normals * normals) @ sizes**2) + np.finfo(float).tiny
            along = normals @ moves
            matrix += along.T / (_RADIUS * steepness) @ along
        if not np.isfinite(matrix).all():
            return None
        heights, vectors = np.linalg.eigh(matrix)
        return None if (heights < -TOL.strict).any() else (heights, basis @ vectors)

    def _jacobians(self, x: Array) -> tuple[Array, Array]:
        from scipy.sparse import csr_array

        row, column, slope = self._problem.rows.slopes(x)
        rows = csr_array((slope, (row, column)), (len(self._equal), len(x)))
        return self._problem.goals.jacobian(x), rows


def _is_smooth(problem: Problem) -> bool:
    """A Hessian does not see kinks, nor into black boxes."""
    rough = *LOOSE_SIDE, "if", "floor", "ceil", "external"
    return not any(
        isinstance(node, Operation) and node.name in rough for node in problem.tape.nodes
    )


def _along(functions: Evaluator, x: Array, weights: Array, moves: Array) -> Array:
    """The Hessian of the weighted sum, between each two moves."""
    from scipy.sparse import csr_array

    row, column, entries = functions.curvatures(x, weights)
    entries = np.where(row == column, entries / 2, entries)
    half = moves.T @ (csr_array((entries, (row, column)), (len(x), len(x))) @ moves)
    return half + half.T
