"""The epsilon-constraint loop that people write over HiGHS."""

import math
import time

import numpy as np

from benchmarks import problems
from benchmarks.clock import Clock
from benchmarks.levels import Levels
from benchmarks.problems import Model


def front(
    clock: Clock, model: Model, points: int, mip_gap: float = 0.0, time_limit: float = math.inf
) -> dict:
    """Find both ends, then step the level evenly. Each solve gets its share of the time left."""
    m = problems.build(model)
    with clock:
        deadline = time.perf_counter() + time_limit

        def share(solves: int) -> float:
            return max(deadline - time.perf_counter(), 0) / solves

        # In this order each solve starts beside the last, which is the fastest.
        levels = Levels(m, mip_gap)
        lowest = levels.lowest_level(share(points + 1)).point
        found = [levels.at(math.inf, share(points)).point]
        if lowest is None or found[0] is None:
            raise RuntimeError("the loop found no plan at an end in its share of the time")
        for k, level in enumerate(np.linspace(found[0][1], lowest[1], points)[1:], 1):
            found.append(levels.at(level, share(points - k)).point)
    return {"points": [point for point in found if point is not None]}
