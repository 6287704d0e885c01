"""One damped Newton step on a Lagrangian, in the variables in which it curves upwards."""

from typing import NamedTuple

import numpy as np

from ..algebra.arrays import Array, Indices
from ..tolerances import TOL

_DAMPING = 1e-6  # of the diagonal: keeps the step short where a combination of variables is flat


class Newton(NamedTuple):
    step: Array
    slopes: Array  # as predicted at its end
    noise: Array  # how much the rounding of x changes them


def newton_step(
    triangle: tuple[Indices, Indices, Array], slopes: Array, room: Array, x: Array
) -> Newton | None:
    """`triangle` is the Hessian's upper half. A variable stays within about its `room`."""
    from scipy.sparse import csc_array, diags, triu
    from scipy.sparse.linalg import splu

    row, column, entries = triangle
    upper = csc_array((entries, (row, column)), shape=(len(x), len(x)))
    hessian = csc_array(upper + triu(upper, 1).T)
    diagonal = hessian.diagonal()
    moves = np.flatnonzero((diagonal > 0) & (room > 0))
    if not (len(moves) and np.isfinite(entries).all() and np.isfinite(slopes).all()):
        return None
    damping = _DAMPING * diagonal[moves] + abs(slopes[moves]) / room[moves]
    scale = 1 / np.sqrt(diagonal[moves] + damping)
    matrix = diags(scale) @ (hessian[moves][:, moves] + diags(damping)) @ diags(scale)
    step = np.zeros(len(x))
    try:
        step[moves] = -scale * splu(csc_array(matrix)).solve(scale * slopes[moves])
    except RuntimeError:  # singular, which only a model that is not convex can make it
        return None
    return Newton(step, slopes + hessian @ step, abs(hessian) @ (TOL.last_digits * abs(x)))
