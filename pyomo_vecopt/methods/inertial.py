"""The inertial forward-backward method.

Bot and Grad, Inertial forward-backward methods for solving vector optimization problems,
Optimization 67 (2018), Algorithm 1.
"""

from collections.abc import Iterator

from ..problem import Point
from .momentum import extrapolations
from .run import Method, Run
from .splitting import ForwardBackward

_INERTIA = 0.1  # just below the 1/9 up to which convergence is proved


def iterates(run: Run) -> Iterator[Point]:
    """x_{n+1} = argmin over Omega_n of z . g(x) + (L / 2) |x - (y_n - J(x_n)' z / L)|^2."""
    splitting = ForwardBackward(run)
    for y in extrapolations(run, default=_INERTIA):
        yield splitting.step(y, at=run.x)


METHOD = Method(
    "inertial",
    iterates,
    ("weights", "inertia", "previous", "lipschitz", "inexact"),
    flat_cones=True,
)
