"""The `method` option: a published method from spread starts, as the papers draw solution sets."""

import numpy as np

from ..algebra.arrays import Array
from ..evidence.archive import nondominated
from ..execution.tasks import Result, Task
from ..subproblems.start import current_point, first_guess, restore
from .state import Search

_REACH = 2.0  # in a variable's size: how far from the start an unbounded variable begins
_SAME = 1e-6  # of a variable's size: runs that end this close have found one point


def from_starts(search: Search) -> list[Result]:
    family = search.family
    # A model with no feasible point is one error, and not one for each start.
    search.runner.once(
        "start", lambda: Result.at(family, current_point(family) or restore(family, nearest=False))
    )
    try:
        results = search.run([Task(x) for x in _spread_starts(search)])
    finally:
        search.kept = _distinct(search, search.finished)
    for k, result in enumerate(results):
        if result.failure:
            search.fail(
                f"The run from start {k} did not end on an efficient point ({result.failure})."
            )
    return search.kept


def _spread_starts(search: Search) -> Array:
    """A Latin hypercube. In many variables all its points are alike, so each start's variables
    also share a part of their draw, and the starts spread along the box's diagonal too.
    """
    problem, count = search.problem, search.count
    x = first_guess(problem)
    reach, boxed = (
        _REACH * search.family.scaler.sizes(x),
        np.isfinite(problem.upper - problem.lower),
    )
    low = np.where(boxed, problem.lower, np.maximum(problem.lower, x - reach))
    high = np.where(boxed, problem.upper, np.minimum(problem.upper, x + reach))
    strata = search.rng.random((count, len(x))).argsort(axis=0)
    shares = (strata + search.rng.random(strata.shape)) / count
    common = max(0.0, 1 - (np.log2(count + 1) / len(x)) ** 0.5)
    shares = (1 - common) * shares + common * shares[:, :1]
    return np.array([problem.within_bounds(low + share * (high - low)) for share in shares])


def _distinct(search: Search, results: list[Result]) -> list[Result]:
    if not results:
        return []
    if not search.analysis.variable_order:
        kept = nondominated(np.array([result.values for result in results]), search.order)
        results = [result for result, keep in zip(results, kept) if keep]
    x, chosen = np.array([result.x for result in results]), list[int]()
    sizes = search.family.scaler.sizes(abs(x).max(axis=0))
    for k in range(len(results)):
        if (abs(x[chosen] - x[k]) > _SAME * sizes).any(axis=1).all():
            chosen.append(k)
    return [results[k] for k in chosen]
