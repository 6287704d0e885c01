"""Newton's method on a guessed active set, for small models that start beside their answer.

It is the primal-dual active set strategy of Hintermueller, Ito and Kunisch (2002), on dense
matrices. It has no safeguards: at the first sign of trouble it leaves the solve to Ipopt.
"""

import time
from dataclasses import dataclass

import numpy as np

from ...algebra.arrays import Array
from ...algebra.program import Program
from ..base import WORK, Duals, Need, Request, Solution, Status

_MOST_VARIABLES = 600  # and rows; beyond this, filling dense matrices costs more than Ipopt does
_MOST_UNKNOWNS = 600  # in one linear system, for the same reason
_MOST_EQUALITIES = 150  # so many are sparse, and each is two unknowns in every system
_MOST_STEPS = 15
# All in scaled variables and rows, where the objective's slopes are about 100
_PRICED = 1e-6  # a smaller multiplier is what a barrier leaves on a limit that is not active
_ON_BOUND = 1e-6
_CONVERGED, _ON_ROW = 1e-11, 1e-13  # what may be left of a slope and of a row, beside their terms
_LONGEST_STEP = 3.0
_SLOWEST = 0.45  # the ratio of steps on one set: at 1/2 the system is singular at the answer
_FLAT, _REDUNDANT = 1e-9, 1e-13  # shifts that keep idle variables and repeated rows harmless


@dataclass
class _Iterate:
    """Scaled. Sides are -1 at a lower limit, 1 at an upper one, and 0 if inactive."""

    x: Array
    y: Array
    sides: Array
    row_sides: Array


