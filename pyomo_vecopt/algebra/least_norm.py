"""The linear system for the shortest solution of sparse equations, of which some may repeat."""

from typing import Any

import numpy as np

from ..tolerances import TOL
from .arrays import Array, Indices


def unit_rows(row: Indices, column: Indices, entries: Array, least: Array, columns: int) -> Any:
    """The matrix with each row divided by its length, or by `least`; and those divisors."""
    from scipy.sparse import csr_array

    lengths = np.maximum(np.sqrt(np.bincount(row, entries**2, len(least))), least)
    matrix = csr_array((entries / lengths[row], (row, column)), (len(least), columns))
    matrix.eliminate_zeros()
    return matrix, lengths


def factorised(matrix: Any) -> Any:
    """[I, A'; A, 0] for such rows. Nothing is pivoted, so its solutions lack their last digits."""
    import qdldl
    from scipy.sparse import bmat, csc_matrix, identity

    rows, columns = matrix.shape
    system = bmat([[identity(columns), matrix.T], [None, -TOL.on_limit * identity(rows)]])
    return qdldl.Solver(csc_matrix(system), upper=True)
