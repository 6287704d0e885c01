"""Feasible sets with a direct projection: a box, or a box cut by one linear equality."""

from typing import NamedTuple

import numpy as np

from ..algebra.arrays import Array
from .problem import Problem


class SimpleSet(NamedTuple):
    """{x: lower <= x <= upper, normal . x = level}, which covers simplices."""

    lower: Array
    upper: Array
    metric: Array
    normal: Array | None = None
    level: float = 0.0

    def project(self, y: Array) -> Array:
        if self.normal is None:
            return np.clip(y, self.lower, self.upper)
        normal, along, used = self.normal, self.normal / self.metric, self.normal != 0

        def shifted(multiplier: float) -> Array:
            return np.clip(y - multiplier * along, self.lower, self.upper)

        # normal . shifted(m) falls in m, and is linear between the m where a bound is reached.
        breaks = np.concatenate([(y - end)[used] / along[used] for end in self[:2]])
        breaks = np.unique(np.append(breaks[np.isfinite(breaks)], 0.0))
        breaks = np.concatenate([[2 * breaks[0] - 1], breaks, [2 * breaks[-1] + 1]])
        low, high = 0, len(breaks) - 1
        while high - low > 1:
            middle = (low + high) // 2
            if normal @ shifted(breaks[middle]) > self.level:
                low = middle
            else:
                high = middle
        above, below = (normal @ shifted(breaks[k]) - self.level for k in (low, high))
        share = above / (above - below) if above != below else 0.0
        return shifted(breaks[low] + share * (breaks[high] - breaks[low]))


def simple_set(problem: Problem) -> SimpleSet | None:
    if problem.integer.any() or len(problem.constraints) > 1:
        return None
    if not problem.constraints:
        return SimpleSet(problem.lower, problem.upper, problem.metric)
    if problem.tape.degree[problem.row_nodes[0]] != 1 or problem.row_lower != problem.row_upper:
        return None
    origin = np.zeros(len(problem.variables))
    level = problem.row_upper[0] - problem.rows.values(origin)[0]
    normal = problem.rows.jacobian(origin)[0]
    return SimpleSet(problem.lower, problem.upper, problem.metric, normal, level)
