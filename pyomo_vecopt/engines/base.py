"""What every engine takes and gives."""

from __future__ import annotations

import enum
import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..algebra.reader import number_in
from ..arrays import Array
from ..errors import VecoptError

INFINITE = 1e19  # as in Ipopt, a bound this large is no bound
GET_IPOPT = (
    "Run 'idaes get-extensions', or 'conda install -c conda-forge ipopt', or add it to PATH."
)


class Status(enum.Enum):
    SOLVED = "solved"
    INFEASIBLE = "infeasible"
    DIVERGED = "diverged"
    UNDECIDED = "infeasible or unbounded"
    ITERATION_LIMIT = "iteration limit"
    TIME_LIMIT = "time limit"
    FAILED = "failed"


class Duals(NamedTuple):
    """Multipliers of f + constraints . g + bounds . x: positive at an upper limit."""

    constraints: Array
    bounds: Array

    def times(self, factor: float) -> Duals:
        return Duals(self.constraints * factor, self.bounds * factor)


@dataclass
class Solution:
    status: Status
    message: str
    x: Array | None = None
    duals: Duals | None = None
    iterations: int = 0
    stalled: bool = False  # x stopped changing, as at a kink, but was not shown optimal


@dataclass
class Attempt:
    """How to run one solve. An engine ignores the hints that it has no use for."""

    start: Array
    sizes: Array | None = None  # the magnitude of each variable
    warm: Duals | None = None
    barrier: float = 1e-6  # where a warm start takes up the central path
    probing: bool = False  # from a warm start, drop the barrier as fast as Mehrotra's rule allows
    tolerance: float = 1e-9
    hasty: bool = False  # the answer is not needed, so give up early
    careful: bool = False  # after a failure: slower and different settings
    deadline: float = math.inf  # on the time.monotonic() clock

    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()


class Engine(Protocol):
    """Solves one Pyomo model again and again, with the values that its Params hold."""

    constraints: list[Any]  # in the order of the multipliers

    def solve(self, attempt: Attempt) -> Solution: ...


@dataclass
class Work:
    """What this process has spent in subsolvers, for benchmarks and tests."""

    solves: int = 0
    iterations: int = 0
    seconds: float = 0.0

    def add(self, iterations: int, began: float) -> None:
        self.solves += 1
        self.iterations += iterations
        self.seconds += time.perf_counter() - began


WORK = Work()


def needs_executable(function: str) -> VecoptError:
    return VecoptError(
        f"'{function}' is an external function, which needs the 'ipopt' executable. {GET_IPOPT} "
        "One that is written in Python also needs 'pyomo build-extensions'."
    )


def limits_of(pairs: Sequence[tuple[Any, Any]]) -> tuple[Array, Array]:
    """Lower and upper limits as arrays, from numbers, expressions or None."""
    try:
        table = np.array(pairs, dtype=float).reshape(-1, 2)
    except (TypeError, ValueError):
        listed = [[None if end is None else number_in(end) for end in pair] for pair in pairs]
        table = np.array(listed, dtype=float)
    lower, upper = table.T
    return np.where(lower > -INFINITE, lower, -np.inf), np.where(upper < INFINITE, upper, np.inf)
