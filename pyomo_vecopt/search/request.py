"""The options of `pareto_front`, checked against each other and against the order."""

import math
from collections.abc import Mapping
from typing import Any

from ..errors import VecoptError, listing
from ..methods import METHODS
from ..methods.fitness import check_options
from ..options import FRONT_CONFIG, MOST_POINTS, SOLVE_CONFIG, STEP_OPTIONS, read_options
from ..problem.analysis import Analysis

# Each of these chooses the points in its own way.
_RIVALS = [
    ("levels", "max_error"),
    ("method", "levels"),
    ("method", "max_error"),
    ("method", "known"),
]


def read_request(given: Mapping[str, Any]) -> dict[str, Any]:
    options = read_options(FRONT_CONFIG, given)
    if "levels" in options:
        options["points"] = math.prod(map(len, options["levels"].values()))
        if options["points"] > MOST_POINTS:
            raise VecoptError(
                f"levels asks for {options['points']:,} points, and the limit is {MOST_POINTS:,}. "
                "Give fewer."
            )
    elif "max_error" in options and given.get("points") is None:
        options["points"] = MOST_POINTS
    if options["points"] == "all" and (named := {"method", "max_error"}.intersection(options)):
        raise VecoptError(
            f"points='all' does not go with {listing(named)}. Give a number of points."
        )
    _refuse_rivals(options)
    return options


def _refuse_rivals(options: Mapping[str, Any]) -> None:
    for one, other in _RIVALS:
        if one in options and other in options:
            raise VecoptError(f"{one} and {other} each choose the points. Give only one of them.")


def default_method(analysis: Analysis, options: Mapping[str, Any]) -> str | None:
    """Rays need an order that is fixed and has an interior."""
    if not analysis.variable_order and analysis.order_at(analysis.problem.given).solid:
        return None
    named = [other for one, other in _RIVALS if one == "method" and other in options]
    if named := named + ["points='all'"] * (options["points"] == "all"):
        raise VecoptError(
            f"{named[0]} needs a fixed cone with an interior. Drop it, and give a number of points."
        )
    return "projected_gradient" if analysis.variable_order else "proximal_point"


def method_options(options: Mapping[str, Any]) -> dict[str, Any] | None:
    """The options of each run of the published method, if there is one."""
    given = {name: options[name] for name in STEP_OPTIONS if name in options}
    if "method" not in options:
        if given:
            raise VecoptError(
                f"{listing(given)} belongs to solve(), or to a published method. Drop it, or give "
                "a method as well, such as method='proximal_point'."
            )
        return None
    if "restarts" in options:
        raise VecoptError("A published method runs from `points` starts. Drop restarts.")
    if options["method"] == "lexicographic":
        raise VecoptError(
            "method='lexicographic' gives one point from any start. Use it in solve()."
        )
    run = read_options(SOLVE_CONFIG, {**given, "method": options["method"], "start": "current"})
    check_options(METHODS[run["method"]], run)
    return run
