"""The forward-backward method. With one objective it is ISTA.

Bot and Grad, Inertial forward-backward methods for solving vector optimization problems,
Optimization 67 (2018), Algorithm 2.
"""

from collections.abc import Iterator

from ..problem import Point
from .run import Method, Run
from .splitting import ForwardBackward


def iterates(run: Run) -> Iterator[Point]:
    """x_{n+1} = argmin over Omega_n of z . g(x) + (L / 2) |x - (x_n - J(x_n)' z / L)|^2."""
    splitting = ForwardBackward(run)
    while True:
        yield splitting.step(run.x, at=run.x)


METHOD = Method("forward_backward", iterates, ("weights", "lipschitz", "inexact"), flat_cones=True)
