"""Independent solvers for a core: enumeration, HiGHS, or CVXPY with Clarabel."""

import itertools
import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

import cvxpy as cp
import highspy
import numpy as np

from .core import Array, Core, Function
from .regions import ROUNDING

SIMPLEX_TOLERANCE = 1e-10  # the least that HiGHS accepts
SMALLEST_ENTRY = 1e-12  # likewise, for the matrix entries that it keeps
BARRIER_TOLERANCES = (1e-10, 1e-9, 1e-8)  # tried in turn; the last is 1,000 times below the promise
# At a smooth end of a front there is hardly an interior, and which settings get there is luck.
BARRIER_WAYS: list[dict[str, Any]] = [
    {},
    {"static_regularization_constant": 1e-11},
    {"max_step_fraction": 0.8},
    {"max_step_fraction": 0.5},
    {"equilibrate_enable": False},
    {
        "equilibrate_enable": False,
        "static_regularization_constant": 1e-12,
        "max_step_fraction": 0.7,
    },
]
MOST_GAIN = 10.0  # in ranges: a floor that keeps every query bounded


class Inaccurate(Exception):
    """The reference solver gave no answer that can be relied on."""


class Reference(ABC):
    """Queries are about g, the core's parts. `rows` and `weights` are never negative."""

    accuracy: float  # the most by which an answer may break a constraint

    def __init__(self, core: Core) -> None:
        self.core = core

    def least(
        self, weights: Array, rows: Array | None = None, ceiling: Array | None = None
    ) -> Array:
        """The x with the least `weights @ g` among those with `rows @ g <= ceiling`."""
        if rows is None or ceiling is None:
            rows, ceiling = np.zeros((0, len(weights))), np.zeros(0)
        return self._checked(weights / weights.max(), rows, ceiling)

    def least_excess(self, rows: Array, ceiling: Array) -> Array:
        """The x with the least `max(rows @ g - ceiling)`."""
        return self._checked(None, rows, ceiling)

    def _checked(self, weights: Array | None, rows: Array, ceiling: Array) -> Array:
        core = self.core
        for answer in self._answers(weights, rows, ceiling):
            x = answer.clip(core.lower, core.upper)
            excess = 0 if weights is None else (rows @ core.part_values(x) - ceiling).max(initial=0)
            if max(core.violation(x), excess) <= self.accuracy:
                return x
        raise Inaccurate(f"{type(self).__name__} gave no accurate answer")

    @abstractmethod
    def _answers(self, weights: Array | None, rows: Array, ceiling: Array) -> Iterator[Array]:
        """Optimal points, one for each way of solving that ends well."""


class Enumeration(Reference):
    accuracy = 1e-12

    def __init__(self, core: Core) -> None:
        super().__init__(core)
        points = _whole_points(core)
        for row in core.rows:
            body, room = points @ row.body.linear, ROUNDING * row.body.size(core.extent)
            points = points[(body >= row.lower - room) & (body <= row.upper + room)]
        self.points = points
        self._parts = points @ np.array([part.linear for part in core.parts]).T

    def _answers(self, weights: Array | None, rows: Array, ceiling: Array) -> Iterator[Array]:
        excess = (self._parts @ rows.T - ceiling).max(axis=1, initial=-np.inf)
        cost = excess if weights is None else np.where(excess <= 0, self._parts @ weights, np.inf)
        if len(cost):
            yield self.points[cost.argmin()]


