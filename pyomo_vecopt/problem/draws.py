"""Random points near a given one, for every search that needs further starts."""

import numpy as np

from ..algebra.arrays import Array
from .problem import Problem


def box_around(problem: Problem, x: Array, reach: Array) -> tuple[Array, Array]:
    """The variables' bounds; and for those that lack one, no further than `reach` from x."""
    boxed = np.isfinite(problem.upper - problem.lower)
    low = np.where(boxed, problem.lower, np.maximum(problem.lower, x - reach))
    return low, np.where(boxed, problem.upper, np.minimum(problem.upper, x + reach))


def latin_hypercube(rng: np.random.Generator, count: int, dimension: int) -> Array:
    """In the unit cube. Importing SciPy's would take longer than a small front does."""
    strata = rng.random((count, dimension)).argsort(axis=0)
    return (strata + rng.random(strata.shape)) / count
