"""The prices of one of a front's plans, from one solve on the model that it is loaded into."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..algebra.hierarchy import components, is_expression, is_variable, members_of
from ..errors import VecoptError, suggest
from ..evidence.diagnosis import most_violated
from ..evidence.feasibility import is_feasible
from ..problem import Problem
from ..problem.objectives import by_name, find_objectives
from ..subproblems import SolveFailed
from ..subproblems.prices import Entries, in_units_of, integers_fixed, warn_if_nothing_to_fill
from ..tolerances import TOL
from .data import FrontData

_SAME_MODEL = (
    "Nothing was loaded. Build the model as it was built for this front, with the same data."
)


def prices_of_loaded_plan(
    front: FrontData,
    row: int,
    model: Any,
    prices_in: Any,
    objectives: Any,
    options: Mapping[str, Any],
) -> Entries:
    """The model's variables hold the plan."""
    name = getattr(prices_in, "name", prices_in)
    if front.ranges:
        raise VecoptError(
            "An alternative is no optimal plan, so it has no prices. Load it without prices_in, "
            "fix what it builds, and solve with prices_in."
        )
    if not isinstance(name, str) or name not in front.names:
        raise VecoptError(
            f"prices_in names '{name}', not an objective. {suggest(name, front.names)}"
        )
    warn_if_nothing_to_fill(model)
    # The plan's own values cap the front's objectives. Limits on any others are constraints.
    aside = {key: pair for key, pair in front.limits.items() if key not in front.names}
    problem = Problem(model, _objectives(front, model, objectives), aside)
    _check_plan(front, row, problem)
    try:
        with integers_fixed(problem, problem.given, math.inf, options) as (family, plan):
            of, ranges = front.names.index(name), abs(front.nadir - front.ideal)
            prices = in_units_of(family, plan, of, ranges)
    except SolveFailed as failure:
        raise VecoptError(
            f"The solve for the plan's prices failed ({failure}). Nothing was loaded. Try another "
            "subsolver, or load the plan without prices_in."
        ) from None
    return prices.entries(problem.signs[of] * prices.weights[of])


def _objectives(front: FrontData, model: Any, given: Any) -> list[Any]:
    """By name: those given, the model's Objectives, or its Expressions and variables."""
    known = by_name(model)
    if given is not None:
        known |= {objective.name: objective for objective in find_objectives(model, given)}
    for name, sign in zip(front.names, front.signs):
        if name in known:
            continue
        parts = (c for c in components(model) if is_expression(c) or is_variable(c))
        named = [one for c in parts if c.name in name for one in members_of(c) if one.name == name]
        if not named:
            raise VecoptError(
                f"The model has no objective '{name}'. Nothing was loaded. Give load the same "
                "objectives={...} as pareto_front."
            )
        (known[name],) = find_objectives(model, {name: (named[0], int(sign))})
    return [known[name] for name in front.names]


def _check_plan(front: FrontData, row: int, problem: Problem) -> None:
    """Binaries that a rewrite added have no values yet, and so leave the constraints open."""
    x, stored = problem.within_bounds(np.nan_to_num(problem.given)), front.objectives[row]
    found = problem.shown(problem.goals.values(x))
    sizes = np.maximum(abs(front.objectives).max(axis=0), 1.0)
    is_same = (abs(found - stored) <= TOL.to_a_solver * sizes) & (problem.signs == front.signs)
    for j in np.flatnonzero(~is_same):
        raise VecoptError(
            f"This plan has {front.names[j]} = {stored[j]:.8g} on the front, but the model gives "
            f"it {found[j]:.8g} or another sense. {_SAME_MODEL}"
        )
    if not problem.stand_in.originals and not is_feasible(problem, problem.given, TOL.to_a_solver):
        cause = most_violated(problem, x) or "A variable is outside its bounds, or has no value."
        raise VecoptError(f"The plan is not feasible in this model. {cause} {_SAME_MODEL}")
