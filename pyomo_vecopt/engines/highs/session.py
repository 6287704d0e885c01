"""One HiGHS instance with one model in it. The status of every call is checked."""

import math
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from typing import Any, NamedTuple

import highspy
import numpy as np

from ...algebra.arrays import Array, Indices
from ...algebra.program import Limits
from ...errors import VecoptError, suggest
from ..base import WORK, Duals, Solution, Status
from ..interrupts import noted_interrupts

_STATUS = {
    "kOptimal": Status.SOLVED,
    "kInfeasible": Status.INFEASIBLE,
    "kUnbounded": Status.DIVERGED,
    "kUnboundedOrInfeasible": Status.UNDECIDED,
    "kIterationLimit": Status.ITERATION_LIMIT,
    "kSolutionLimit": Status.ITERATION_LIMIT,
    "kTimeLimit": Status.TIME_LIMIT,
    "kInterrupt": Status.TIME_LIMIT,
}
_LONG_LP = 5_000  # rows: a shorter LP is over before anyone could press Ctrl-C


class Rows(NamedTuple):
    """A sparse matrix whose entries are sorted by row."""

    row: Indices
    column: Indices
    entries: Array

    def where(self, mask: Array) -> "Rows":
        return Rows._make(part[mask] for part in self)

    def packed(self, first: int, count: int) -> tuple[Array, Array, Array]:
        starts = np.searchsorted(self.row, np.arange(first, first + count))
        return starts.astype(np.int32), self.column.astype(np.int32), self.entries


class Refused(Exception):
    """HiGHS did not take the data."""


