"""One method a file, each a generator of iterates. Stopping and display are the driver's."""

from dataclasses import replace
from functools import partial

from . import (
    accelerated,
    auto,
    forward_backward,
    inertial,
    interior_proximal,
    lexicographic,
    projected_gradient,
    proximal_gradient,
    proximal_point,
)
from .run import Method, Run, until_stalled

METHODS = {
    method.name: replace(method, iterates=partial(until_stalled, method.iterates))
    if method.published
    else method
    for method in (
        auto.METHOD,
        proximal_point.METHOD,
        forward_backward.METHOD,
        inertial.METHOD,
        accelerated.METHOD,
        proximal_gradient.METHOD,
        projected_gradient.METHOD,
        interior_proximal.METHOD,
        lexicographic.METHOD,
    )
}

__all__ = ["METHODS", "Method", "Run"]
