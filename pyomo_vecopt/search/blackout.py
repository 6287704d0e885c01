"""A warning for fronts that mostly show plans which pay a penalty, as for load that is shed."""

import logging
from collections.abc import Sequence

import numpy as np

from ..problem import Point, Problem

logger = logging.getLogger(__name__)

_ORDER = 10.0  # of magnitude


def warn_of_blackout(problem: Problem, points: Sequence[Point]) -> None:
    """Where an objective ends orders of magnitude beyond its best, and what takes it there costs
    far more than what the best plan pays for.
    """
    for k, name in enumerate(problem.names if points else ()):
        best, worst = (pick(points, key=lambda point: point.values[k]) for pick in (min, max))
        value, span = problem.shown(best.values)[k], worst.values[k] - best.values[k]
        if (
            not span > _ORDER**1.5 * abs(value) > 0
            or problem.tape.degree[problem.objective_nodes[k]] > 1
        ):
            continue
        prices = problem.goals.jacobian(best.x)[k]
        cause, paid = (prices * (worst.x - best.x)).argmax(), abs(prices[prices * best.x != 0])
        if len(paid) and abs(prices[cause]) > _ORDER * np.median(paid):
            limit = float(f"{value + problem.signs[k] * abs(value) / 2:.3g}")
            logger.warning(
                "'%s' runs from %.6g to %.6g, so most of this front may be plans that pay a "
                "penalty, as on '%s'. To zoom in on the others, give limits=%r.",
                name,
                value,
                problem.shown(worst.values)[k],
                problem.variable_name(cause),
                {name: (None, limit)[:: int(problem.signs[k])]},
            )
