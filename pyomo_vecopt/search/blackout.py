"""A warning for fronts that mostly show plans which pay a penalty, as for load that is shed."""

import logging
from collections.abc import Sequence

import numpy as np

from ..problem import Point, Problem

logger = logging.getLogger(__name__)

_FAR = 10**1.5  # this rounds to two orders of magnitude


def warn_of_blackout(problem: Problem, points: Sequence[Point]) -> None:
    """Where an objective ends far beyond its best, by a price that lies as far beyond most."""
    for k, name in enumerate(problem.names if points else ()):
        best, worst = (pick(points, key=lambda point: point.values[k]) for pick in (min, max))
        value, sign = problem.shown(best.values)[k], int(problem.signs[k])
        if not worst.values[k] - best.values[k] > _FAR * abs(value) > 0:
            continue
        prices = problem.goals.jacobian(best.x)[k]
        cause = (prices * (worst.x - best.x)).argmax()
        if prices[cause] and prices[cause] == problem.goals.jacobian(worst.x)[k, cause]:
            usual = np.quantile(np.unique(abs(prices[prices != 0])), 1 / 2, method="lower")
            if abs(prices[cause]) > _FAR * usual:
                logger.warning(
                    "'%s' runs from %.6g to %.6g, so most of this front may be plans that pay a "
                    "penalty, as on '%s'. To zoom in on the others, give limits=%r.",
                    name,
                    value,
                    problem.shown(worst.values)[k],
                    problem.variable_name(cause),
                    {name: (None, float(f"{value + sign * abs(value) / 2:.3g}"))[::sign]},
                )
