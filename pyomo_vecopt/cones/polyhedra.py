"""From a cone's generators to its inequalities and back, by the double description method."""

import numpy as np

from ..algebra.arrays import Array, of_length_one
from ..clock import in_time
from ..errors import VecoptError
from ..tolerances import TOL
from .order import ROUNDING, Order

MOST_RAYS = 5_000  # of a double description, whose work grows with their square
_ONLY_ZERO = "The cone holds only 0, so no point is better than another."


class DoubleDescription:
    """The extreme rays of a pointed cone, as one inequality after another cuts it (Motzkin)."""

    def __init__(self, rays: Array) -> None:
        """Begins with the cone of these linearly independent rays."""
        self.rays, self._dimension = of_length_one(rays), len(rays)
        self._tight = ~np.eye(len(rays), dtype=bool)  # inequalities x rays

    def cut(self, normal: Array) -> Array:
        """Add normal . y >= 0. Says which rays stay; the new ones follow those."""
        slacks, tight = self.rays @ normal, self._tight
        kept = slacks >= -TOL.on_limit
        if kept.all():
            return kept
        edges = []
        for k in in_time(np.flatnonzero(~kept), every=100):
            # Two rays span an edge if no third lies on all the facets that they share.
            shared = tight[tight[:, k]]
            counts = shared.view(np.uint8).sum(axis=0, dtype=np.min_scalar_type(len(shared)))
            near = np.flatnonzero(counts >= self._dimension - 2)
            near = near[near != k]
            edges += [
                (k, j) for j in near[_maximal(shared[:, near].T) & (slacks[near] > TOL.on_limit)]
            ]
        lost, inside = np.array(edges, dtype=int).reshape(-1, 2).T
        new = slacks[inside, None] * self.rays[lost] - slacks[lost, None] * self.rays[inside]
        self.rays = np.vstack([self.rays[kept], of_length_one(new)])
        on_cut = np.append(slacks[kept] <= TOL.on_limit, np.ones(len(new), dtype=bool))
        columns = [tight.compress(kept, axis=1), tight[:, lost] & tight[:, inside]]
        self._tight = np.vstack([np.hstack(columns), on_cut])
        return kept


def polyhedral_order(inequalities: Array | None = None, generators: Array | None = None) -> Order:
    if inequalities is None:
        assert generators is not None
        if not generators.any():
            raise VecoptError(f"{_ONLY_ZERO} Add a generator.")
        inequalities = dual_generators(generators)
    rows = of_length_one(inequalities[inequalities.any(axis=1)])
    if not len(rows) or np.linalg.matrix_rank(equilibrated(rows)[0]) < rows.shape[1]:
        raise VecoptError(
            "The cone is not pointed: it holds a whole line, so some change would be both better "
            "and worse. Add inequalities, drop generators, or widen the trade-off bounds."
        )
    rays = dual_generators(rows) if generators is None else generators[generators.any(axis=1)]
    if not len(rays):
        raise VecoptError(f"{_ONLY_ZERO} Drop an inequality.")
    off = rays @ rows.T > ROUNDING * abs(rays) @ abs(rows.T)
    if generators is not None:  # the extreme ones are those on the most facets
        tight, first = np.unique(~off, axis=0, return_index=True)
        sizes = equilibrated(rows)[1]
        rays = canonical(rays[first[_maximal(tight)]] * sizes, sizes)
    return Order(rows, off.any(axis=0).astype(float), rays)


def dual_generators(rays: Array) -> Array:
    """Unit generators of {w: rays w >= 0}, the dual of the cone that the rays generate."""
    from scipy.linalg import qr

    rays, sizes = equilibrated(rays[rays.any(axis=1)])
    _, singular, basis = np.linalg.svd(rays, full_matrices=len(rays) < len(sizes))
    rank = int((singular > TOL.on_limit).sum())
    independent, lines = qr(rays.T, mode="r", pivoting=True)[1][:rank], basis[rank:]
    dual = DoubleDescription(np.linalg.inv(np.vstack([rays[independent], lines])).T[:rank])
    for ray in in_time(rays):
        dual.cut(ray)
        if len(dual.rays) > MOST_RAYS:
            raise VecoptError(
                f"The cone is too intricate: listing its facets or rays takes more than "
                f"{MOST_RAYS:,} of them. Each trade-off bound with two sides can double their "
                "number. Give fewer bounds or rows, or use weights or a BishopPhelpsCone."
            )
    return canonical(np.vstack([dual.rays, lines, -lines]), sizes)


def _maximal(sets: Array) -> Array:
    """Which rows of booleans are contained in no other row."""
    members = sets.astype(np.float32)
    return (members @ (1 - members).T == 0).sum(axis=1) == 1


def canonical(rays: Array, sizes: Array) -> Array:
    """Distinct unit rays in the user's scale. Their order is part of a checkpoint's identity."""
    rays = of_length_one(rays)
    rays[abs(rays) < 1e-14] = 0.0  # a sign that rounding left would spoil a proof of convexity
    _, first = np.unique(rays.round(10) + 0.0, axis=0, return_index=True)
    return of_length_one(rays[first[::-1]] / sizes)


def equilibrated(rays: Array) -> tuple[Array, Array]:
    """Unit rays, and what each column was divided by: objectives differ in scale by many orders."""
    sizes = np.where(rays.any(axis=0), abs(rays).max(axis=0), 1.0)
    return of_length_one(rays / sizes), sizes
