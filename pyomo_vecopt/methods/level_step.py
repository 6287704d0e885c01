"""The step that the level-set methods share: a proximal subproblem over Omega_n."""

import math
from dataclasses import replace

from ..algebra.arrays import Array
from ..engines import Effort, Need, Status
from ..subproblems import Goal, Outcome, SolveFailed
from ..subproblems.subproblem import MAGNIFICATION, Subproblem
from .run import Run

STEP = Need(proof=False)  # only the final check claims anything
_SHORTER = 30.0  # a step that failed is tried again this much shorter
_ROUGHEST = 1e-2  # beyond this Ipopt stops where it starts


def level_goal(run: Run, z: Array, center: Array, pull: Array | float) -> Goal:
    """Minimise z . F + pull |x - center|^2 / 2 over Omega_n, as exactly as `inexact` asks."""
    ceiling = run.family.with_slack(run.ceiling, run.order, run.scale)
    goal = Goal(run.x, run.order, run.scale, z, ceiling, center=center, pull=pull)
    goal.warm, goal.need = run.last_solved, STEP
    error = run.number("inexact", 0.0)
    if error:
        if not callable(run.options["inexact"]):
            error /= run.n**2  # summable
        goal.need = loosened(run, error / goal.unit)
    return goal


def loosened(run: Run, error: float) -> Need:
    """The accuracy that keeps the duality gap within `error` units."""
    problem = run.problem
    limits = 2 * (len(problem.variables) + len(problem.constraints) + len(run.order.rows))
    accuracy = min(max(MAGNIFICATION * error / limits, Need.accuracy), _ROUGHEST)
    return replace(STEP, accuracy=10.0 ** math.floor(math.log10(accuracy)))


def solve_step(run: Run, subproblem: Subproblem, goal: Goal, shorter: float = _SHORTER) -> Outcome:
    """Solve, or failing that take a shorter step."""
    try:
        outcome = subproblem.solve(replace(goal, need=replace(goal.need, effort=Effort.FAIR)))
    except SolveFailed as failure:
        # At an efficient point the level set may look empty. The final check will tell.
        if failure.solution.status is Status.INFEASIBLE:
            raise
        center = None if goal.center is None else run.x + (goal.center - run.x) / shorter
        outcome = subproblem.solve(
            replace(goal, center=center, pull=goal.pull * shorter, warm=None)
        )
    run.last_solved = outcome
    return outcome
