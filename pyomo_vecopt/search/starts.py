"""The `method` option: a published method from spread starts, as the papers draw solution sets."""

import numpy as np

from ..algebra.arrays import Array
from ..evidence.archive import nondominated
from ..methods import METHODS
from ..problem.draws import latin_hypercube, scattered
from ..subproblems import Candidate, Scalarization
from ..subproblems.start import first_guess
from ..tolerances import TOL
from .anchors import feasible_point
from .state import Search


def from_starts(search: Search) -> list[Candidate]:
    family = search.family
    feasible_point(search)  # a model with none is one error, and not one for each start
    x = first_guess(search.problem)
    starts = scattered(search.problem, x, family.scaler.sizes(x), search.rng, search.count)
    tasks = list(map(Scalarization, starts, _spread_weights(search, starts)))
    results: list = []  # each may be under an order of its own, so none goes into the archive
    try:
        search.runner.run(tasks, results)
    finally:
        search.kept = _distinct(
            search, [result for result in results if result and result.efficient]
        )
        search.cuts += [cut for point in search.kept for cut in point.cuts] * family.branches
        for order in (search.analysis.order_at(point.x) for point in search.kept):
            search.convex = search.convex and search.analysis.is_convex(order)
            search.local = search.local or not family.is_global(order)
    for k, result in enumerate(results):
        if result.failure:
            search.fail(
                f"The run from start {k} did not end on an efficient point ({result.failure}). "
                "Raise max_iter, or try another method."
            )
    return search.kept


def _spread_weights(search: Search, starts: Array) -> list[Array | None]:
    """With one weighting for all, every start that it can reach would end at the same point."""
    order, options = search.order, search.options
    takes_weights = "weights" in METHODS[options["method"]].options and "weights" not in options
    if not takes_weights or search.analysis.variable_order or not order.solid or len(starts) < 2:
        return [None] * len(starts)
    corners, problem = order.dual_corners(), search.problem
    levels = np.array([problem.goals.values(x) for x in starts]) @ corners.T
    levels = levels[np.isfinite(levels).all(axis=1)]
    spans = np.ptp(levels, axis=0) if len(levels) else np.zeros(len(corners))
    # Sorted cuts of a Latin hypercube are even over the simplex.
    cuts = np.sort(latin_hypercube(search.rng, len(starts), len(corners) - 1), axis=1)
    mixes = np.diff(cuts, axis=1, prepend=0.0, append=1.0)
    return list(mixes / np.where(spans > 0, spans, 1.0) @ corners)


def _unbeaten(search: Search, results: list[Candidate]) -> Array:
    """Under a variable order, a point gives way to one that is better in its own cone and itself
    unbeaten. Such an order may run in circles, and then local solutions are all that there is.
    """
    values = np.array([result.values for result in results])
    if not search.analysis.variable_order:
        return nondominated(values, search.order)
    beaten_by = np.zeros((len(results), len(results)), dtype=bool)
    for k, result in enumerate(results):
        order, changes = search.analysis.order_at(result.x), values - result.values
        apart = (abs(changes) > TOL.resolution * result.units).any(axis=1)
        beaten_by[k] = apart & (order.excesses(changes @ order.rows.T) <= 0)
    return beaten_by[:, ~beaten_by.any(axis=1)].sum(axis=1) == 0


def _distinct(search: Search, results: list[Candidate]) -> list[Candidate]:
    if not results:
        return []
    results = [result for result, keep in zip(results, _unbeaten(search, results)) if keep]
    x, chosen = np.array([result.x for result in results]), list[int]()
    sizes = search.family.scaler.sizes(abs(x).max(axis=0))
    for k in range(len(results)):
        if (abs(x[chosen] - x[k]) > TOL.resolution * sizes).any(axis=1).all():
            chosen.append(k)
    return [results[k] for k in chosen]
