"""The slopes on both sides of each point of a continuous curve, for `Front.marginal`."""

from contextlib import suppress

import numpy as np

from ..algebra.arrays import Array
from ..engines import Effort
from ..front.marginal import sides_of
from ..subproblems import Candidate, OutOfTime, Scalarization
from ..tolerances import TOL
from .state import Search

Side = tuple[int, int]  # a point, and 0 towards a better second objective or 1 towards a worse


def one_sided_rates(search: Search, points: list[Candidate]) -> Array | None:
    """Points that were not chosen tell where the ends and the edges are."""
    if len(search.problem.names) != 2 or search.family.branches or not points:
        return None
    found = list({p.values.tobytes(): p for p in (*search.archive.points, *points)}.values())
    rows = list(map({point: k for k, point in enumerate(found)}.__getitem__, points))
    values, weights = np.array([p.values for p in found]), np.array([p.weights for p in found])
    best, linear = values.argmin(axis=0).tolist(), search.family.linear
    shares = weights[best] * np.maximum(np.ptp(values, axis=0), points[0].units)
    # Levels need not reach the ends. One that does leaves next to no weight on the other objective.
    has_levels = "levels" in search.options and not search.has_ends
    is_end = (np.diag(shares[:, ::-1]) <= TOL.augmentation * np.diag(shares)) | (not has_levels)
    rates, is_chord = sides_of(values, weights, is_end & (not linear), search.has_all_vertices)
    beyond = [(k, 1 - j) for j, k in enumerate(best)]
    for side, ends in zip(beyond, is_end):
        rates[side] = np.nan if ends else _rate(weights[side[0]])
    if has_levels and linear and search.order.is_orthant:
        # A level hardly ever falls on a vertex, but for an end.
        sides = [(k, s) for k in sorted(set(best)) for s in (0, 1) if not is_chord[k, s]]
        rates = _with_edges(rates, found, _solved_beside(search, found, sides))
    return rates[rows]


def _solved_beside(
    search: Search, points: list[Candidate], sides: list[Side]
) -> dict[Side, Candidate]:
    """A hair's loss in one objective takes a few pivots from a vertex, onto its edge there."""
    tasks, results = [], list[Candidate | None]()
    for k, side in sides:
        point, held = points[k], np.arange(2) == side
        cap = np.where(held, point.values + TOL.resolution * point.units, np.inf)
        task = Scalarization(point.x, 1.0 - held, cap, warm=point.warm)
        task.certify, task.purpose = False, "rate beside a vertex"
        tasks.append(task.needing(effort=Effort.FAIR))
    search.runner.stay_here()
    with suppress(OutOfTime, KeyboardInterrupt):
        search.runner.run(tasks, results)
    return {side: one for side, one in zip(sides, results) if one and not one.failure}


def _with_edges(rates: Array, points: list[Candidate], beside: dict[Side, Candidate]) -> Array:
    """An edge may reach to the next point too. A cap that costs nothing lies beyond an end."""
    inside = {side: one for side, one in beside.items() if (one.weights > 0).all()}
    every = [*points, *inside.values()]
    values, weights = np.array([p.values for p in every]), np.array([p.weights for p in every])
    again, is_chord = (table[: len(points)] for table in sides_of(values, weights, (False, False)))
    rates = np.where(is_chord, again, rates)
    for side in beside:
        rates[side] = _rate(inside[side].weights) if side in inside else np.nan
    return rates


def _rate(weights: Array) -> float:
    with np.errstate(all="ignore"):
        return weights[1] / weights[0]