class Session:
    def __init__(
        self,
        rows: Rows,
        limits: Limits,
        integer: Array | None = None,
        own: Mapping[str, Any] | None = None,
    ) -> None:
        self.highs = highspy.Highs()
        self.branches = integer is not None
        self._given: dict[str, Any] = {}
        self.required: set[str] = set()  # the options that the user gave
        self.configure({"output_flag": False, **(own or {})})
        columns, count = len(limits.lower), len(limits.row_lower)
        self.limits = limits = Limits._make(np.array(part) for part in limits)
        self._source: Limits | None = None  # of `limits`
        self._columns = np.arange(columns, dtype=np.int32)
        kinds = np.zeros(columns, np.int32) if integer is None else integer.astype(np.int32)
        by_row, minimise = int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize)
        shape = columns, count, len(rows.entries), by_row, minimise, 0.0
        _checked(
            self.highs.passModel(*shape, np.zeros(columns), *limits, *rows.packed(0, count), kinds)
        )

    def configure(self, options: Mapping[str, Any], required: bool = False) -> None:
        """Options of our own may be unknown to an older HiGHS. The user's are `required`."""
        self.required.update(options if required else ())
        for name, setting in options.items():
            if self._given.get(name, self) != setting:
                self._given[name] = setting
                text = str(setting).lower() if isinstance(setting, bool) else str(setting)
                if self.highs.setOptionValue(name, text) == highspy.HighsStatus.kError and required:
                    raise self._bad_option(name, setting)

    def unless_required(self, options: Mapping[str, Any]) -> dict[str, Any]:
        """Those of our own options that the user has not set."""
        return {name: setting for name, setting in options.items() if name not in self.required}

    @contextmanager
    def trying(self, options: Mapping[str, Any]) -> Iterator[None]:
        before = {name: self.highs.getOptionValue(name)[1] for name in options}
        self.configure(options)
        try:
            yield
        finally:
            self.configure(before)

    def set_costs(self, costs: Array, offset: float = 0.0) -> None:
        self._costs = costs, offset
        _checked(self.highs.changeColsCost(len(costs), self._columns, costs))
        _checked(self.highs.changeObjectiveOffset(offset))

    @contextmanager
    def costing(self, costs: Array) -> Iterator[None]:
        before = self._costs
        self.set_costs(costs)
        try:
            yield
        finally:
            self.set_costs(*before)

    def set_limits(self, new: Limits) -> None:
        if new is self._source and not new.lower.flags.writeable:
            return
        old, self._source = self.limits, new
        columns = np.flatnonzero((new.lower != old.lower) | (new.upper != old.upper))
        if len(columns):
            ends = new.lower[columns], new.upper[columns]
            _checked(self.highs.changeColsBounds(len(columns), self._columns[columns], *ends))
        changed = (new.row_lower != old.row_lower) | (new.row_upper != old.row_upper)
        for k in np.flatnonzero(changed).tolist():
            _checked(self.highs.changeRowBounds(k, new.row_lower[k], new.row_upper[k]))
        self.limits = Limits._make(np.array(part) for part in new)

    def set_entries(self, rows: Rows) -> None:
        for entry in zip(*(part.tolist() for part in rows)):
            _checked(self.highs.changeCoeff(*entry))

    def replace_last_rows(self, first: int, rows: Rows) -> None:
        """New entries for all rows from `first` on. The basis stays."""
        basis, count = self.highs.getBasis(), len(self.limits.row_lower) - first
        _checked(self.highs.deleteRows(count, np.arange(first, first + count, dtype=np.int32)))
        ends = self.limits.row_lower[first:], self.limits.row_upper[first:]
        _checked(self.highs.addRows(count, *ends, len(rows.entries), *rows.packed(first, count)))
        if basis.valid:
            self.start_from(basis)

    def start_from(self, basis: Any) -> None:
        if self.highs.setBasis(basis) == highspy.HighsStatus.kError:
            self.highs.clearSolver()

    def suggest(self, x: Array) -> None:
        """A first plan. It is only advice, so HiGHS may turn it down."""
        plan = highspy.HighsSolution()
        plan.col_value = x
        self.highs.setSolution(plan)

    def run(self, seconds: float, enough: Callable[[Any], bool] | None = None) -> Solution:
        """Branching also stops when `enough` says so of HiGHS's progress report."""
        highs = self.highs
        # An LP's limit counts all the runs of this instance, and a MIP's only the present one.
        spent = 0.0 if self.branches else highs.getRunTime()
        self.configure({"time_limit": max(seconds, 0.0) + spent})
        events = highs.cbMipInterrupt if self.branches else highs.cbSimplexInterrupt
        began = time.perf_counter()
        is_long = self.branches or len(self.limits.row_lower) > _LONG_LP
        noting: Any = noted_interrupts() if is_long else nullcontext([])
        with noting as interrupts:

            def poll(event: Any) -> None:
                event.interrupt(bool(interrupts or enough and enough(event.data_out)))

            if is_long:
                events.subscribe(poll)
            try:
                if highs.run() == highspy.HighsStatus.kError and "threads" in self._given:
                    # The process has one pool, and HiGHS refuses to run with another size.
                    highs.resetGlobalScheduler(True)
                    highs.run()
            finally:
                events.clear()
        solution = self._solution()
        WORK.add(solution.iterations, began)
        if interrupts:
            if not isinstance(interrupts[0], KeyboardInterrupt):
                raise interrupts[0]
            solution.status = Status.INTERRUPTED
        return solution

    def _solution(self) -> Solution:
        highs = self.highs
        ending, info, found = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
        solution = Solution(
            _STATUS.get(ending.name, Status.FAILED),
            f"HiGHS: {highs.modelStatusToString(ending)}",
            iterations=max(
                info.mip_node_count if self.branches else info.simplex_iteration_count, 0
            ),
        )
        if self.branches:
            solution.bound = (
                info.mip_dual_bound if solution.status is not Status.FAILED else -math.inf
            )
            if info.primal_solution_status == highspy.kSolutionStatusFeasible:
                solution.x = np.array(found.col_value)
        elif found.value_valid and solution.status in (Status.SOLVED, Status.FAILED):
            solution.x, solution.vertex = np.array(found.col_value), bool(info.basis_validity)
            if found.dual_valid:
                solution.duals = Duals(-np.array(found.row_dual), -np.array(found.col_dual))
        return solution

    def _bad_option(self, name: str, setting: Any) -> VecoptError:
        known = [name for name in dir(highspy.HighsOptions) if not name.startswith("_")]
        if self.highs.getOptionType(name)[0] == highspy.HighsStatus.kError:
            return VecoptError(f"HiGHS has no option '{name}'. {suggest(name, known)}")
        return VecoptError(
            f"HiGHS refused {setting!r} for its option '{name}'. The values that it takes are "
            "listed at https://ergo-code.github.io/HiGHS/stable/options/definitions/."
        )


def check_options(options: Mapping[str, Any]) -> None:
    """For interfaces that pass over an option that HiGHS refuses."""
    nothing = np.zeros(0)
    session = Session(Rows(nothing, nothing, nothing), Limits(*[nothing] * 4))  # type: ignore[arg-type]
    session.configure({**options, "output_flag": False}, required=True)


def _checked(status: Any) -> None:
    if status == highspy.HighsStatus.kError:
        raise Refused("HiGHS refused the subproblem's numbers")
