"""Constant Hessians: of products of affine nodes, and whether they are positive semidefinite."""

import heapq
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..tolerances import TOL
from .arrays import Array, Indices
from .tape import Operation, Row, Tape, Variable

_FEW_VARIABLES = 600  # up to here dense arrays are quicker than importing SciPy
_LARGEST_DENSE = 2500  # a dense Cholesky factor of this size still takes under a second


class Products(NamedTuple):
    """The sum of factor * left node * right node."""

    left: Indices
    right: Indices
    factors: Array


def expand(
    tape: Tape, weights: Mapping[int, float], least_degree: int = 2
) -> tuple[Products, dict[int, float]]:
    """A weighted sum of nodes as products, and the weights of the nodes that are no sums.

    Parts of a degree below `least_degree` are left out.
    """
    pending = {index: w for index, w in weights.items() if tape.degree[index] >= least_degree}
    queue = [-index for index in pending]
    heapq.heapify(queue)
    rest: dict[int, float] = {}
    parts = [Products(np.zeros(0, np.intp), np.zeros(0, np.intp), np.zeros(0))]
    while queue:
        index = -heapq.heappop(queue)
        node, weight = tape.nodes[index], pending.pop(index)
        if not weight:
            continue
        if isinstance(node, Row):
            terms = list(zip(node.nodes, node.coefficients))
            if node.left:
                factors = weight * np.array(node.products, dtype=float)
                parts.append(Products(np.array(node.left), np.array(node.right), factors))
        elif isinstance(node, Operation) and node.name == "backward":
            terms = [(node.arguments[1], 1.0)]
        else:
            rest[index] = weight
            continue
        for i, coefficient in terms:
            if tape.degree[i] >= least_degree:
                if i not in pending:
                    heapq.heappush(queue, -i)
                pending[i] = pending.get(i, 0.0) + weight * coefficient
    return Products(*(np.concatenate(column) for column in zip(*parts))), rest


def hessian(tape: Tape, products: Products) -> Any:
    return hessian_with_variables(tape, products)[0]


def hessian_with_variables(tape: Tape, products: Products) -> tuple[Any, list[int]]:
    """Over the variables that occur; dense if they are few. Every factor must be affine."""
    nodes, where = np.unique(np.concatenate(products[:2]), return_inverse=True)
    left, right = np.split(where, 2)
    rows: list[int] = []
    columns: list[int] = []
    entries: list[float] = []
    for k, index in enumerate(nodes.tolist()):
        plain = isinstance(tape.nodes[index], Variable)
        slopes = {index: 1.0} if plain else expand(tape, {index: 1.0}, least_degree=1)[1]
        rows += [k] * len(slopes)
        columns += slopes.keys()
        entries += slopes.values()
    variables, placed = np.unique(np.array(columns, dtype=int), return_inverse=True)
    shape = len(nodes), len(variables)
    if max(shape) <= _FEW_VARIABLES:
        inner = np.bincount(left * len(nodes) + right, products.factors, len(nodes) ** 2)
        inner, gradients = inner.reshape(len(nodes), len(nodes)), np.zeros(shape)
        gradients[rows, placed] = entries
    else:
        from scipy.sparse import csr_array

        inner = csr_array((products.factors, (left, right)), shape=(len(nodes), len(nodes)))
        gradients = csr_array((entries, (rows, placed)), shape=shape)
    return gradients.T @ (inner + inner.T) @ gradients, variables.tolist()


def is_semidefinite(matrix: Any) -> bool:
    """Up to rounding, against the diagonal so that no variable's scale can hide a fault."""
    diagonal = matrix.diagonal()
    unused = diagonal == 0
    if not (diagonal >= 0).all() or abs(matrix).sum(axis=0)[unused].any():
        return False
    scale = 1 / np.sqrt(np.where(unused, 1.0, diagonal))
    matrix = matrix * scale[:, None] * scale[None, :]
    if not isinstance(matrix, np.ndarray) and len(diagonal) > _LARGEST_DENSE:
        return _has_positive_pivots(matrix)
    dense = matrix if isinstance(matrix, np.ndarray) else matrix.toarray()
    try:
        return bool(
            np.isfinite(np.linalg.cholesky(dense + TOL.rounding * np.eye(len(dense)))).all()
        )
    except np.linalg.LinAlgError:
        return False


def _has_positive_pivots(matrix: Any) -> bool:
    from scipy.sparse import identity
    from scipy.sparse.linalg import splu

    shifted = (matrix + TOL.rounding * identity(matrix.shape[0])).tocsc()
    try:
        factors = splu(shifted, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
    except RuntimeError:
        return False
    return bool((factors.perm_r == factors.perm_c).all() and (factors.U.diagonal() > 0).all())


def spectral_norm(matrix: Any) -> float:
    if isinstance(matrix, np.ndarray):
        return float(abs(np.linalg.eigvalsh(matrix)).max(initial=0.0))
    if matrix.shape[0] < 3:
        return spectral_norm(matrix.toarray())
    from scipy.sparse.linalg import eigsh

    start = np.random.default_rng(0).normal(size=matrix.shape[0])
    return float(abs(eigsh(matrix, k=1, v0=start, tol=TOL.strict, return_eigenvectors=False)[0]))
