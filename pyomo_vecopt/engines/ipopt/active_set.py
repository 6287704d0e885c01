"""Newton's method on a guessed active set, for small models.

It is the primal-dual active set strategy of Hintermueller, Ito and Kunisch (2002), on dense
matrices. It has no safeguards: where it misses, Ipopt takes over.
"""

import time

import numpy as np

from ...algebra.arrays import Array, Indices
from ...algebra.program import Program
from ...tolerances import TOL
from ..base import WORK, Need, Request, Solution, Status
from .scaled import Scaled

_MOST_STEPS = 15
# All in scaled variables and rows, where the objective's slopes are about 100
_LONGEST_STEP = 3.0


def newton(program: Program, request: Request) -> Solution | None:
    """For a warm start. None unless the steps lead to a minimum."""
    began = time.perf_counter()
    with np.errstate(all="ignore"):
        steps, solution = _ActiveSet(program, request).converge()
    WORK.add(steps, began)
    return solution


class _ActiveSet(Scaled):
    """Sides are -1 at a lower limit, 1 at an upper one, and 0 if inactive."""

    def __init__(self, program: Program, request: Request) -> None:
        """After a rough solve every limit has a price: it is active if that exceeds its slack."""
        super().__init__(program, request)
        self._movable, self._unequal = self.lower < self.upper, self.row_lower < self.row_upper
        x, y, z, rough = self.x, self.y, self.z, request.need.accuracy > Need.accuracy
        # A smaller multiplier is what a barrier leaves on a limit that is not active.
        slack = abs(np.where(z > 0, self.upper, self.lower) - x)
        held = (abs(z) > TOL.gain) & (slack <= np.maximum(rough * abs(z), TOL.feasible))
        limits = np.where(y > 0, self.row_upper, self.row_lower)
        active = (abs(y) > TOL.gain) & np.isfinite(limits)
        if rough:
            active &= abs(limits - self.values(x)[1:]) <= abs(y)
        self._sides = np.where(self._movable, np.sign(z) * held, 1.0)
        self._row_sides = np.where(self._unequal, np.sign(y) * active, 1.0)
        self.x = self._within_bounds(np.where(self._sides, self._sides * np.inf, x))
        self.y = y * abs(self._row_sides)

    def converge(self) -> tuple[int, Solution | None]:
        """The number of steps, and the minimum if they led to one."""
        settled, slopes = False, np.zeros((len(self.scales), len(self.x)))
        variable, output = self.evaluator.compiled_slopes.places
        for steps in range(_MOST_STEPS):
            body, slopes[output, variable] = self.values(self.x)[1:], self.slopes(self.x)
            steep = abs(slopes)
            row_noise = TOL.negligible * (1 + steep[1:] @ abs(self.x))
            if not np.isfinite(body.sum() + steep.sum()):
                break
            lagrangian = slopes[0] + self.y @ slopes[1:]
            if steps:
                noise = TOL.on_limit * (1 + steep[0] + abs(self.y) @ steep[1:])
                settled = self._update_sides(body, lagrangian, noise, row_noise) and settled
            off = np.where(self._row_sides > 0, self.row_upper, self.row_lower) - body
            (free,), (active,) = (self._sides == 0).nonzero(), self._row_sides.nonzero()
            if (
                settled
                and (abs(lagrangian) <= noise)[free].all()
                and (abs(off) <= row_noise)[active].all()
            ):
                x, duals = self.unscaled(self.x, self.y, -lagrangian * abs(self._sides))
                return steps, Solution(Status.SOLVED, "Newton: converged", x, duals, steps)
            step = self._step(slopes, off[active], free, active)
            if step is None:
                break
            if not abs(step[: free.searchsorted(self.measured)]).max(initial=0.0) <= _LONGEST_STEP:
                break
            settled = self._move(step, free, active)
        return steps, None

    def _within_bounds(self, x: Array) -> Array:
        return np.minimum(np.maximum(x, self.lower), self.upper)

    def _update_sides(self, body: Array, lagrangian: Array, noise: Array, row_noise: Array) -> bool:
        """Let go of limits that pull the wrong way, and take up broken rows. True if none."""
        loose = (self._sides * lagrangian > noise) & self._movable
        wrong = (self._row_sides * self.y < 0) & self._unequal
        above, below = body > self.row_upper + row_noise, body < self.row_lower - row_noise
        broken = (above | below) & (self._row_sides == 0)
        if not (np.count_nonzero(loose) or np.count_nonzero(wrong | broken)):
            return True
        self._sides[loose], self._row_sides[wrong], self.y[wrong] = 0, 0, 0.0
        self._row_sides[broken] = np.where(above, 1, -1)[broken]
        return False

    def _step(self, slopes: Array, off: Array, free: Indices, active: Indices) -> Array | None:
        """The change in the free variables and the multipliers. None unless towards a minimum."""
        from scipy.linalg import lapack

        count, size = len(free), len(free) + len(active)
        if not size:
            return np.zeros(0)
        hessian = np.zeros((len(self.x), len(self.x)))
        hessian[tuple(self.evaluator.compiled_curvatures.places)] = self.curvatures(self.x, self.y)
        system, jacobian = np.zeros((size, size)), slopes[1:].take(active, 0).take(free, 1)
        system[:count, :count] = hessian.take(free, 0).take(free, 1)
        system[:count, count:] = jacobian.T
        # Shifts keep idle variables and repeated rows harmless.
        diagonal = system.ravel()[:: size + 1]
        diagonal[:count] += TOL.cancelled
        diagonal[count:] = -TOL.negligible
        if not np.isfinite(system.sum()):
            return None
        factors, pivots, singular = lapack.dsytrf(system.T, lower=1, lwork=64 * size, overwrite_a=1)
        # Each pivot of two rows has one negative eigenvalue.
        single = pivots > 0
        negative = np.count_nonzero(factors.diagonal()[single] < 0) + np.count_nonzero(~single) // 2
        if singular or negative != len(active):
            return None
        residual = np.concatenate([-slopes[0].take(free) - self.y[active] @ jacobian, off])
        return lapack.dsytrs(factors, pivots, residual, lower=1)[0]

    def _move(self, step: Array, free: Indices, active: Indices) -> bool:
        """True if no variable met a bound."""
        self.x[free] += step[: len(free)]
        self.y[active] += step[len(free) :]
        inside = self._within_bounds(self.x)
        outside = np.sign(self.x - inside)
        self.x, self._sides = inside, self._sides + outside
        return not np.count_nonzero(outside)
