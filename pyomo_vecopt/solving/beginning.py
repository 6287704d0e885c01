"""The point from which a run takes its steps."""

import logging
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from ..algebra.arrays import Array
from ..cones.order import orthant
from ..evidence.diagnosis import undefined
from ..evidence.feasibility import is_feasible
from ..methods import Method, Run
from ..options import by_objective
from ..problem import Point
from ..subproblems import Family, SolveFailed, Unbounded
from ..subproblems.compromise import nearest_to, payoff
from ..subproblems.minimise import minimise
from ..subproblems.start import (
    current_point,
    first_guess,
    goes_straight_to_anchors,
    misfits,
    worst_miss,
)
from ..tolerances import TOL

_LOG = logging.getLogger(__name__)

Keep = Callable[[Point], None]  # told of each feasible point, in case the run is cut short


def as_given(
    family: Family, method: Method, options: Mapping[str, Any], guess: Array | None
) -> tuple[Point | None, str, str]:
    """The user's design, if there is one; whether the run starts from the values ("current") or
    is "free" of them; and whether the design is as it was given ("current") or "restored".
    """
    problem, point, mode = family.problem, current_point(family, guess), options["start"]
    if mode == "auto":
        would_stay = method.monotone and "reference" not in options
        mode = "current" if method.published or would_stay and point else "free"
        is_design = guess is None and np.nan_to_num(problem.given).any()  # zeros only fill in
        if mode == "free" and would_stay and is_design and (miss := worst_miss(problem)):
            _LOG.warning(
                "The variables' values break %s, so the result may be worse than they are in an "
                "objective. Pass start='current' to start from the nearest feasible point, or "
                "start='free' if they are only a guess.",
                miss,
            )
    given = problem.given if guess is None else guess
    kept = is_feasible(problem, given) and is_feasible(problem, problem.within_bounds(given))
    kept = kept and (guess is not None or bool((misfits(problem) <= TOL.feasible).all()))
    return point, mode, "current" if kept else "restored"


def without_a_feasible_point(
    family: Family, options: Mapping[str, Any], keep: Keep, ranges: Array | None
) -> Point | None:
    """The free start, straight from the variables' values. None if that does not work."""
    guess = first_guess(family.problem)
    if goes_straight_to_anchors(family) and not undefined(family.problem, guess):
        # The default method takes no step from here, so it needs no Param for each variable.
        proximal, family.proximal = family.proximal, family.proximal and options["method"] != "auto"
        with suppress(Unbounded, SolveFailed):
            return free_start(Run(family, options, family.problem.point(guess)), keep, ranges)
        family.proximal = proximal
    return None


def free_start(run: Run, keep: Keep, ranges: Array | None) -> Point:
    """The point nearest the reference, the minimiser of the weighted sum, or the compromise.

    The compromise is the point nearest the ideal. `ranges` replace those of this problem.
    """
    family, start = run.family, run.point
    if "weights" in run.options:
        return minimise(family, run.scalarization("weighted sum", weights=run.weights()), start)
    if "reference" not in run.options:
        table = payoff(family, start, keep)
        if not table.conflicting.any():
            return table.ends[0]
        return nearest_to(family, table.ideal, table.ranges, table.ends)
    names = run.problem.names
    wanted = by_objective("reference", run.options["reference"], names)
    reference = run.problem.minimised(np.array([wanted.get(name, np.nan) for name in names]))
    reference[np.isnan(reference)] = np.inf
    if len(wanted) == 1:  # then it is simply the best in that objective
        order, weights = orthant(len(names)), 1.0 * np.isfinite(reference)
        return minimise(
            family, run.scalarization("anchor point", weights=weights, order=order), start
        )
    try:
        table = payoff(family, start, keep)
    except Unbounded:  # an objective with no range is measured against its size
        return nearest_to(family, reference, run.scale.units if ranges is None else ranges, [start])
    return nearest_to(family, reference, table.ranges if ranges is None else ranges, table.ends)
