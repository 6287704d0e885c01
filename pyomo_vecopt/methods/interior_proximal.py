"""The interior proximal method: iterates stay strictly inside the inequalities and bounds.

Villacorta and Oliveira, An interior proximal method in vector optimization, European J. Oper.
Res. 214 (2011): subproblem (1.4), and (1.6) for the inexact variant.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..evidence.feasibility import is_feasible
from ..problem import Point
from ..subproblems import SolveFailed
from ..subproblems.interior import WELL_INSIDE, InteriorStep, Opening, Slacks
from ..tolerances import TOL
from .level_step import STEP, level_goal, solve_step
from .run import Method, Run

_GROWTH, _MOST_GROWTHS = 4.0, 12  # of the step: after these the distance hardly counts


def iterates(run: Run) -> Iterator[Point]:
    """x_{n+1} = argmin over Omega_n of z . F(x) + d(x, x_n) / step."""
    first = run.natural_step()
    while True:
        # The paper bounds 1 / step from above only, and Burg's distance needs a step that grows.
        step = run.number("step", first * _GROWTH ** min(run.n, _MOST_GROWTHS))
        goal = level_goal(run, run.weights(), run.x, 1 / step)
        yield _kept_inside(run, solve_step(run, _subproblem(run), goal))


def _subproblem(run: Run) -> InteriorStep:
    distance = run.options.get("distance", "log_quadratic")
    return run.family.subproblem(InteriorStep, run.order, distance, run.tight)


def _kept_inside(run: Run, point: Point) -> Point:
    """Rounding may put a point on the boundary; stop just short of it then."""
    slacks, move, short = _subproblem(run).slacks, point.x - run.x, TOL.cancelled
    while short < 1:
        if (slacks.at(point.x) > 0).all() and is_feasible(run.problem, point.x):
            return point
        point, short = run.problem.point(run.x + (1 - short) * move), 2 * short
    return run.point


def _interior_start(run: Run) -> Point:
    """The start if it is inside; else the nearest point that is, no worse if there is one.

    Inequalities that always hold with equality count as equalities.
    """
    every, z = Slacks(run.problem), np.zeros(len(run.problem.names))
    if (every.at(run.x) > TOL.relaxed * every.sizes).all():
        return run.point
    goal = level_goal(run, z, run.x, (run.scale.sizes * run.problem.factors).max() ** -2)
    goal.need = STEP
    opened = run.family.subproblem(Opening, run.order).solve(replace(goal, epsilon=None))
    room = every.at(opened.x)
    tight = room <= TOL.relaxed * every.sizes
    run.tight = tuple(np.flatnonzero(tight).tolist())
    subproblem = _subproblem(run)
    if (subproblem.slacks.at(run.x) > 0).all():
        return run.point
    try:
        for share, ceiling in (WELL_INSIDE, goal.epsilon), (TOL.strict, None):
            subproblem.margin = np.minimum(share * every.sizes, room)[~tight]
            with suppress(SolveFailed):
                point = subproblem.solve(replace(goal, epsilon=ceiling))
                if (subproblem.slacks.at(point.x) > 0).all():
                    return point
    finally:
        subproblem.margin = None
    return run.problem.point(opened.x)


METHOD = Method(
    "interior_proximal",
    iterates,
    ("weights", "step", "distance", "inexact"),
    prepare=_interior_start,
    admit=_kept_inside,
)
