"""The default: one long proximal point step, with objectives and variables each in their own scale.

A long step lands on the efficient set. The final check confirms that, or leads on.
"""

from collections.abc import Iterator
from itertools import islice

from ..engines import Effort
from ..problem import Point
from ..subproblems import Candidate
from ..subproblems.level_set import gain_under
from ..tolerances import TOL
from . import projected_gradient
from .level_step import level_goal, solve_step
from .run import Method, Run

_LONG_STEP = 1e7  # the pull back to the start is then below the check's tolerance
_PROJECTED_STEPS = 100  # slow progress after that is left to the check, which takes long steps
_WORTH_A_STEP = 1e-2  # of the least gain: any less is the solver's noise, and the start stays


def iterates(run: Run) -> Iterator[Point]:
    if run.analysis.variable_order:
        yield from islice(projected_gradient.iterates(run), _PROJECTED_STEPS)
        return
    if isinstance(run.point, Candidate) and run.order.is_orthant:
        return  # the compromise is ready for the check
    order, scale = run.order, run.scale
    z = run.weights() if "weights" in run.options else order.balanced(scale.units)
    goal = level_goal(run, z, run.x, 0.0)
    if run.family.proximal:
        goal.pull = goal.unit / (_LONG_STEP * scale.sizes**2)
    if "weights" in run.options or run.family.is_global(order):
        outcome = solve_step(run, run.family.general(order), goal, shorter=_LONG_STEP)
    else:  # Ipopt cannot leave an exact saddle; and if the step fails, the check leads on
        goal.start = run.family.beside(run.x, TOL.beside)
        outcome = run.last_solved = run.family.solve(goal.needing(effort=Effort.FAIR))
    if gain_under(run.level, run.point, outcome) > run.family.least_gain * _WORTH_A_STEP:
        yield outcome


METHOD = Method(
    "auto",
    iterates,
    ("weights", "reference"),
    flat_cones=True,
    variable_orders=True,
    published=False,
)
