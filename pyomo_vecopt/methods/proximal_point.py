"""The proximal point method, with optional inertia.

Bonnel, Iusem and Svaiter, Proximal methods in vector optimization, SIAM J. Optim. 15 (2005), in
the form of Bot and Grad, Optimization 67 (2018), Remark 2.
"""

from collections.abc import Iterator

from ..problem import Point
from ..subproblems.proximal import ProximalStep
from .level_step import level_goal, solve_step
from .momentum import extrapolations
from .run import Method, Run

_LONG = 10.0  # times the step of a gradient method: an implicit step is stable at any length


def iterates(run: Run) -> Iterator[Point]:
    """x_{n+1} = argmin over Omega_n of z . F(x) + |x - y_n|^2 / (2 step)."""
    subproblem = run.family.subproblem(ProximalStep, run.order)
    default = _LONG * run.natural_step()
    for y in extrapolations(run, default=0.0):
        default = max(default, _LONG * run.natural_step(max))  # a far start has steep slopes
        goal = level_goal(run, run.weights(), y, 1 / run.number("step", default))
        yield solve_step(run, subproblem, goal)


METHOD = Method(
    "proximal_point",
    iterates,
    ("weights", "step", "inertia", "previous", "inexact"),
    flat_cones=True,
)
