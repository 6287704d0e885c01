"""What every engine takes and gives."""

from __future__ import annotations

import enum
import math
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..algebra.arrays import Array
from ..algebra.program import Program
from ..errors import VecoptError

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

    def invites_retry(self, need: Need) -> bool:
        return need.effort is Effort.FULL and self.status not in (
            Status.INFEASIBLE,
            Status.DIVERGED,
        )


class Effort(enum.IntEnum):
    GLANCE = 0  # the answer is optional, so give up early
    FAIR = 1  # the caller has another way on
    FULL = 2


@dataclass(frozen=True)
class Need:
    """What a caller wants of a solve. How to get that is the engine's business."""

    effort: Effort = Effort.FULL
    accuracy: float = 1e-9  # in the subproblem's own scale
    distance: float = 0.05  # how far the answer may be from a warm start, as a share of the front
    any_solution: bool = False  # among several solutions, one far from the start will do
    proof: bool = True  # if False, a feasible point will do where the solver gets no further


@dataclass
class Request:
    start: Array
    sizes: Array | None = None  # the magnitude of each variable
    warm: Duals | None = None
    need: Need = Need()
    deadline: float = math.inf  # on the time.monotonic() clock
    elsewhere: Callable[[], Array] | None = None  # gives a second start

    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()


class Engine:
    """Solves one program again and again, with the values that its Params hold."""

    integers = True  # whether it can keep variables whole
    rescales = False  # whether it uses the request's sizes

    def __init__(self, program: Program, solver: Any, options: Mapping[str, Any]) -> None:
        self.program, self.solver, self.options = program, solver, dict(options)

    @classmethod
    def find(cls, solver: Any) -> Any:
        """What the engine is to get as `solver`. Raises VecoptError if that is not installed."""
        return solver

    def solutions(self, request: Request) -> Iterator[Solution]:
        """One try after another, each in another way, until the caller is content."""
        raise NotImplementedError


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
