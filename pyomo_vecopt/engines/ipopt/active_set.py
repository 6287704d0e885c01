"""Newton's method on a guessed active set, for small models.

It is the primal-dual active set strategy of Hintermueller, Ito and Kunisch (2002), on dense
matrices. It has no safeguards: where it misses, Ipopt takes over.
"""

import time

import numpy as np

from ...algebra.arrays import Array, Indices
from ...algebra.program import Program
from ...tolerances import TOL
from ..base import WORK, Duals, Need, Request, Solution, Status
from .dense import Dense, Iterate

_MOST_STEPS = 15
# All in scaled variables and rows, where the objective's slopes are about 100
_PRICED = 1e-6  # a smaller multiplier is what a barrier leaves on a limit that is not active
_CONVERGED, _ON_ROW = 1e-11, 1e-13  # what may be left of a slope and of a row, beside their terms
_LONGEST_STEP = 3.0
_SLOWEST = 0.45  # the ratio of steps on one set: at 1/2 the system is singular at the answer
_FLAT, _REDUNDANT = 1e-9, 1e-13  # shifts that keep idle variables and repeated rows harmless


def newton(program: Program, request: Request) -> Solution | None:
    """For a warm start with sizes. None unless the steps lead to a minimum."""
    assert request.sizes is not None
    began, model = time.perf_counter(), Dense(program, request.sizes)
    with np.errstate(all="ignore"):
        steps, solution = _converge(model, _guessed(model, request))
    WORK.add(steps, began)
    return solution


def _guessed(model: Dense, request: Request) -> Iterate:
    """After a rough solve every limit has a price: it is active if that exceeds its slack."""
    x, rough = request.start / model.sizes, request.need.accuracy > Need.accuracy
    assert request.warm is not None
    z, y = request.warm.bounds * model.sizes, request.warm.constraints / model.scales[1:]
    slack = abs(np.where(z > 0, model.upper, model.lower) - x)
    sides = np.sign(z) * ((abs(z) > _PRICED) & (slack <= np.maximum(rough * abs(z), TOL.feasible)))
    limits = np.where(y > 0, model.row_upper, model.row_lower)
    row_sides = np.sign(y) * ((abs(y) > _PRICED) & np.isfinite(limits))
    if rough:
        row_sides *= abs(limits - model.values(x)[1:]) <= abs(y)
    return model.iterate(x, y, sides, row_sides)


def _converge(model: Dense, it: Iterate) -> tuple[int, Solution | None]:
    """The number of steps, and the minimum if they led to one."""
    last, settled = np.inf, False
    for steps in range(_MOST_STEPS):
        body, slopes = model.values(it.x)[1:], model.slopes(it.x)
        steep = abs(slopes)
        row_noise = _ON_ROW * (1 + steep[1:] @ abs(it.x))
        if not np.isfinite(body.sum() + steep.sum()):
            if not model.avoid_poles(it.x, slopes):
                break
            it.x, settled = model.within_bounds(it.x), False
            continue
        lagrangian = slopes[0] + it.y @ slopes[1:]
        if last < np.inf:
            noise = _CONVERGED * (1 + steep[0] + abs(it.y) @ steep[1:])
            settled = _update_sides(model, it, body, lagrangian, noise, row_noise) and settled
        off = np.where(it.row_sides > 0, model.row_upper, model.row_lower) - body
        (free,), (active,) = (it.sides == 0).nonzero(), it.row_sides.nonzero()
        if (
            settled
            and (abs(lagrangian) <= noise)[free].all()
            and (abs(off) <= row_noise)[active].all()
        ):
            duals = Duals(it.y * model.scales[1:], -lagrangian * abs(it.sides) / model.sizes)
            x = it.x * model.sizes
            return steps, Solution(Status.SOLVED, "Newton: converged", x, duals, steps)
        step = _step(model, it, slopes, off[active], free, active)
        if step is None:
            break
        length = abs(step[: free.searchsorted(model.measured)]).max(initial=0.0)
        if not length <= _LONGEST_STEP or settled and steps > 2 and length > _SLOWEST * last:
            break
        settled, last = _move(model, it, step, free, active), length
    return steps, None


def _update_sides(
    model: Dense, it: Iterate, body: Array, lagrangian: Array, noise: Array, row_noise: Array
) -> bool:
    """Let go of limits that pull the wrong way, and take up broken rows. True if none."""
    loose = (it.sides * lagrangian > noise) & model.movable
    wrong = (it.row_sides * it.y < 0) & model.unequal
    above, below = body > model.row_upper + row_noise, body < model.row_lower - row_noise
    broken = (above | below) & (it.row_sides == 0)
    if not (np.count_nonzero(loose) or np.count_nonzero(wrong | broken)):
        return True
    it.sides[loose], it.row_sides[wrong], it.y[wrong] = 0, 0, 0.0
    it.row_sides[broken] = np.where(above, 1, -1)[broken]
    return False


def _step(
    model: Dense, it: Iterate, slopes: Array, off: Array, free: Indices, active: Indices
) -> Array | None:
    """The change in the free variables and the multipliers. None unless towards a minimum."""
    from scipy.linalg import lapack

    count, size = len(free), len(free) + len(active)
    if not size:
        return np.zeros(0)
    system, jacobian = np.zeros((size, size)), slopes[1:].take(active, 0).take(free, 1)
    system[:count, :count] = model.curvatures(it).take(free, 0).take(free, 1)
    system[:count, count:] = jacobian.T
    diagonal = system.ravel()[:: size + 1]
    diagonal[:count] += _FLAT
    diagonal[count:] = -_REDUNDANT
    if not np.isfinite(system.sum()):
        return None
    factors, pivots, singular = lapack.dsytrf(system.T, lower=1, lwork=64 * size, overwrite_a=1)
    # Each pivot of two rows has one negative eigenvalue.
    single = pivots > 0
    negative = np.count_nonzero(factors.diagonal()[single] < 0) + np.count_nonzero(~single) // 2
    if singular or negative != len(active):
        return None
    residual = np.concatenate([-slopes[0].take(free) - it.y[active] @ jacobian, off])
    return lapack.dsytrs(factors, pivots, residual, lower=1)[0]


def _move(model: Dense, it: Iterate, step: Array, free: Indices, active: Indices) -> bool:
    """True if no variable met a bound."""
    it.x[free] += step[: len(free)]
    it.y[active] += step[len(free) :]
    inside = model.within_bounds(it.x)
    outside = np.sign(it.x - inside)
    it.x, it.sides = inside, it.sides + outside
    return not np.count_nonzero(outside)
