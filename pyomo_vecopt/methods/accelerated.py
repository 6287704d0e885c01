"""The inertial method with the gradient taken at y_n. With one objective it is FISTA.

Bot and Grad, Inertial forward-backward methods for solving vector optimization problems,
Optimization 67 (2018), Algorithm 3 and Remark 14. The paper prints 1/2 where L/2 is meant.
"""

from collections.abc import Iterator

from ..problem import Point
from ..tolerances import TOL
from .momentum import extrapolations
from .run import Method, Run
from .splitting import ForwardBackward


def iterates(run: Run) -> Iterator[Point]:
    """x_{n+1} = argmin over Omega_n of z . g(x) + (L / 2) |x - (y_n - J(y_n)' z / L)|^2."""
    splitting = ForwardBackward(run, may_fall=False)  # FISTA's rate needs an L that never falls
    coasting = 0
    for y in map(splitting.defined, extrapolations(run, default="fista")):
        point = splitting.step(y, at=y)
        # On a face of optima the gradient adds nothing, and FISTA's momentum hardly dies down.
        own, whole = run.squared(point.x - y), run.squared(point.x - run.x)
        coasting = coasting + 1 if own < TOL.to_a_solver * whole and not run.gains(point) else 0
        yield point
        if coasting == 2:
            return


METHOD = Method(
    "accelerated",
    iterates,
    ("weights", "inertia", "previous", "lipschitz", "inexact"),
    flat_cones=True,
)
