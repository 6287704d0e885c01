"""A linear program as scaled matrices, kept in step with its Params."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...algebra.arrays import Array, Indices
from ...algebra.program import Limits, Program
from ...errors import VecoptError
from ...lazy import cached_property
from ...tolerances import TOL
from .big_m import out_of_reach, tightened
from .session import Rows, Session
from .settings import DROPPED, TOLERANCE

_GROWN = 2.0**20  # at most, for an outgrown variable, so that its rounding stays within tolerance
_WIDEST = 1e16  # beside an entry this large, the others in its row are lost in rounding


class Matrices:
    """Variables are divided by their sizes, and rows by `row_sizes`.

    The rows that hold Params come last. A subproblem mostly multiplies such a row by a number,
    which changes only its limits here.
    """

    def __init__(self, program: Program, sizes: Array | None) -> None:
        """Without `sizes`, the program stays as it was written."""
        self._program, self.is_plain = program, sizes is None
        self.sizes = sizes = np.ones(len(program.sizes)) if sizes is None else sizes
        self.row_sizes = np.where(self.is_plain, 1.0, program.row_sizes)
        moving = np.flatnonzero(program.moving)
        self._first = int(moving[0]) if len(moving) else len(self.row_sizes)
        self.moving = slice(self._first, None)
        self.own_columns = len(self.sizes) - len(program.changing)
        self._sessions: list[Session] = []
        self._read()
        self._switch_off()
        # A row grows with a variable that has outgrown its size.
        grown = self._rows.where(
            (sizes > program.sizes)[self._rows.column] & ~program.integer[self._rows.column]
        )
        grown = grown.where((grown.row < self._first) & (not self.is_plain))
        np.maximum.at(self.row_sizes, grown.row, abs(grown.entries) * sizes[grown.column] / _GROWN)
        self._fit_limits()
        self._loaded = self._scaled(self._rows)
        self._tight: Limits | None = None
        if program.integer.any() and not self.is_plain:
            self._cut_big_ms()
        if not self.is_plain:
            self._refuse_extremes()

    def session(self, integer: bool, own: Mapping[str, Any], given: Mapping[str, Any]) -> Session:
        """A HiGHS instance that `update` keeps in step, with our options and the user's."""
        session = Session(
            self._loaded, self.limits, self._program.integer if integer else None, own
        )
        session.configure(given, required=True)
        self._sessions.append(session)
        return session

    @cached_property
    def limits(self) -> Limits:
        lower, upper, *ends = self._limits
        rows = (np.array(ends) - self._constants) / self.row_sizes
        rows[:, self._idle] = [[-np.inf], [np.inf]]
        limits = Limits(lower / self.sizes, upper / self.sizes, *rows)
        if self._tight is not None:
            pairs = zip(self._tight, limits)
            limits = Limits._make(np.where(np.isnan(new), old, new) for new, old in pairs)
        for part in limits:
            part.flags.writeable = False
        return limits

    def update(self) -> None:
        entries, constants, limits = self._rows.entries, self._constants, self._limits
        self._read()
        same = np.array_equal(entries, self._rows.entries) and limits is self._limits
        if same and np.array_equal(constants, self._constants):
            return  # only the costs have changed
        self._switch_off()
        tail = np.searchsorted(self._rows.row, self._first)
        old, raw = (Rows._make(part[tail:] for part in rows) for rows in (self._loaded, self._rows))
        count = len(self.row_sizes)
        shared = raw.column < self.own_columns
        new_total, old_total = (
            np.bincount(raw.row, abs(entries) * shared, count)[self._first :]
            for entries in (raw.entries * self.sizes[raw.column], old.entries)
        )
        with np.errstate(all="ignore"):
            ratio = new_total / old_total
        usable = (ratio > 1 / TOL.same_scale) & (ratio < TOL.same_scale)
        self.row_sizes[self._first :] = np.where(usable, ratio, 1.0)
        self._fit_limits()
        vars(self).pop("limits", None)
        new = self._scaled(raw).entries
        differs = (abs(new - old.entries) > TOL.negligible * abs(new)) & ~self._idle[raw.row]
        old.entries[differs] = new[differs]
        for session in self._sessions:
            if (differs & shared).any():
                session.replace_last_rows(self._first, old)
            else:
                session.set_entries(old.where(differs))

    def largest_entries(self) -> Array:
        """Of each column."""
        largest = np.zeros(len(self.sizes))
        np.maximum.at(largest, self._loaded.column, abs(self._loaded.entries))
        return largest

    def holds(self, x: Array, limits: Limits, tolerance: float = TOLERANCE) -> bool:
        """Whether a scaled point meets the rows."""
        rows = self._loaded
        body = np.bincount(rows.row, rows.entries * x[rows.column], len(self.row_sizes))
        excess = np.maximum(limits.row_lower - body, body - limits.row_upper)
        return bool((excess <= tolerance).all())

    def priced(self, multipliers: Array) -> Array:
        """The costs that the moving rows add, at these multipliers of all rows."""
        rows = self._loaded.where(self._loaded.row >= self._first)
        return np.bincount(rows.column, rows.entries * multipliers[rows.row], len(self.sizes))

    def steepest(self) -> Array:
        """Of each column, the largest among its cost and its entries in the rows that are on."""
        rows, largest = self._loaded, abs(self.costs)
        np.maximum.at(largest, rows.column, abs(rows.entries) * ~self._idle[rows.row])
        return largest

    def column_counts(self) -> Indices:
        """How many rows each column is in."""
        return np.bincount(self._loaded.column, minlength=len(self.sizes))

    def widest_row(self) -> float:
        """The largest ratio between two entries of one row."""
        rows = self._loaded.where(
            (self._loaded.entries != 0) & (self._loaded.column < self.own_columns)
        )
        least = np.full(len(self.row_sizes), np.inf)
        np.minimum.at(least, rows.row, abs(rows.entries))
        return float((abs(rows.entries) / least[rows.row]).max(initial=1.0))

    def is_too_fine(self) -> bool:
        """Whether HiGHS at its defaults drops a term that counts, or takes a whole row or variable
        for rounding. What it then proves is true of another model.
        """
        rows, program = self._rows, self._program
        shares = abs(rows.entries) * program.sizes[rows.column] / program.row_sizes[rows.row]
        dropped = (abs(rows.entries) <= DROPPED) & (shares > TOL.feasible)
        return bool(
            dropped.any() or np.append(program.sizes, program.row_sizes).min() < TOL.feasible
        )

    def _cut_big_ms(self) -> None:
        """By the limits that no Param can move."""
        limits = Limits._make(part.copy() for part in self.limits)
        del self.limits
        loose = [*self._program.mutable_rows, *range(self._first, len(self.row_sizes))]
        limits.lower[self.own_columns :], limits.upper[self.own_columns :] = -np.inf, np.inf
        limits.row_lower[loose], limits.row_upper[loose] = -np.inf, np.inf
        below, above = out_of_reach(self._loaded, limits, self._program.integer)
        limits.row_lower[below], limits.row_upper[above] = -np.inf, np.inf
        self._tight = Limits._make(np.full(len(part), np.nan) for part in limits)
        if found := tightened(self._loaded, limits, self._program.integer):
            self._loaded.entries[:], self._tight = found
        self._tight.row_lower[below], self._tight.row_upper[above] = -np.inf, np.inf

    def _read(self) -> None:
        evaluator, origin = self._program.evaluator, np.zeros(len(self.sizes))
        evaluator.refresh()
        output, column, entries = evaluator.slopes(origin)
        constants, goal = evaluator.values(origin), np.searchsorted(output, 1)
        self.costs = np.bincount(column[:goal], entries[:goal], len(origin)) * self.sizes
        self.offset, self._constants = float(constants[0]), constants[1:]
        self._rows = Rows(output[goal:] - 1, column[goal:], entries[goal:])
        self._limits = self._program.limits()

    def _switch_off(self) -> None:
        """A row that is switched off keeps its entries in HiGHS, and loses its limits."""
        limits = self._limits
        self._idle = np.bincount(self._rows.row, self._rows.entries != 0, len(self.row_sizes)) == 0
        self._idle &= (limits.row_lower <= self._constants) & (self._constants <= limits.row_upper)

    def _fit_limits(self) -> None:
        """A moving row has its unit from the start, which its limit may have outgrown."""
        least = abs(self._constants[self.moving]) / _GROWN * (not self.is_plain)
        self.row_sizes[self.moving] = np.maximum(self.row_sizes[self.moving], least)

    def _scaled(self, rows: Rows) -> Rows:
        entries = rows.entries * self.sizes[rows.column] / self.row_sizes[rows.row]
        return rows._replace(entries=entries)

    def _refuse_extremes(self) -> None:
        rows = self._loaded.where(self._loaded.row < self._first)
        for k in rows.row[abs(rows.entries) > _WIDEST][:1]:
            raise VecoptError(
                f"The coefficients of '{self._program.constraints[k].name}' lie too far apart for "
                "double precision. If one is a big-M, make it no larger than it needs to be."
            )
