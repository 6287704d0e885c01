"""From a cone's generators to its inequalities, and back."""

import numpy as np

from ..algebra.arrays import Array
from ..errors import VecoptError
from .order import Order

# What rounding leaves of 0: in a singular value or a product of unit vectors, and in an entry
_ZERO, _NO_ENTRY = 1e-11, 1e-14
_ON_FACET = 1e-9  # beside its terms: a generator this near a facet lies in it
_DIGITS = 10  # directions that agree this far are the same
_ONLY_ZERO = "The cone holds only 0, so no point is better than another."


def polyhedral_order(inequalities: Array | None = None, generators: Array | None = None) -> Order:
    if inequalities is None:
        assert generators is not None
        if not generators.any():
            raise VecoptError(f"{_ONLY_ZERO} Add a generator.")
        inequalities = dual_generators(generators)
    rows = _unit(inequalities[inequalities.any(axis=1)])
    if not len(rows) or np.linalg.matrix_rank(_unit(rows / _column_sizes(rows))) < rows.shape[1]:
        raise VecoptError(
            "The cone is not pointed: it holds a whole line, so some change would be both better "
            "and worse. Add inequalities, drop generators, or widen the trade-off bounds."
        )
    rays = dual_generators(rows)
    if not len(rays):
        raise VecoptError(f"{_ONLY_ZERO} Drop an inequality.")
    inward = (rows @ rays.T > _ON_FACET * abs(rows) @ abs(rays.T)).any(axis=1)
    return Order(rows, inward.astype(float), rays)


def dual_generators(rays: Array) -> Array:
    """Unit generators of {w: rays w >= 0}, the dual of the cone that the rays generate."""
    from scipy.spatial import ConvexHull

    sizes = _column_sizes(rays)  # objectives may differ in scale by many orders
    rays = _unit((rays / sizes)[rays.any(axis=1)])
    _, singular, basis = np.linalg.svd(rays)
    rank = int((singular > _ZERO).sum())
    inside = rays @ basis[:rank].T
    if rank <= 1:
        normals = np.array([n for n in (np.ones(rank), -np.ones(rank)) if (inside @ n > 0).all()])
    else:
        # The cone's facets are those of this polytope that pass through the origin.
        facets = ConvexHull(np.vstack([np.zeros(rank), inside])).equations
        normals = -facets[abs(facets[:, -1]) < _ZERO, :-1]
    found = np.vstack(
        [normals.reshape(len(normals), rank) @ basis[:rank], basis[rank:], -basis[rank:]]
    )
    found[abs(found) < _NO_ENTRY] = 0.0
    _, first = np.unique(found.round(_DIGITS) + 0.0, axis=0, return_index=True)
    return _unit(found[first[::-1]] / sizes)


def _column_sizes(matrix: Array) -> Array:
    sizes = abs(matrix).max(axis=0)
    return np.where(sizes > 0, sizes, 1.0)


def _unit(rows: Array) -> Array:
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)
