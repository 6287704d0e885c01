"""The slopes on both sides of each point of a continuous curve, for `Front.marginal`.

At a corner the weights only bound the slopes. A solve a hair beside it gives the one on that side.
"""

from collections.abc import Iterable
from contextlib import suppress
from itertools import product

import numpy as np

from ..algebra.arrays import Array
from ..engines import Effort
from ..front.marginal import Curve, ratio
from ..subproblems import Candidate, OutOfTime, Scalarization
from ..tolerances import TOL
from .levels import read_levels
from .state import Search


def one_sided_rates(search: Search, points: list[Candidate]) -> Array | None:
    """Points that were not chosen tell where the ends and the edges are."""
    options, linear = search.options, search.family.linear
    if len(search.problem.names) != 2 or search.family.branches or not points:
        return None
    found = list({p.values.tobytes(): p for p in (*search.archive.points, *points)}.values())
    rows = list(map({point: k for k, point in enumerate(found)}.__getitem__, points))
    curve = Curve(np.array([p.values for p in found]), np.array([p.weights for p in found]))
    curve.straighten(search.has_all_vertices)
    if "method" in options or "is_aside" in options:
        return curve.rates[rows]
    goes_on = "levels" in options and not search.has_ends and search.order.is_orthant
    corners, known, sides = set(_corners(search, curve, goes_on)), _known_rates(search), []
    for k, side in product(sorted(set(rows)), (0, 1)):
        if curve.is_straight[k, side] or np.isnan(curve.chords[k, side]) and not goes_on:
            continue
        if (rate := known.get(found[k], [np.nan] * 2)[side]) >= 0:
            curve.rates[k, side] = rate
        elif k in corners:
            sides.append((k, side))
    hair = TOL.resolution if linear else TOL.nonlinear_resolution
    tasks = [_beside(search, found[k], side, curve.steps[k, side], hair) for k, side in sides]
    results: list[Candidate | None] = [None] * len(tasks)
    search.runner.stay_here()
    with suppress(OutOfTime, KeyboardInterrupt):
        search.runner.run(tasks, results)
    for (k, side), task, beside in zip(sides, tasks, results):
        if beside is None or beside.failure:
            curve.rates[k, side] = curve.chords[k, side]
        elif np.isfinite(curve.chords[k, side]) or _has_moved(found[k], beside, task):
            own, units = found[k].weights, found[k].units
            apart = np.arctan(ratio(own * units)) - np.arctan(ratio(beside.weights * units))
            is_smooth = abs(apart) <= 10 * hair
            curve.rates[k, side] = ratio(own if is_smooth else beside.weights)
    curve.straighten()
    return curve.rates[rows]


def _corners(search: Search, curve: Curve, goes_on: bool) -> Iterable[int]:
    """The points that may be corners. One that was placed at a level hardly ever is."""
    if goes_on:  # beyond the last level, or ends there
        return curve.ends
    if not search.family.linear:
        return set(curve.ends) - set(_smooth_ends(curve))
    if "max_error" in search.options:
        return curve.order.tolist()
    return curve.ends if search.failures else []  # else they have the weights of their edges


def _known_rates(search: Search) -> dict[Candidate, Array]:
    """Of the known points that were not solved again, since the model is unchanged."""
    front = search.options["known"]._data if "known" in search.options else None
    if front is None or front.rates is None:
        return {}
    rates = dict(zip(map(np.ndarray.tobytes, front.values), front.rates))
    kept = {p: search.problem.user_values(p.x).tobytes() for p in search.kept if p.warm is None}
    return {point: rates[key] for point, key in kept.items() if key in rates}


def _smooth_ends(curve: Curve) -> list[int]:
    """On an arc, a chord's direction lies midway between those at its ends."""
    with np.errstate(all="ignore"):
        unit = np.divide(*abs(np.nansum(curve.steps[:, 0], axis=0)))
        angles, chords = np.arctan(curve.rates / unit), np.arctan(curve.chords / unit)
    smooth = []
    for side, link in enumerate((curve.order[:2], curve.order[:-3:-1])):
        near, far = angles[link[[0, -1]], [side, 1 - side]] - chords[link[0], side]
        if len(curve.order) > 2 and abs(near + far) <= abs(far) / 10:
            smooth.append(link[0])
    return smooth


def _beside(search: Search, point: Candidate, side: int, step: Array, hair: float) -> Scalarization:
    """Towards a neighbour, a row has to gain. With none there may be no way, so one may lose."""
    rows, units = search.order.rows, search.order.row_units(point.units)
    if np.isnan(step).any():
        held, move = side, hair * units[side]
    else:
        held = int((rows @ step).argmin())
        move = max(-hair * units[held], rows[held] @ step / 2)
    if search.family.linear and "levels" in search.options:  # the level's row keeps its basis
        held = 1 - read_levels(search.options["levels"], search.problem.names)[0]
        move = hair * units[held] * (1 if held == side else -1)
    cap = np.where(np.arange(2) == held, rows @ point.values + move, np.inf)
    task = Scalarization(point.x, rows[1 - held], cap, units=point.units, warm=point.warm)
    task.certify, task.purpose = False, "rate beside a corner"
    return task.needing(effort=Effort.FAIR, any_solution=True)


def _has_moved(point: Candidate, beside: Candidate, task: Scalarization) -> bool:
    """Beyond an end, a cap has no price, or is not reached."""
    assert task.epsilon is not None
    k = task.epsilon.argmin()
    share = (beside.values[k] - point.values[k]) / (task.epsilon[k] - point.values[k])
    return bool(share > 3 / 4 and (beside.weights > 0).all())
