"""What every engine takes and gives."""

from __future__ import annotations

import enum
import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..algebra.arrays import Array
from ..algebra.program import Program

MOST_OTHERS = 8  # of the plans that branching meets on its way, only the best are of use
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
    INTERRUPTED = "interrupted"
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
    was_warm: bool = False  # a verdict from a warm start may only reflect that start
    bound: float | None = None  # from a branch-and-bound solver: no objective value is lower
    vertex: bool = False  # from a simplex method, whose multipliers are exact
    over_budget: bool = False  # stopped by the strategy's limit on work, and not by the user's
    tentative: bool = False  # found at loose tolerances, so it has to be exact to stand
    attempt: str = ""  # its name, for the log
    others: Sequence[Array] = ()  # feasible points met on the way


class Effort(enum.IntEnum):
    LOW = 0  # the answer is optional, so one short attempt will do
    FAIR = 1  # the caller has another way on
    FULL = 2


@dataclass(frozen=True)
class Need:
    """What a caller wants of a solve. How to get that is the engine's business."""

    effort: Effort = Effort.FULL
    accuracy: float = 1e-9  # in the subproblem's own scale
    distance: float = 0.05  # how far the answer may be from a warm start, as a share of the front
    any_solution: bool = False  # among several solutions, one far from the start will do
    thin: bool = False  # the feasible set has hardly an interior
    proof: bool = True  # if False, any feasible point that the solver ends on will do
    gap: float = 0.0  # the relative gap at which branching may stop
    breaks_ties: bool = False  # of an earlier solve; then a hard one need not close its gap
    seconds: float = math.inf  # after this long, the best plan so far will do


@dataclass
class Request:
    start: Array
    sizes: Array | None = None  # the magnitude of each variable
    warm: Duals | None = None
    need: Need = Need()
    deadline: float = math.inf  # on the time.monotonic() clock
    elsewhere: Callable[[], Array] | None = None  # gives a second start
    many: bool = False  # more like it will follow, which repays a longer set-up

    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()


class Engine:
    """Solves one program again and again, with the values that its Params hold."""

    integers = True  # whether it can keep variables whole
    rescales = False  # whether it scales variables and rows by their sizes

    def __init__(self, program: Program, solver: Any, options: Mapping[str, Any]) -> None:
        self.program, self.solver, self.options = program, solver, dict(options)

    @classmethod
    def find(cls, solver: Any) -> Any:
        """What the engine is to get as `solver`. Raises VecoptError if that is not installed."""
        return solver

    @classmethod
    def build(cls, program: Program, solver: Any, options: Mapping[str, Any]) -> Engine:
        return cls(program, cls.find(solver), options)

    def solutions(self, request: Request) -> Iterator[Solution]:
        """One attempt after another, each in another way, within the strategy's budget of work."""
        raise NotImplementedError

    def plain(self, request: Request) -> Solution | None:
        """The last attempt: the solver's defaults, on variables and rows as they were written."""
        return None


def out_of_time() -> Solution:
    return Solution(Status.TIME_LIMIT, "No time was left")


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
