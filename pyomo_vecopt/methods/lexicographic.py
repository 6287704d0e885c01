"""Minimises the objectives in their order, each with the earlier ones held near their best."""

from collections.abc import Iterator

import numpy as np

from ..problem import Point
from ..subproblems import Goal
from ..subproblems.extremes import minimise
from ..subproblems.goal import with_slack
from .run import Method, Run


def iterates(run: Run) -> Iterator[Point]:
    """Only start='current' keeps every objective at least as good as at the start."""
    stays_below = run.options["start"] == "current"
    ceiling = run.ceiling.copy() if stays_below else np.full(len(run.ceiling), np.inf)
    for i, row in enumerate(run.order.rows):
        held = with_slack(np.maximum(ceiling, run.point.values), run.order, run.scale)
        best = minimise(run.family, Goal(run.x, run.order, run.scale, row, held), run.point)
        loss = run.options.get("slack", 0.0) * abs(run.problem.shown(best.values)[i])
        ceiling[i] = min(ceiling[i], best.values[i] + loss)
        yield best


METHOD = Method(
    "lexicographic", iterates, ("slack",), only_orthant=True, published=False, monotone=False
)
