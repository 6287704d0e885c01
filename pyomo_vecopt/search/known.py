"""Points that were found before: the `known` option, and the points of an older checkpoint."""

import logging

import numpy as np

from ..algebra.arrays import Array
from ..errors import VecoptError, listing
from ..evidence.bounds import Cut
from ..evidence.diagnosis import most_violated, undefined
from ..evidence.feasibility import is_feasible
from ..front.data import FrontData
from ..subproblems import Scalarization
from ..tolerances import TOL
from .state import Search

logger = logging.getLogger(__name__)

WITH_ENDS = " with ends"  # follows the fingerprint of a front that holds the ends of its model's


def read_points(search: Search, known: FrontData, variables: list[str]) -> Array:
    """Its points as x, with NaN for the variables that a rewrite added."""
    problem = search.problem
    if known.names != problem.names:
        raise VecoptError(
            f"known has the objectives {listing(known.names)}, and this model "
            f"{listing(problem.names)}. Give a front of the same model."
        )
    if (turned := np.flatnonzero(known.signs != problem.signs)).size:
        raise VecoptError(
            f"known has the other sense for {listing(problem.names[k] for k in turned)}. "
            "Give a front of the same model."
        )
    column = {name: j for j, name in enumerate(known.variables)}
    if missing := [name for name in variables if name not in column]:
        raise VecoptError(
            f"known has no values for {listing(missing)}. Give a front of the same model."
        )
    values = known.values[:, [column[name] for name in variables]]
    return np.array([problem.from_user_values(row) for row in values])


def has_same_values(search: Search, known: FrontData, points: Array) -> bool:
    for x, shown in zip(points, known.objectives):
        point = search.problem.point(np.nan_to_num(x))
        size = np.maximum(search.family.scale_at(point).units, abs(shown))
        if not (abs(search.problem.shown(point.values) - shown) <= TOL.gain * size).all():
            return False
    return True


def adopt(search: Search, known: FrontData, points: Array, fingerprint: str) -> None:
    """Those of the very same model are kept as they are. Any others are checked by a solve."""
    problem, unchanged = search.problem, (known.fingerprint or "").startswith(fingerprint)
    ranges, checks = abs(known.nadir - known.ideal), {}
    for k, x in enumerate(points):
        if np.isnan(x).any():
            start = problem.within_bounds(np.nan_to_num(x))
            ceiling = search.order.rows @ problem.minimised(known.objectives[k])
            checks[k] = Scalarization(start, search.balanced(start), ceiling)
        elif not is_feasible(problem, x) or undefined(problem, x):
            cause = undefined(problem, x) or most_violated(problem, x) or _outside(search, x)
            search.fail(f"{_name(known, k)} is no longer feasible. {cause}")
        elif not (search.local or search.window.holds(problem.goals.values(x), ranges)):
            continue  # it would only coarsen the ranges: no global solve needs its warning
        elif unchanged and (known.complete or not search.family.branches):
            point = problem.point(x)
            # Its gap says that nothing feasible lies that far below it.
            below = search.order.rows @ (
                point.values - np.nan_to_num(known.gaps[k], nan=0) * ranges
            )
            cuts = [Cut(np.zeros(len(ranges)), below, np.inf)] * bool(np.isfinite(known.gaps[k]))
            result = search.family.kept(point, weights=known.weights[k], efficient=True, cuts=cuts)
            search.take(result)
            search.kept.append(result)
        else:
            checks[k] = Scalarization(x)
    for k, result in zip(checks, search.run(list(checks.values()))):
        if result.failure:
            search.fail(f"{_name(known, k)} could not be checked ({result.failure}).")
            continue
        search.kept.append(result)
        if (problem.minimised(known.objectives[k]) - result.values > TOL.gain * result.units).any():
            logger.warning("%s is not efficient, so a better one replaces it.", _name(known, k))
    search.has_ends = known.fingerprint == fingerprint + WITH_ENDS and not search.failures


def _name(known: FrontData, k: int) -> str:
    values = ", ".join(f"{name} = {v:.6g}" for name, v in zip(known.names, known.objectives[k]))
    return f"Known point {k} ({values})"


def _outside(search: Search, x: Array) -> str:
    off = np.flatnonzero(~np.isclose(x, search.problem.within_bounds(x)))
    names = listing(map(search.problem.variable_name, off.tolist()))
    return f"It is outside the bounds or domain of {names}."
