"""The sparse linear systems of an interior-point method, factorised in one fixed order of pivots.

With no search for pivots that is some ten times quicker than MUMPS. Small shifts of the diagonal
keep the pivots away from zero, and a few conjugate residual steps take the shifts out again.
"""

import numpy as np

from ...algebra.arrays import Array, Indices

# In scaled variables, and beside each row's squared length. Their product has to stay well above
# the rounding error, or the factors are noise.
_VARIABLE_SHIFT, _ROW_SHIFT = 1e-4, 1e-11
_LEAST_LENGTH = 1e-6
_MOST_CORRECTIONS = 20
# For each unknown. Fuller systems are quicker in MUMPS, which works on dense blocks.
_MOST_ENTRIES, _MOST_PRODUCTS = 40, 4000


class TooDense(Exception):
    pass


class Kkt:
    """[H, J'; J, 0] plus a diagonal. A pattern is rows and columns; H's is upper triangular."""

    def __init__(
        self,
        hessian: Indices,
        jacobian: tuple[Indices, Indices],
        variables: int,
        rows: int,
    ) -> None:
        import qdldl
        from scipy.sparse import csc_matrix

        size, self._variables, self._row_of = variables + rows, variables, jacobian[0]
        if len(hessian[0]) + len(jacobian[0]) > _MOST_ENTRIES * size:
            raise TooDense
        each = np.arange(size)
        row = np.concatenate([hessian[0], jacobian[1], each])
        column = np.concatenate([hessian[1], variables + jacobian[0], each])
        keys, self._places = np.unique(column.astype(np.int64) * size + row, return_inverse=True)
        column, row = np.divmod(keys, size)
        self._diagonal = self._places[-size:]
        starts = np.searchsorted(column, np.arange(size + 1))
        self._upper = csc_matrix((1.0 * (row == column), row, starts), shape=(size, size))
        self._lower = self._upper.T  # of the same entries
        self._factors = qdldl.Solver(self._upper, upper=True)
        counts = np.diff(self._factors.factors()[0].indptr).astype(float)
        if counts @ counts > _MOST_PRODUCTS * size:
            raise TooDense
        self._shifts = np.full(size, _VARIABLE_SHIFT)
        # Kept, as the system would have to clear fresh memory for each solve.
        self._corrections = np.empty((2, _MOST_CORRECTIONS, size))

    def factorise(self, hessian: Array, jacobian: Array, diagonal: Array) -> bool:
        """Whether the curvature is positive along the rows, so that a step aims at a minimum."""
        entries, rows = self._upper.data, len(diagonal) - self._variables
        entries[:] = np.bincount(self._places, np.concatenate([hessian, jacobian, diagonal]))
        lengths = np.bincount(self._row_of, jacobian * jacobian, rows)
        self._shifts[self._variables :] = -_ROW_SHIFT * np.maximum(lengths, _LEAST_LENGTH)
        exact = entries[self._diagonal]
        entries[self._diagonal] += self._shifts
        self._factors.update(self._upper, upper=True)
        entries[self._diagonal] = exact / 2  # each triangle holds half
        pivots = self._factors.factors()[1]
        # QDLDL stops at a zero pivot without a word.
        return bool(pivots.all() and np.count_nonzero(pivots < 0) <= rows)

    def estimate(self, right: Array) -> Array:
        """The solution of the shifted system."""
        return self._factors.solve(right)

    def solve(self, right: Array, tolerance: float) -> Array:
        """Aims to leave no entry of the residual above the tolerance."""
        solution = self.estimate(right)
        residual, (moves, effects) = right - self._times(solution), self._corrections
        for k in range(_MOST_CORRECTIONS):
            if not abs(residual).max() > tolerance:
                break
            move = self.estimate(residual)
            effect = self._times(move)
            overlaps = effects[:k] @ effect
            move -= overlaps @ moves[:k]
            effect -= overlaps @ effects[:k]
            length = np.sqrt(effect @ effect)
            moves[k], effects[k] = move / length, effect / length
            share = effects[k] @ residual
            solution += share * moves[k]
            residual -= share * effects[k]
        return solution

    def _times(self, vector: Array) -> Array:
        return self._upper @ vector + self._lower @ vector
