"""The constraints' tangent space at a point, in scaled variables."""

import numpy as np

from ..algebra.arrays import Array
from ..problem import Problem
from ..tolerances import TOL


def least_moves(
    problem: Problem, x: Array, sizes: Array, held: Array, aims: Array, off: Array
) -> Array | None:
    """The moves nearest to the columns of `aims` that change the held rows by those of `off`.

    Moves are in `sizes`. A row whose slopes all but vanish holds nothing.
    """
    from scipy.sparse import csc_array
    from scipy.sparse.linalg import splu

    row, column, slope = problem.rows.slopes(x)
    entries = np.nan_to_num(slope, posinf=0.0, neginf=0.0) * sizes[column] * held[row]
    lengths = np.sqrt(np.bincount(row, entries**2, len(held)))
    lengths = np.maximum(lengths, TOL.to_a_solver * problem.row_sizes)
    count, each = len(x), np.arange(len(x) + len(held))
    diagonal = np.where(each < count, 1.0, -TOL.few_operations)  # for rows that repeat others
    entries, row = entries / lengths[row], count + row
    places = np.concatenate([each, row, column]), np.concatenate([each, column, row])
    system = csc_array((np.concatenate([diagonal, entries, entries]), places))
    system.eliminate_zeros()
    try:
        moves = splu(system).solve(np.vstack([aims, off / lengths[:, None]]))[:count]
    except RuntimeError:  # singular
        return None
    return moves if np.isfinite(moves).all() else None