class Simplex(Reference):
    """One linear program for each setting of the binaries, so no integer tolerance enters."""

    accuracy = 1e-9

    def _answers(self, weights: Array | None, rows: Array, ceiling: Array) -> Iterator[Array]:
        for scaling in (0, 2):
            highs = self._program(weights, rows, ceiling)
            highs.setOptionValue("simplex_scale_strategy", scaling)
            whole = np.flatnonzero(self.core.integer).astype(np.int32)
            found = []
            for setting in _whole_points(self.core):
                highs.changeColsBounds(len(whole), whole, setting, setting)
                highs.run()
                status = highs.getModelStatus()
                if status == highspy.HighsModelStatus.kOptimal:
                    found.append((highs.getObjectiveValue(), highs.getSolution().col_value[:-1]))
                elif status != highspy.HighsModelStatus.kInfeasible:
                    found = []
                    break
            if found:
                yield np.array(min(found)[1])

    def _program(self, weights: Array | None, rows: Array, ceiling: Array) -> Any:
        """Its last column is the excess."""
        core, highs = self.core, highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("primal_feasibility_tolerance", SIMPLEX_TOLERANCE)
        highs.setOptionValue("dual_feasibility_tolerance", SIMPLEX_TOLERANCE)
        highs.setOptionValue("small_matrix_value", SMALLEST_ENTRY)
        parts = np.array([part.linear for part in core.parts])
        reach = np.inf if weights is None else 0.0
        cost = np.append(np.zeros(core.n) if weights is None else weights @ parts, 1.0)
        columns = np.arange(core.n + 1, dtype=np.int32)
        highs.addVars(len(cost), np.append(core.lower, -reach), np.append(core.upper, reach))
        highs.changeColsCost(len(cost), columns, cost)
        for row in core.rows:
            highs.addRow(row.lower, row.upper, core.n, columns[:-1], row.body.linear)
        for body, limit in zip(rows @ parts, ceiling):
            highs.addRow(-np.inf, limit, len(cost), columns, np.append(body, -1.0))
        return highs


class Barrier(Reference):
    """One problem with parameters, so that CVXPY compiles it once."""

    accuracy = 1e-8

    def __init__(self, core: Core) -> None:
        super().__init__(core)
        count = len(core.parts)
        self._x, g, excess = cp.Variable(core.n), cp.Variable(count), cp.Variable()
        self._weights, self._ceiling, self._give = (cp.Parameter(count) for _ in range(3))
        self._rows = cp.Parameter((count, count))
        constraints = [
            self._rows @ g <= self._ceiling + excess * self._give,
            excess >= -MOST_GAIN,
            *(self._expression(part) <= g[k] for k, part in enumerate(core.parts)),
        ]
        for sign, bounds in ((-1, core.lower), (1, core.upper)):
            if (finite := np.flatnonzero(np.isfinite(bounds))).size:
                constraints.append(sign * self._x[finite] <= sign * bounds[finite])
        for row in core.rows:
            body = self._expression(row.body)
            if row.lower == row.upper:
                constraints.append(body == row.upper)
                continue
            if np.isfinite(row.lower):
                constraints.append(body >= row.lower)
            if np.isfinite(row.upper):
                constraints.append(body <= row.upper)
        self._problem = cp.Problem(cp.Minimize(self._weights @ g + excess), constraints)

    def _expression(self, function: Function) -> Any:
        total = function.linear @ self._x
        atoms = {"squares": cp.sum_squares, "form": cp.sum_squares, "abs": cp.norm1, "max": cp.max}
        for term in function.terms:
            residuals = term.matrix @ (self._x[term.support] - term.centre)
            total += atoms.get(term.kind, cp.norm2)(residuals)
        return total

    def _answers(self, weights: Array | None, rows: Array, ceiling: Array) -> Iterator[Array]:
        count = rows.shape[1]
        spare = count - len(rows)
        self._rows.value = np.vstack([rows, np.zeros((spare, count))])
        self._ceiling.value = np.append(ceiling, np.ones(spare))
        self._give.value = np.append(np.full(len(rows), float(weights is None)), np.zeros(spare))
        self._weights.value = np.zeros(count) if weights is None else weights
        for way, tolerance in itertools.product(BARRIER_WAYS, BARRIER_TOLERANCES):
            settings = dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), tolerance)
            settings |= {f"reduced_{name}": BARRIER_TOLERANCES[-1] for name in settings}
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")
                    self._problem.solve(cp.CLARABEL, warm_start=False, **way, **settings)
            except cp.SolverError:
                continue
            if self._problem.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
                yield self._x.value


def reference_for(core: Core) -> Reference:
    if core.integer.all():
        return Enumeration(core)
    return Simplex(core) if core.is_linear else Barrier(core)


def _whole_points(core: Core) -> Array:
    """Every setting of the integer variables; one empty setting if there are none."""
    spans = zip(core.lower[core.integer], core.upper[core.integer])
    return np.array(list(itertools.product(*(np.arange(low, high + 1) for low, high in spans))))
