"""The black boxes of one layer as a kernel, which CasADi evaluates by calling back."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from .arrays import Array
from .black_box import RAISED, CallSite
from .operations import Kernel
from .tape import Tape, inputs


class _Callback(ca.Callback):
    def __init__(self, function: Callable[..., Array], sizes: Sequence[int], size: int) -> None:
        super().__init__()
        self._function, self._sizes, self._size = function, sizes, size
        self.construct("black_boxes", {})

    def get_n_in(self) -> int:
        return len(self._sizes)

    def get_sparsity_in(self, i: int) -> Any:
        return ca.Sparsity.dense(self._sizes[i])

    def get_sparsity_out(self, i: int) -> Any:
        return ca.Sparsity.dense(self._size)

    def eval(self, arguments: list[Any]) -> list[Any]:
        if RAISED.waiting is None:
            with RAISED.held():
                return [self._function(*[np.array(one.nonzeros()) for one in arguments])]
        return [np.full(self._size, np.nan)]  # on which any solver soon gives up


class _Call(NamedTuple):
    """One call: where its arguments, its guard and its results stand in the kernel's."""

    site: CallSite
    arguments: Array
    guard: int | None
    varying: Array  # among its arguments
    outputs: list[int]  # among the box's
    results: Array

    def is_taken(self, x: Array) -> bool:
        return self.guard is None or bool(x[self.guard])

    def values(self, x: Array) -> Array:
        return self.site.values(x[self.arguments])[self.outputs]

    def jacobian(self, x: Array) -> Array:
        return self.site.jacobian(x[self.arguments])[self.outputs][:, self.varying].ravel()

    def hessian(self, x: Array, weights: Array) -> Array:
        own = np.bincount(self.outputs, weights[self.results], self.site.box.outputs)
        whole = self.site.hessian(x[self.arguments], own)
        return whole[np.ix_(self.varying, self.varying)].ravel()


def black_box_kernel(tape: Tape, indices: Sequence[int]) -> tuple[Kernel, list[int], list[int]]:
    """The kernel, the nodes that are its inputs, and these nodes in the order of its values."""
    by_call = defaultdict(list)
    nodes: list[Any] = tape.nodes
    for index in indices:
        by_call[nodes[index].call[0], nodes[index].guard].append(index)
    sources: list[int] = []
    members: list[int] = []
    calls = []
    for (site, guard), own in by_call.items():
        node = nodes[own[0]]
        arguments = len(sources) + np.arange(len(node.arguments))
        varying = np.flatnonzero([tape.degree[i] for i in node.arguments])
        outputs, results = [nodes[i].call[1] for i in own], len(members) + np.arange(len(own))
        sources += inputs(node)
        members += own
        guard = None if guard is None else len(sources) - 1
        calls.append(_Call(site, arguments, guard, varying, outputs, results))

    def callback(method: Callable[..., Array], sizes: list[int], *takes: int) -> _Callback:
        def joined(x: Array, *weights: Array) -> Array:
            parts = [
                np.zeros(size)
                if not (size and call.is_taken(x))
                else method(call, x, *weights)
                if np.isfinite(x[call.arguments]).all()
                else np.full(size, np.nan)
                for call, size in zip(calls, sizes)
            ]
            return np.concatenate(parts)

        return _Callback(joined, takes, sum(sizes))

    slopes = [_pairs(call.results, call.arguments[call.varying]) for call in calls]
    bends = [_pairs(*[call.arguments[call.varying]] * 2) for call in calls]
    kernel = Kernel(
        callback(_Call.values, [len(call.outputs) for call in calls], len(sources)),
        callback(_Call.jacobian, [at.shape[1] for at in slopes], len(sources)),
        callback(_Call.hessian, [at.shape[1] for at in bends], len(sources), len(members)),
        tuple(np.hstack(slopes).tolist()),
        tuple(np.hstack(bends).tolist()),
    )
    return kernel, sources, members


def _pairs(rows: Array, columns: Array) -> Array:
    return np.array([np.repeat(rows, len(columns)), np.tile(columns, len(rows))])
