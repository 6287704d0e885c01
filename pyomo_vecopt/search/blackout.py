"""A warning for fronts that mostly show plans which pay a penalty, as for load that is shed."""

import logging
from collections.abc import Sequence

import numpy as np

from ..problem import Point, Problem
from ..subproblems import Candidate
from ..tolerances import TOL

logger = logging.getLogger(__name__)

_FAR = 10**1.5  # this rounds to two orders of magnitude


def warn_of_blackout(problem: Problem, points: Sequence[Candidate]) -> None:
    for k, name in enumerate(problem.names if points else ()):
        best, worst = (pick(points, key=lambda point: point.values[k]) for pick in (min, max))
        value, sign = problem.shown(best.values)[k], int(problem.signs[k])
        is_far = worst.values[k] - best.values[k] > _FAR * abs(value) > TOL.gain * best.units[k]
        if is_far and (cause := _penalty(problem, k, best, worst)) is not None:
            logger.warning(
                "'%s' runs from %.6g to %.6g, so most of this front may be plans that pay a "
                "penalty, as on '%s'. To zoom in on the others, give limits=%r.",
                name,
                value,
                problem.shown(worst.values)[k],
                problem.variable_name(cause),
                {name: (None, float(f"{value + sign * abs(value) / 2:.3g}"))[::sign]},
            )


def _penalty(problem: Problem, k: int, best: Point, worst: Point) -> int | None:
    """The variable that adds most to objective k, if the best plan does without it, and its price
    lies far beyond the usual one.
    """
    prices = problem.goals.jacobian(best.x)[k]
    cause = int((prices * (worst.x - best.x)).argmax())
    if not prices[cause] or best.x[cause]:
        return None
    others = abs(prices[(prices != 0) & (prices != prices[cause])])
    return None if len(others) and abs(prices[cause]) < _FAR * np.median(others) else cause
