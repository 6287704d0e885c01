"""Values and exact sparse derivatives of tape nodes, as CasADi expressions.

Nodes of one depth form a layer. The chain rule is then a sparse product a layer, so the work of
compiling grows with the number of layers and not with the number of nodes.
"""

import threading
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import casadi as ca
import numpy as np

from ..lazy import cached_property
from .callbacks import black_box_kernel
from .layers import KernelGroup, RowGroup, assemble, deep_kernel, matrix
from .operations import operation_kernel
from .tape import Number, Operation, Parameter, Row, Tape, inputs

_MOST_LAYERS = 40  # deeper nodes are few to a layer, and cheaper as scalar code
# Scalar code takes time to write, and runs the faster beside the layers the more groups those have.
_NARROW = 500  # its operations, for each squared group: up to here it pays

# CasADi's symbolic objects share caches that not every build guards.
SYMBOLIC = threading.RLock()


class Graph:
    """The `outputs` as functions of `x` (the `variables`, in order) and `p` (`parameters`)."""

    def __init__(self, tape: Tape, outputs: Sequence[int], variables: Sequence[int]) -> None:
        by_depth: dict[int, list[int]] = defaultdict(list)
        used = tape.reachable(outputs)
        # Black boxes cannot be turned into scalar code.
        self._opaque = not tape.external.isdisjoint(used)
        self._terms = sum(len(inputs(tape.nodes[i])) for i in used)
        most_layers = len(used) if self._opaque else _MOST_LAYERS
        for index in used:
            by_depth[min(tape.depth[index], most_layers + 1)].append(index)
        leaves = by_depth.pop(0, [])
        parameters = [i for i in leaves if isinstance(tape.nodes[i], Parameter)]
        numbers = [i for i in leaves if isinstance(tape.nodes[i], Number)]
        self.parameters: list[Any] = [tape.nodes[i][0] for i in parameters]
        self.x = ca.MX.sym("x", len(variables))
        self.p = ca.MX.sym("p", len(parameters))

        order = [*variables, *parameters, *numbers]
        place = np.full(len(tape.nodes), -1, dtype=np.intp)
        place[order] = np.arange(len(order))
        known = ca.vertcat(self.x, self.p, ca.DM([tape.nodes[i][0] for i in numbers]))
        self._leaves = len(order)
        self._layers: list[list[RowGroup | KernelGroup]] = []
        for depth in sorted(by_depth):
            if depth > most_layers:
                members = sorted(set(outputs).intersection(by_depth[depth]))
                kernel, sources = deep_kernel(tape, by_depth[depth], members)
                groups: list[Any] = [KernelGroup(kernel, place[sources][None, :], known)]
            else:
                groups, members = _layer(tape, by_depth[depth], place, known)
            place[members] = known.numel() + np.arange(len(members))
            known = ca.vertcat(known, *[group.values for group in groups])
            self._layers.append(groups)
        self._size = known.numel()
        self._outputs = place[list(outputs)]
        self.values = known[self._outputs.tolist(), 0]

    def function(self, expr: Any, *further: Any) -> Any:
        """The CasADi function of x, p and further symbols that gives one of our expressions."""
        function = ca.Function("tape", [self.x, self.p, *further], [expr])
        spread = 1 if expr is self.values else self._node_gradients.nnz() / max(self._size, 1)
        narrow = self._terms * spread + expr.nnz() <= _NARROW * sum(map(len, self._layers)) ** 2
        return function.expand() if narrow and not self._opaque else function

    @cached_property
    def _pick(self) -> Any:
        count = len(self._outputs)
        return matrix(self._outputs, np.arange(count), np.ones(count), (self._size, count))

    def gradients(self) -> Any:
        """A column for each output."""
        return ca.mtimes(self._node_gradients, self._pick)

    def hessian(self, weights: Any) -> Any:
        """The upper triangle of the Hessian of the weighted sum of the outputs."""
        count, size = self.x.numel(), self._size
        parts = [group.curvature(own) for group, own in self._sweep(weights)]
        if not parts:
            return ca.MX(count, count)
        first, second = (np.concatenate([part[k] for part in parts]) for k in range(2))
        entries = ca.vertcat(*[part[2] for part in parts])
        low, high = np.minimum(first, second), np.maximum(first, second)
        # Terms in the variables themselves need no chain rule, and those with a Param are flat.
        direct = np.flatnonzero(high < count)
        twice = 1.0 + (low == high)[direct]
        hessian = assemble(low[direct], high[direct], entries, (count, count), direct, twice)
        varies = np.diff(self._node_gradients.sparsity().colind()) > 0
        inner = np.flatnonzero((high >= count) & varies[low] & varies[high])
        if len(inner):
            half = assemble(first[inner], second[inner], entries, (size, size), inner)
            slopes = self._node_gradients
            hessian += ca.triu(ca.mtimes(ca.mtimes(slopes, half + half.T), slopes.T))
        return hessian

    @cached_property
    def _node_gradients(self) -> Any:
        count = self.x.numel()
        own = np.arange(count)
        gradients = ca.MX(matrix(own, own, np.ones(count), (count, self._leaves)))
        for groups in self._layers:
            gradients = ca.horzcat(gradients, *[ca.mtimes(gradients, g.slopes) for g in groups])
        return gradients

    def _sweep(self, weights: Any) -> list[tuple[Any, Any]]:
        """Reverse mode: each group, with the part of the outputs' weights that reaches it."""
        passed = ca.densify(ca.mtimes(self._pick, weights))
        reached = []
        for groups in reversed(self._layers):
            ends = np.cumsum([0, groups[0].slopes.size1(), *[g.slopes.size2() for g in groups]])
            passed, *parts = ca.vertsplit(passed, ends.tolist())
            for group, part in zip(groups, parts):
                passed = ca.mac(group.slopes, part, passed)
                reached.append((group, part))
        return reached


def _layer(tape: Tape, indices: list[int], place: Any, known: Any) -> tuple[list[Any], list[int]]:
    """The groups that evaluate these nodes, and the nodes in the order of the groups' values."""
    members: list[int] = []
    rows: list[Row] = []
    alike = defaultdict(list)
    for index in indices:
        node = tape.nodes[index]
        if isinstance(node, Row):
            members.append(index)
            rows.append(node)
        elif isinstance(node, Operation) and node.call is None:
            varies = tuple(tape.degree[i] > 0 for i in inputs(node))
            alike[node.name, varies, node.guard is not None].append(index)
    groups: list[Any] = [RowGroup(rows, place, known)] if rows else []
    for signature, instances in alike.items():
        sources = place[np.array([inputs(tape.nodes[i]) for i in instances])]
        groups.append(KernelGroup(operation_kernel(*signature), sources, known))
        members += instances
    if called := sorted(tape.external.intersection(indices)):
        kernel, arguments, called = black_box_kernel(tape, called)
        groups.append(KernelGroup(kernel, place[arguments][None, :], known))
        members += called
    return groups, members
