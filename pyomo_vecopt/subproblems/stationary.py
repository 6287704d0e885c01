"""On a box, the gradients at a stationary point give the multipliers that a check would find."""

import numpy as np

from ..algebra.arrays import Array
from ..problem import Problem
from .goal import Goal


def multipliers_at(problem: Problem, goal: Goal) -> Array | None:
    """The mix of the rows that is most nearly level at the goal's start. It proves nothing yet."""
    from scipy.optimize import nnls

    if problem.constraints or goal.order.curved or goal.direction is None:
        return None
    x, sizes = goal.start, goal.scale.sizes
    free = (problem.lower < x) & (x < problem.upper)
    slopes = (goal.order.rows @ problem.goals.jacobian(x) * sizes)[:, free]
    if not np.isfinite(slopes).all() or not (goal.direction > 0).all():
        return None
    # The last equation keeps the mix from 0. Only its ratios matter.
    system = np.vstack([slopes.T / goal.direction, np.ones(len(slopes))])
    try:
        mix = nnls(system, np.append(np.zeros(free.sum()), 1.0))[0]
    except RuntimeError:
        return None
    return mix / mix.sum() / goal.direction if mix.any() else None
