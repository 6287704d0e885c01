"""The step that the level-set methods share: a proximal subproblem over Omega_n."""

import math
from dataclasses import replace

from ..algebra.arrays import Array
from ..engines import Effort, Need, Status
from ..subproblems import Candidate, Scalarization, SolveFailed
from ..subproblems.subproblem import MAGNIFICATION, Subproblem
from ..tolerances import TOL
from .run import Run

STEP = Need(proof=False)  # only the final check claims anything
_ROUGHEST = 1e-2  # beyond this Ipopt stops where it starts


def level_goal(run: Run, z: Array, center: Array, pull: float) -> Scalarization:
    """Minimise z . F + pull |x - center|^2 / 2 over Omega_n, as exactly as `inexact` asks."""
    epsilon = run.family.with_slack(run.level, run.order, run.scale)
    pulls = pull * run.problem.metric
    goal = run.scalarization("step", weights=z, epsilon=epsilon, center=center, pull=pulls)
    goal.warm, goal.need = run.warm, STEP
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


def solve_step(
    run: Run, subproblem: Subproblem, goal: Scalarization, shorter: float = TOL.same_scale
) -> Candidate:
    """Solve, or failing that take a shorter step."""
    try:
        outcome = subproblem.solve(goal.needing(effort=Effort.FAIR))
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
