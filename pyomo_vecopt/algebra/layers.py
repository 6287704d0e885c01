"""Groups of nodes that are evaluated together, as a few vector and sparse-matrix operations.

A group takes `known`, the column of all earlier nodes. It gives its own values, its slopes
(the transposed Jacobian with respect to `known`) and its second derivatives.
"""

from collections.abc import Sequence
from itertools import chain
from operator import attrgetter
from typing import Any

import casadi as ca
import numpy as np

from ..lazy import cached_property
from .arrays import Array, Indices
from .operations import Kernel, apply, differentiate
from .tape import Operation, Row, Tape, inputs


def pattern(rows: Indices, columns: Indices, shape: tuple[int, int]) -> tuple[Any, Indices]:
    """The sparsity with these entries, and each entry's place among its nonzeros."""
    keys, places = np.unique(columns.astype(np.int64) * shape[0] + rows, return_inverse=True)
    column_of, row_of = np.divmod(keys, max(shape[0], 1))
    starts = np.searchsorted(column_of, np.arange(shape[1] + 1))
    return ca.Sparsity(*shape, starts.tolist(), row_of.tolist()), places


def matrix(rows: Indices, columns: Indices, entries: Array, shape: tuple[int, int]) -> Any:
    """A constant sparse matrix; entries at the same place add up."""
    sparsity, places = pattern(rows, columns, shape)
    return ca.DM(sparsity, ca.DM(np.bincount(places, entries, sparsity.nnz()).tolist()))


def assemble(
    rows: Indices,
    columns: Indices,
    entries: Any,
    shape: tuple[int, int],
    chosen: Indices | None = None,
    factors: Array | None = None,
) -> Any:
    """A symbolic sparse matrix of the `chosen` entries, times `factors`. Those that meet add up."""
    sparsity, places = pattern(rows, columns, shape)
    if not len(places):
        return ca.MX(*shape)
    chosen = np.arange(len(places)) if chosen is None else chosen
    if sparsity.nnz() == len(places) and factors is None:
        return ca.sparsity_cast(entries[chosen[np.argsort(places)].tolist()], sparsity)
    factors = np.ones(len(places)) if factors is None else factors
    adder = matrix(places, chosen, factors, (sparsity.nnz(), entries.numel()))
    return ca.sparsity_cast(ca.densify(ca.mtimes(adder, entries)), sparsity)


class RowGroup:
    """Linear and quadratic rows, whose slopes are affine in the earlier nodes."""

    def __init__(self, rows: Sequence[Row], place: Indices, known: Any) -> None:
        def joined(field: str, dtype: type) -> Any:
            return np.fromiter(chain.from_iterable(map(attrgetter(field), rows)), dtype)

        count, size = len(rows), known.numel()
        linear_row = np.repeat(np.arange(count), [len(row.nodes) for row in rows])
        self._row = np.repeat(np.arange(count), [len(row.left) for row in rows])
        linear, self._left, self._right = (
            place[joined(field, np.intp)] for field in ("nodes", "left", "right")
        )
        self._products = joined("products", float)
        sparsity, places = pattern(
            np.concatenate([linear, self._left, self._right]),
            np.concatenate([linear_row, self._row, self._row]),
            (size, count),
        )
        fixed = ca.DM(
            np.bincount(
                places[: len(linear)], joined("coefficients", float), sparsity.nnz()
            ).tolist()
        )
        if len(self._row):
            moving = matrix(
                places[len(linear) :],
                np.concatenate([self._right, self._left]),
                np.tile(self._products, 2),
                (sparsity.nnz(), size),
            )
            self._slopes_by = lambda part: ca.sparsity_cast(ca.mac(part, known, fixed), sparsity)
            self._moving, average = moving, self._slopes_by(moving / 2)
        else:
            self.slopes = average = ca.MX(ca.DM(sparsity, fixed))
        constants = ca.DM([float(row.constant) for row in rows])
        self.values = ca.mac(known.T, average, constants.T).T

    @cached_property
    def slopes(self) -> Any:
        return self._slopes_by(self._moving)

    def curvature(self, weights: Any) -> tuple[Indices, Indices, Any]:
        """Entries of half of the weighted Hessian: it and its transpose add up to the whole."""
        if not len(self._row):
            return self._left, self._right, ca.MX(0, 1)
        low, high = np.minimum(self._left, self._right), np.maximum(self._left, self._right)
        size = high.max() + 1
        pairs, places = np.unique(high.astype(np.int64) * size + low, return_inverse=True)
        spread = matrix(places, self._row, self._products, (len(pairs), weights.numel()))
        return pairs % size, pairs // size, ca.densify(ca.mtimes(spread, weights))


class KernelGroup:
    """One kernel, mapped over the instances whose inputs stand in the rows of `sources`."""

    def __init__(self, kernel: Kernel, sources: Indices, known: Any) -> None:
        self._kernel, self._sources, self._size = kernel, sources, known.numel()
        self._count, width = sources.shape
        self._inputs = ca.reshape(known[sources.ravel().tolist()], width, self._count)
        self.values = self._mapped(kernel.values)

    @cached_property
    def slopes(self) -> Any:
        outputs = self._kernel.values.numel_out(0)
        output, by = (np.array(index, dtype=np.intp) for index in self._kernel.jacobian_at)
        return assemble(
            self._sources[:, by].ravel(),
            (outputs * np.arange(self._count)[:, None] + output).ravel(),
            self._mapped(self._kernel.jacobian),
            (self._size, outputs * self._count),
        )

    def curvature(self, weights: Any) -> tuple[Indices, Indices, Any]:
        first, second = (self._sources[:, index].ravel() for index in self._kernel.hessian_at)
        entries = self._mapped(self._kernel.hessian, ca.reshape(weights / 2, -1, self._count))
        return first, second, entries

    def _mapped(self, function: Any, *more: Any) -> Any:
        if not function.numel_out(0):
            return ca.MX(0, 1)
        return ca.vec(function.map(self._count)(self._inputs, *more))


def deep_kernel(tape: Tape, deep: Sequence[int], wanted: Sequence[int]) -> tuple[Kernel, list[int]]:
    """One kernel for nodes nested too deep for layers, and the nodes that are its inputs."""
    sources = sorted({i for index in deep for i in inputs(tape.nodes[index])} - set(deep))
    symbols = ca.SX.sym("input", len(sources))
    built = dict(zip(sources, ca.vertsplit(symbols)))
    for index in deep:
        node = tape.nodes[index]
        if isinstance(node, Operation):
            guard = None if node.guard is None else built[node.guard]
            built[index] = apply(node.name, [built[i] for i in node.arguments], guard)
        elif isinstance(node, Row):
            terms = [float(c) * built[i] for i, c in zip(node.nodes, node.coefficients)]
            terms += [float(c) * built[i] * built[j] for i, j, c in zip(*node[3:])]
            built[index] = sum(terms, float(node.constant))
    varying = [k for k, index in enumerate(sources) if tape.degree[index]]
    return differentiate(ca.vertcat(*[built[i] for i in wanted]), symbols, varying), sources