class ActiveSet:
    def __init__(self, program: Program) -> None:
        self._program, self._scales = program, 1 / np.append(1.0, program.row_sizes)
        self._measured = len(program.variables) - len(program.changing)  # the rest have no size

    @classmethod
    def of(cls, program: Program) -> "ActiveSet | None":
        limits = program.limits()
        equalities = (limits.row_lower == limits.row_upper).sum()
        small = max(len(program.variables), len(program.constraints)) <= _MOST_VARIABLES
        return cls(program) if small and equalities <= _MOST_EQUALITIES else None

    def suits(self, request: Request) -> bool:
        return request.warm is not None and request.sizes is not None

    def solve(self, request: Request) -> Solution | None:
        assert request.warm is not None and request.sizes is not None
        began, program = time.perf_counter(), self._program
        program.evaluator.refresh()
        self._sizes = sizes = request.sizes
        lower, upper, row_lower, row_upper = program.limits()
        self._lower, self._upper = lower / sizes, upper / sizes
        self._row_lower, self._row_upper = (
            row_lower / program.row_sizes,
            row_upper / program.row_sizes,
        )
        with np.errstate(all="ignore"):
            rough = request.need.accuracy > Need.accuracy
            steps, solution = self._iterate(self._first(request.start / sizes, request.warm, rough))
        WORK.add(steps, began)
        return solution

    def _first(self, x: Array, warm: Duals, rough: bool) -> _Iterate:
        """After a `rough` solve every limit has a price: it is active if that exceeds its slack."""
        z, y = warm.bounds * self._sizes, warm.constraints * self._program.row_sizes
        sides = np.where(abs(z) > _PRICED, np.sign(z), 0.0)
        slack = abs(np.where(sides > 0, self._upper, self._lower) - x)
        sides *= slack <= np.maximum(rough * abs(z), _ON_BOUND)
        row_sides = np.where(abs(y) > _PRICED, np.sign(y), 0.0)
        limits = np.where(y > 0, self._row_upper, self._row_lower)
        row_sides *= np.isfinite(limits)
        if rough:
            body = (self._program.evaluator.values(x * self._sizes) * self._scales)[1:]
            row_sides *= abs(limits - body) <= abs(y)
        sides[self._lower == self._upper], row_sides[self._row_lower == self._row_upper] = 1, 1
        x = np.clip(x, self._lower, self._upper)
        x = np.where(sides > 0, self._upper, np.where(sides < 0, self._lower, x))
        return _Iterate(x, y * abs(row_sides), sides, row_sides)

    def _iterate(self, it: _Iterate) -> tuple[int, Solution | None]:
        evaluator, last, settled = self._program.evaluator, np.inf, False
        for steps in range(_MOST_STEPS):
            body = (evaluator.values(it.x * self._sizes) * self._scales)[1:]
            slopes = evaluator.jacobian(it.x * self._sizes) * self._sizes * self._scales[:, None]
            if not (np.isfinite(body).all() and np.isfinite(slopes).all()):
                break
            lagrangian = slopes[0] + it.y @ slopes[1:]
            noise = _CONVERGED * (1 + abs(slopes[0]) + abs(it.y) @ abs(slopes[1:]))
            row_noise = _ON_ROW * (1 + abs(slopes[1:]) @ abs(it.x))
            if steps:
                settled = self._update_sides(it, body, lagrangian, noise, row_noise) and settled
            off = np.where(it.row_sides > 0, self._row_upper, self._row_lower) - body
            free, active = np.flatnonzero(it.sides == 0), np.flatnonzero(it.row_sides)
            if (
                settled
                and (abs(lagrangian) <= noise)[free].all()
                and (abs(off) <= row_noise)[active].all()
            ):
                duals = Duals(it.y * self._scales[1:], -lagrangian * abs(it.sides) / self._sizes)
                return steps, Solution(
                    Status.SOLVED, "Newton: converged", it.x * self._sizes, duals, steps
                )
            step = self._step(it, slopes, off[active], free, active)
            if step is None:
                break
            length = abs(step[: np.searchsorted(free, self._measured)]).max(initial=0.0)
            if not length <= _LONGEST_STEP or settled and steps > 2 and length > _SLOWEST * last:
                break
            settled, last = self._move(it, step, free, active), length
        return steps, None

    def _update_sides(
        self, it: _Iterate, body: Array, lagrangian: Array, noise: Array, row_noise: Array
    ) -> bool:
        """Let go of limits that pull the wrong way, and take up broken rows. True if none."""
        loose = (it.sides * lagrangian > noise) & (self._lower < self._upper)
        wrong = (it.row_sides * it.y < 0) & (self._row_lower < self._row_upper)
        broken = 1.0 * (body > self._row_upper + row_noise) - (body < self._row_lower - row_noise)
        broken *= it.row_sides == 0
        it.sides[loose], it.row_sides[wrong], it.y[wrong] = 0, 0, 0.0
        it.row_sides += broken
        return not (loose.any() or wrong.any() or broken.any())

    def _step(
        self, it: _Iterate, slopes: Array, off: Array, free: Array, active: Array
    ) -> Array | None:
        """The change in the free variables and the multipliers. None unless towards a minimum."""
        from scipy.linalg import lapack

        count, size = len(free), len(free) + len(active)
        if not 0 < size <= _MOST_UNKNOWNS:
            return None if size else np.zeros(0)
        weights = np.append(1.0, it.y) * self._scales
        row, column, entries = self._program.evaluator.curvatures(it.x * self._sizes, weights)
        place = np.cumsum(it.sides == 0) - 1
        inside = np.flatnonzero((it.sides[row] == 0) & (it.sides[column] == 0))
        row, column = row[inside], column[inside]
        system, jacobian = np.zeros((size, size), order="F"), slopes[1 + active][:, free]
        system[place[column], place[row]] = entries[inside] * self._sizes[row] * self._sizes[column]
        system[count:, :count] = jacobian
        system[np.diag_indices(size)] += np.repeat([_FLAT, -_REDUNDANT], [count, size - count])
        if not np.isfinite(system).all():
            return None
        factors, pivots, singular = lapack.dsytrf(system, lower=1, lwork=64 * size, overwrite_a=1)
        # Each pivot of two rows has one negative eigenvalue.
        negative = (factors.diagonal()[pivots > 0] < 0).sum() + (pivots < 0).sum() // 2
        if singular or negative != len(active):
            return None
        residual = np.append(-slopes[0, free] - it.y[active] @ jacobian, off)
        return lapack.dsytrs(factors, pivots, residual, lower=1)[0]

    def _move(self, it: _Iterate, step: Array, free: Array, active: Array) -> bool:
        """True if no variable met a bound."""
        it.x[free] += step[: len(free)]
        it.y[active] += step[len(free) :]
        outside = 1.0 * (it.x > self._upper) - (it.x < self._lower)
        it.x, it.sides = np.clip(it.x, self._lower, self._upper), it.sides + outside
        return not outside.any()
