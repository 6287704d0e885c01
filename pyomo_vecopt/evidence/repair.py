"""Gauss-Newton steps that make a nearly feasible point feasible, and move it no further.

A barrier method would first push every variable off its bounds, and so lose the design.
"""

import numpy as np

from ..algebra.arrays import Array
from ..algebra.least_norm import factorised, unit_rows
from ..problem import Problem
from ..tolerances import TOL
from .feasibility import excesses, is_feasible


def onto_bounds(problem: Problem, x: Array) -> Array:
    """A solver's answer within the bounds. Ipopt relaxes them, and a steep row may feel that."""
    clipped = problem.within_bounds(x)
    moved = abs(x - clipped) > TOL.on_limit * np.maximum(abs(x), problem.sizes)
    if problem.integer.any() or not moved.any() or is_feasible(problem, clipped):
        return clipped
    mended = repaired(problem, x) if is_feasible(problem, x) else None
    return clipped if mended is None else mended


def vertex_onto_bounds(problem: Problem, x: Array) -> Array:
    """A simplex method's answer within the bounds, with the rows that clipping upsets set right.

    Beside a row's size that error is slight, but users check rows in their own units too.
    """
    clipped = onto_bounds(problem, x)
    if np.array_equal(x, clipped):
        return clipped
    before, after = (excesses(problem, y).clip(0) for y in (x, clipped))
    if not (after - before > TOL.feasible).any():
        return clipped
    body, upset = problem.rows.values(clipped), after - before > TOL.strict
    off = upset * (np.clip(body, problem.row_lower, problem.row_upper) - body)
    inside = (problem.lower < clipped) & (clipped < problem.upper) & ~problem.integer
    sizes = np.maximum(abs(x), problem.sizes) * inside
    held = upset | (problem.row_lower == problem.row_upper)
    mended = problem.within_bounds(_moved(problem, clipped, sizes, held, off))
    is_better = (excesses(problem, mended) - before).max() < (after - before).max()
    return mended if is_better else clipped


def repaired(problem: Problem, x: Array) -> Array | None:
    """Within the bounds, with the same integers. None if a few short steps do not get there."""
    x, held, best = problem.within_bounds(x), problem.row_lower == problem.row_upper, None
    sizes = np.maximum(abs(x), problem.sizes) * ~problem.integer
    # What is on a bound moves only if nothing else can, and stays once a step has crossed it.
    room = np.minimum(x - problem.lower, problem.upper - x)
    sizes = np.minimum(sizes, room + TOL.to_a_solver * sizes)
    for _ in range(10):
        if is_feasible(problem, x):
            if best is not None or is_feasible(problem, x, TOL.strict):
                return x
            best = x
        body = problem.rows.values(x)
        off = np.clip(body, problem.row_lower, problem.row_upper) - body
        held = held | (off != 0)
        if not np.isfinite(aim := _moved(problem, x, sizes, held, off)).all():
            break
        x = problem.within_bounds(aim)
        sizes = np.where(x == aim, sizes, 0.0)
    return best


def _moved(problem: Problem, x: Array, sizes: Array, held: Array, off: Array) -> Array:
    """As little as it takes, in `sizes`, to change the held rows by `off` to first order."""
    row, column, slope = problem.rows.slopes(x)
    entries = np.nan_to_num(slope, posinf=0.0, neginf=0.0) * sizes[column] * held[row]
    least = TOL.to_a_solver * problem.row_sizes  # a row whose slopes all but vanish holds nothing
    matrix, lengths = unit_rows(row, column, entries, least, len(x))
    right = np.append(np.zeros(len(x)), np.where(held, off, 0.0) / lengths)
    return x + sizes * factorised(matrix).solve(right)[: len(x)]
