"""Linear equalities that follow from others. With them, a barrier method's multipliers explode.

Such rows make up the left null space of the matrix, which inverse iteration finds at any size.
"""

from typing import Any

import numpy as np

from ..algebra.arrays import MOST_ENTRIES, Array
from ..algebra.least_norm import factorised, unit_rows
from ..clock import in_time
from ..tolerances import TOL
from .problem import Problem


def redundant_equalities(problem: Problem) -> set[int]:
    """Solvers need not see these rows. Every point is still checked against them."""
    from scipy.linalg import qr, solve_triangular

    linear = np.array([problem.tape.degree[node] == 1 for node in problem.row_nodes], bool)
    rows = np.flatnonzero(linear & (problem.row_lower == problem.row_upper))
    if len(rows) < 2:
        return set()
    origin = np.zeros(len(problem.variables))
    row, column, slope = problem.rows.slopes(origin)
    entries = np.where(linear[row], slope, 0.0) * problem.sizes[column]
    matrix, lengths = unit_rows(row, column, entries, TOL.rounding * problem.row_sizes, len(origin))
    matrix = matrix[rows]
    (sample,) = _null_vectors(matrix, 1)
    if not (involved := abs(sample) > TOL.rounding).any():
        return set()
    rows, matrix, count = rows[involved], matrix[involved], 2
    matrix = matrix[:, np.unique(matrix.indices)]
    while True:
        triangle, ranked = qr(_null_vectors(matrix, count), mode="r", pivoting=True)
        rank = np.count_nonzero(abs(triangle.diagonal()) > TOL.feasible)
        if rank < count or 4 * count * sum(matrix.shape) > MOST_ENTRIES:  # the other rows are kept
            break
        count *= 4
    if not rank:
        return set()

    # Each mix holds one of the first rows, and the others that cancel it.
    mixes, rows = solve_triangular(triangle[:rank, :rank], triangle[:rank]), rows[ranked]
    cancels = abs(mixes @ matrix[ranked]).max(axis=1) <= TOL.rounding
    limits = (problem.row_upper - problem.rows.values(origin))[rows] / lengths[rows]
    terms = np.maximum(abs(mixes) @ abs(limits), (problem.row_sizes / lengths)[rows[:rank]])
    agree = abs(mixes @ limits) <= TOL.strict / 10 * terms  # or they contradict the rest
    return set(rows[:rank][cancels & agree].tolist())


def _null_vectors(matrix: Any, count: int) -> Array:
    """Random weights for the rows, projected onto those under which the rows cancel."""
    (rows, columns), transposed, factors = matrix.shape, matrix.T, factorised(matrix)
    vectors = np.random.default_rng(0).standard_normal((count, rows))
    for weights in in_time(vectors):
        for _ in range(10):  # each step mends the rounding of the last, as nothing is pivoted
            step = factors.solve(np.append(transposed @ weights, np.zeros(rows)))[columns:]
            weights -= step
            if abs(step).max() <= TOL.few_operations:
                break
    return vectors
