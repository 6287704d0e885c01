"""The inertial method with the gradient taken at y_n. With one objective it is FISTA.

Bot and Grad, Inertial forward-backward methods for solving vector optimization problems,
Optimization 67 (2018), Algorithm 3 and Remark 14. The paper prints 1/2 where L/2 is meant.
"""

from collections.abc import Iterator

from ..problem import Point
from .momentum import extrapolations
from .run import Method, Run
from .splitting import ForwardBackward


def iterates(run: Run) -> Iterator[Point]:
    """x_{n+1} = argmin over Omega_n of z . g(x) + (L / 2) |x - (y_n - J(y_n)' z / L)|^2."""
    splitting = ForwardBackward(run, may_fall=False)  # FISTA's rate needs an L that never falls
    for y in map(splitting.defined, extrapolations(run, default="fista")):
        yield splitting.step(y, at=y)


METHOD = Method(
    "accelerated",
    iterates,
    ("weights", "inertia", "previous", "lipschitz", "inexact"),
    flat_cones=True,
)
