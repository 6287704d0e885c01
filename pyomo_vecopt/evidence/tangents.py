"""The constraints' tangent space at a point, in scaled variables."""

import numpy as np

from ..algebra.arrays import Array
from ..problem import Problem
from ..tolerances import TOL


def least_moves(
    problem: Problem, x: Array, sizes: Array, held: Array, aims: Array, off: Array
) -> tuple[Array, Array] | None:
    """The moves nearest to the columns of `aims` that change the held rows by those of `off`.

    Moves are in `sizes`, and come with the rows' multipliers. A row whose slopes all but vanish
    holds nothing.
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
        found = splu(system).solve(np.vstack([aims, off * (held / lengths)[:, None]]))
    except RuntimeError:  # singular
        return None
    return (found[:count], found[count:] / lengths[:, None]) if np.isfinite(found).all() else None
