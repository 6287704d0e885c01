"""The second-order sufficient condition for local efficiency, on the reduced Hessian."""

from collections.abc import Sequence

import numpy as np

from ..algebra.arrays import Array
from ..algebra.evaluator import Evaluator
from ..algebra.tape import Operation
from ..problem import Problem
from ..problem.kinks import LOOSE_SIDE
from ..tolerances import TOL
from .tangents import least_moves

_MOST_FREEDOM = 200  # the reduced Hessian is dense
_RADIUS = 0.1  # in sizes: a limit with a price counts as the bowl that costs as much this far off


def curves_upwards(
    problem: Problem, points: Sequence[Array], sizes: Array, pulls: Array, prices: Array
) -> bool:
    """Whether the Lagrangian clearly does, along the equalities, at each of the points.

    The first is stationary, with `prices` on the constraints and the rows of `pulls` as weights on
    the objectives, both in units. At an inflection the sign changes among the others, beside it.
    """
    equal = (problem.row_lower == problem.row_upper) & ~problem.constant_rows
    sizes = sizes * (problem.lower < problem.upper)
    count = max(np.count_nonzero(sizes) - equal.sum(), 0) + 10  # some equalities repeat others
    if count > _MOST_FREEDOM or not problem.constraints or not _is_smooth(problem):
        return False
    aims = np.random.default_rng(0).standard_normal((len(sizes), count)) * (sizes > 0)[:, None]
    weights, limits, bounds = pulls.sum(axis=0), np.flatnonzero(~equal), None
    for x in points:
        moves = least_moves(problem, x, sizes, equal, aims, np.zeros((len(equal), count)))
        if moves is None:
            return False
        basis, lengths, _ = np.linalg.svd(moves, full_matrices=False)
        basis = basis[:, lengths > TOL.feasible]
        if basis.shape[1] == count:
            return False  # there may be more freedom than these show
        goals, rows = (
            _jacobian(problem.goals, x, len(weights)),
            _jacobian(problem.rows, x, len(equal)),
        )
        if bounds is None:
            bounds = abs(weights @ goals + prices @ rows) * sizes
        moves = basis * sizes[:, None]
        reduced = _along(problem.goals, x, weights, moves) + _along(problem.rows, x, prices, moves)
        reduced += basis.T * bounds / _RADIUS @ basis
        for normals in pulls @ goals, rows[limits] * prices[limits, None]:
            steepness = np.sqrt((normals * normals) @ sizes**2) + np.finfo(float).tiny
            slopes = normals @ moves
            reduced += slopes.T / (_RADIUS * steepness) @ slopes
        if not np.isfinite(reduced).all():
            return False
        heights = np.linalg.eigvalsh(reduced)
        if (heights <= TOL.to_a_solver + TOL.rounding * abs(heights).max(initial=0.0)).any():
            return False
    return True


def _is_smooth(problem: Problem) -> bool:
    """A Hessian does not see kinks, nor into black boxes."""
    rough = *LOOSE_SIDE, "if", "floor", "ceil", "external"
    return not any(
        isinstance(node, Operation) and node.name in rough for node in problem.tape.nodes
    )


def _jacobian(functions: Evaluator, x: Array, count: int) -> Array:
    from scipy.sparse import csr_array

    row, column, slope = functions.slopes(x)
    return csr_array((slope, (row, column)), (count, len(x)))


def _along(functions: Evaluator, x: Array, weights: Array, moves: Array) -> Array:
    """The Hessian of the weighted sum, between each two moves."""
    from scipy.sparse import csr_array

    row, column, entries = functions.curvatures(x, weights)
    entries = np.where(row == column, entries / 2, entries)
    half = moves.T @ (csr_array((entries, (row, column)), (len(x), len(x))) @ moves)
    return half + half.T
