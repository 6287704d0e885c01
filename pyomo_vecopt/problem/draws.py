"""Random points near a given one, for every search that needs further starts."""

import numpy as np

from ..algebra.arrays import Array
from .problem import Problem

_REACH = 4.0  # in a variable's size: how far from its value an unbounded variable is drawn


def scattered(
    problem: Problem, x: Array, sizes: Array, rng: np.random.Generator, count: int
) -> Array:
    low, high = box_around(problem, x, sizes)
    shares = along_the_diagonal(rng, latin_hypercube(rng, count, len(x)))
    return np.array([problem.within_bounds(y) for y in low + (high - low) * shares])


def box_around(problem: Problem, x: Array, sizes: Array) -> tuple[Array, Array]:
    """The variables' bounds; and for those that lack one, a few sizes from x."""
    boxed, reach = np.isfinite(problem.upper - problem.lower), _REACH * sizes
    low = np.where(boxed, problem.lower, np.maximum(problem.lower, x - reach))
    return low, np.where(boxed, problem.upper, np.minimum(problem.upper, x + reach))


def latin_hypercube(rng: np.random.Generator, count: int, dimension: int) -> Array:
    """In the unit cube. Importing SciPy's would take longer than a small front does."""
    strata = rng.random((count, dimension)).argsort(axis=0)
    return (strata + rng.random(strata.shape)) / count


def along_the_diagonal(rng: np.random.Generator, shares: Array) -> Array:
    """Uniform points of a cube of many dimensions are all alike, and far from its centre and its
    corners. So in each, a random part of the coordinates takes the value of the first.
    """
    part = rng.random((len(shares), 1)) * (1 - 2 / shares.shape[1])
    return np.where(rng.random(shares.shape) < part, shares[:, :1], shares)
