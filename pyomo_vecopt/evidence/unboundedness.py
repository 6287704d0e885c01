"""Evidence that a model is unbounded: a feasible, better point beyond all of its own numbers."""

from collections.abc import Iterator

import numpy as np

from ..algebra.arrays import Array
from ..errors import listing
from ..lazy import cached_property
from ..problem import Point, Problem
from ..tolerances import TOL

_BEYOND = 1e3  # this many times a number is clearly past it


class Runaway:
    def __init__(self, problem: Problem, nominal: Array, far: float) -> None:
        """A variable is far out at `far` times its nominal size."""
        self._problem, self._nominal = problem, nominal
        given = abs(np.nan_to_num(problem.given))
        self._far = np.maximum(far * nominal, _BEYOND * given)

    def cause(self, start: Point, point: Point) -> str | None:
        """Names what has improved since `start`, if a variable has left all scale for it."""
        problem, x = self._problem, point.x
        gone = (abs(x) > self._far) & np.isinf(np.where(x > 0, problem.upper, problem.lower))
        better = point.values < start.values
        if not gone.any() or not better.any():
            return None
        # Far values that cancel, as a slack and its twin do, carry none of the gain.
        jolt = np.zeros(len(x))
        jolt[gone] = TOL.rounding * np.linspace(-1, 1, gone.sum())
        better &= ~(problem.point(x * (1 + jolt)).values >= start.values)
        gone &= abs(x) > _BEYOND * self._largest_limit
        # An objective that is worse further out, or as good further in, is not what drives them.
        further, closer = (problem.point(np.where(gone, k * x, x)) for k in (_BEYOND, 1 / _BEYOND))
        if self._is_roughly_feasible(further.x):
            better &= ~(further.values > point.values)
        if self._is_roughly_feasible(closer.x):
            better &= ~(closer.values <= point.values)
        if not gone.any() or not better.any():
            return None
        return self._words(better, gone)

    def along(self, start: Point, ray: Array) -> str:
        """The same, for a ray of a linear model."""
        problem, growth = self._problem, abs(ray) / self._nominal
        far = _BEYOND * max(1.0, abs(start.x / self._nominal).max()) / growth.max()
        change = problem.goals.values(start.x + far * ray) - start.values
        return self._words(
            change < -TOL.strict * abs(start.values), growth > TOL.cancelled * growth.max()
        )

    def _words(self, better: Array, gone: Array) -> str:
        variables = listing(map(self._problem.variable_name, np.flatnonzero(gone).tolist()))
        names = listing(self._problem.names[i] for i in np.flatnonzero(better))
        return f"{names} can improve for ever, as {variables} runs to infinity"

    def candidates(self, start: Point, last: Array) -> Iterator[tuple[Point, Point]]:
        """Pairs of feasible points, the second far out, in the direction of a failed solve."""
        problem = self._problem
        if self._is_roughly_feasible(last):
            yield start, problem.point(last)
        move = np.nan_to_num(last - start.x)
        growth = abs(move) / np.maximum(abs(start.x), self._nominal)
        if not growth.max() > 1:
            return
        far = np.maximum(self._far, _BEYOND * self._largest_limit)
        # The variables that hardly moved may hold only the failed solve's errors.
        for least in 0.0, TOL.cancelled, 1 / _BEYOND:
            ray = np.where(growth >= least * growth.max(), move, 0.0)
            ray *= 10 / (abs(ray) / far).max()
            near, out = (problem.within_bounds(start.x + k * ray) for k in (1 / _BEYOND, 1))
            if self._is_roughly_feasible(near) and self._is_roughly_feasible(out):
                yield problem.point(near), problem.point(out)

    @cached_property
    def _largest_limit(self) -> float:
        """The largest bound, or value at which one variable alone meets a linear constraint."""
        problem = self._problem
        limits = [problem.lower, problem.upper]
        if problem.constraints:
            origin = np.zeros(len(problem.variables))
            row, _, slope = problem.rows.slopes(origin)
            linear = np.array([problem.tape.degree[node] == 1 for node in problem.row_nodes])[row]
            ends = np.array([problem.row_lower, problem.row_upper]) - problem.rows.values(origin)
            with np.errstate(all="ignore"):
                limits += list(ends[:, row[linear]] / slope[linear])
        sizes = abs(np.concatenate(limits))
        return float(sizes[np.isfinite(sizes)].max(initial=0.0))

    def _is_roughly_feasible(self, x: Array) -> bool:
        """So far out, all that can be asked is that no row is off by much beside its own terms."""
        problem = self._problem
        if not problem.constraints:
            return True
        row, column, slope = problem.rows.slopes(x)
        with np.errstate(all="ignore"):
            terms = np.bincount(row, abs(slope * x[column]), len(problem.constraints))
            body = problem.rows.values(x)
            off = abs(body - np.clip(body, problem.row_lower, problem.row_upper))
            return bool(
                (
                    np.isfinite(off)
                    & (off <= TOL.feasible * problem.row_sizes + TOL.strict * terms)
                ).all()
            )
