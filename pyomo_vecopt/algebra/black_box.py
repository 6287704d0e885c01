"""Functions that can only be called, with differences for the derivatives that they lack."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from .arrays import Array

_STEP = np.finfo(float).eps ** (1 / 3)  # balances rounding and truncation in a three-point rule


class BlackBox:
    """A function from n numbers to `outputs` numbers. It gives None for a derivative it lacks."""

    name = ""
    outputs = 1

    def values(self, x: Array) -> Any:
        raise NotImplementedError

    def jacobian(self, x: Array) -> Any:
        """Outputs by inputs."""
        raise NotImplementedError

    def hessian(self, x: Array, weights: Array) -> Any:
        """Of the weighted sum of the outputs, with both triangles."""
        raise NotImplementedError


class CallSite:
    """A black box on one list of arguments. It is only called where the bounds let those go."""

    def __init__(self, box: BlackBox, ranges: Sequence[tuple[float, float]], start: Array) -> None:
        self.box, self.estimated = box, set[int]()  # the orders that came from differences
        self._lower, self._upper = np.array(ranges, dtype=float).reshape(-1, 2).T
        self._sizes = np.fmin(np.where(start != 0, abs(start), 1.0), 1.0)
        self._last: dict[int, tuple[bytes, Array]] = {}

    def values(self, x: Array) -> Array:
        return self._remembered(0, self._values, x)

    def jacobian(self, x: Array) -> Array:
        return self._remembered(1, self._jacobian, x)

    def hessian(self, x: Array, weights: Array) -> Array:
        if not weights.any():
            return np.zeros((len(x), len(x)))
        x = np.clip(x, self._lower, self._upper)
        if (given := self.box.hessian(x, weights)) is not None:
            return given
        self.estimated.add(2)
        found = self._differences(lambda at: weights @ self._jacobian(at), x)
        return (found + found.T) / 2

    def _remembered(self, order: int, compute: Callable[[Array], Array], x: Array) -> Array:
        x = np.clip(x, self._lower, self._upper)
        if order not in self._last or self._last[order][0] != x.tobytes():
            self._last[order] = x.tobytes(), compute(x)
        return self._last[order][1]

    def _values(self, x: Array) -> Array:
        return np.array(self.box.values(x), dtype=float).reshape(self.box.outputs)

    def _jacobian(self, x: Array) -> Array:
        if (given := self.box.jacobian(x)) is not None:
            return np.array(given, dtype=float).reshape(self.box.outputs, len(x))
        self.estimated.add(1)
        return self._differences(self._values, x)

    def _differences(self, function: Callable[[Array], Array], x: Array) -> Array:
        """A column for each argument: central, or one-sided of the same order beside a bound."""
        here, columns = function(x), []
        steps = _STEP * np.minimum(np.maximum(abs(x), self._sizes), self._upper - self._lower)
        for j, step in enumerate(steps):
            move = np.where(np.arange(len(x)) == j, step, 0.0)
            if step == 0:
                columns.append(np.zeros_like(here))
            elif self._lower[j] < x[j] - step and x[j] + step < self._upper[j]:
                columns.append((function(x + move) - function(x - move)) / (2 * step))
            else:
                side = 1 if x[j] - self._lower[j] < self._upper[j] - x[j] else -1
                near, far = function(x + side * move), function(x + 2 * side * move)
                columns.append(side * (4 * near - far - 3 * here) / (2 * step))
        return np.column_stack(columns)


class _Raised(threading.local):
    """CasADi would swallow what a user's function raises, so that waits here for it to return."""

    waiting: BaseException | None = None

    @contextmanager
    def held(self) -> Iterator[None]:
        try:
            yield
        except BaseException as error:
            self.waiting = error

    def release(self) -> None:
        error, self.waiting = self.waiting, None
        if error is not None:
            raise error


RAISED = _Raised()


def is_from_a_black_box(error: BaseException) -> bool:
    trace = error.__traceback__
    while trace is not None and trace.tb_frame.f_globals is not globals():
        trace = trace.tb_next
    return trace is not None
