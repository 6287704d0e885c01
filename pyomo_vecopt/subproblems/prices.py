"""Shadow prices and reduced costs of a plan, from the multipliers of a solve that supports it."""

import copy
import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
from pyomo.core import Constraint, Reals

from ..algebra.arrays import Array
from ..algebra.evaluator import Evaluator
from ..algebra.hierarchy import importing_suffix, is_kernel, whole_model
from ..cones import Orthant
from ..cones.order import orthant
from ..engines import Solution, Status
from ..problem import Point, Problem
from ..problem.analysis import Analysis
from ..tolerances import TOL
from .candidate import Candidate, SolveFailed
from .family import Family
from .scalarization import Scalarization

logger = logging.getLogger(__name__)

Entries = dict[str, list[tuple[Any, float]]]  # for each Suffix
SUFFIXES = "dual", "rc"


class Prices:
    """The multipliers of a solve, as those of minimising `weights . F` with no limits on F."""

    def __init__(self, problem: Problem, solve: Candidate) -> None:
        assert solve.warm is not None
        self._problem, self._solve, self._warm = problem, solve, solve.warm
        order = solve.scalarization.order
        self._own = self.weights = solve.warm.trade_off @ order.rows
        self._multipliers = np.zeros(len(problem.stated))
        self._multipliers[problem.origins] = solve.warm.source.prices(solve.warm.duals)
        limits = list(problem._fence.limits)
        pulls = np.zeros(len(problem.names))
        for (name, _), price in zip(limits, self._multipliers[len(problem.stated) - len(limits) :]):
            pulls += price * problem.signs * [name == own for own in problem.names]
        # A limit that keeps an objective from getting better may hold the plan off the front.
        whole = self._own + pulls
        is_on_front = order.dual_contains(whole) and abs(whole).max() > TOL.gain * abs(pulls).max()
        self.weights = whole if is_on_front else self._own + np.maximum(pulls, 0.0)

    def entries(self, unit: float, names: tuple[str, ...] = SUFFIXES) -> Entries:
        """Slopes of `weights . F / unit` in the constraints' limits and the variables' bounds."""
        problem, multipliers = self._problem, self._multipliers.copy()
        on_bounds = self._price_definitions(multipliers)
        found: Entries = {}
        for name in wanted_suffixes(problem.model):
            if name not in names:
                found[name] = []
            elif name == "dual":
                pairs = zip(map(self._users_row, problem.stated), 0.0 - multipliers / unit)
                found[name] = [(row, float(price)) for row, price in pairs if row is not None]
            else:
                costs = np.append(self._reduced_costs(), -on_bounds)[problem.user_columns]
                pairs = zip(problem.user_variables, costs / unit + 0.0)
                found[name] = [(v, float(cost)) for v, cost in pairs if v.is_numeric_type()]
        return found

    def _users_row(self, row: Any) -> Any:
        """None for a row that a rewrite added."""
        stand_in, whole = self._problem.stand_in, whole_model(self._problem.model)
        row = stand_in.originals.get(id(row), row)
        if whole_model(row) is whole:
            return row
        if is_kernel(whole) or whole_model(row) is not whole_model(stand_in.model):
            return None
        row = self._problem.model.find_component(row.getname(True, relative_to=stand_in.model))
        return row if getattr(row, "ctype", None) is Constraint else None

    def _reduced_costs(self) -> Array:
        """The Lagrangian's slopes. At a kink only the subsolver knows them."""
        problem, x = self._problem, self._solve.x
        if self._warm.source.form.helpers:
            return -self._warm.duals.bounds[: len(x)]
        slopes = self._own @ problem.goals.jacobian(x)
        if not problem.constraints:
            return slopes
        row, column, slope = problem.rows.slopes(x)
        return slopes + np.bincount(column, self._multipliers[problem.origins][row] * slope, len(x))

    def _price_definitions(self, multipliers: Array) -> Array:
        """A definition's multiplier makes the Lagrangian flat in the variable that it defines.

        Gives the multipliers of those variables' bounds, for which the defining rows stood in.
        """
        problem, x, statement = self._problem, self._solve.x, self._problem.statement
        if not statement.defined:
            return np.zeros(0)
        from scipy.sparse import csr_array
        from scipy.sparse.linalg import spsolve

        nodes = [*problem.variable_nodes, *statement.defined]
        rows = list(statement.defining.values())
        outputs = [*problem.stated_goals, *[row.node for row in problem.stated_rows]]
        stated = Evaluator(problem.tape, outputs, nodes)
        output, column, slope = stated.slopes(np.append(x, problem.definitions.values(x)))
        slopes = csr_array((slope, (output, column)), shape=(len(outputs), len(nodes)))[:, len(x) :]
        on_bounds = multipliers[rows]
        multipliers[rows] = 0.0
        rest = slopes.T @ np.append(self._own, multipliers) + on_bounds
        multipliers[rows] = -spsolve(slopes[len(self._own) + np.array(rows)].T.tocsc(), rest)
        return on_bounds


def wanted_suffixes(model: Any) -> list[str]:
    return [name for name in SUFFIXES if importing_suffix(model, name) is not None]


def warn_if_nothing_to_fill(model: Any) -> None:
    if not wanted_suffixes(model):
        logger.warning(
            "prices_in has nothing to fill. Declare model.dual = Suffix(direction=Suffix.IMPORT), "
            "and model.rc in the same way."
        )


def under_caps(family: Family, plan: Point, of: int, ranges: Array | float = 0.0) -> Candidate:
    """Minimise one objective, with the others capped a hair above their values in the plan.

    Where several prices support the plan, as at a vertex, that gives the lowest.
    """
    scale, order = family.scale_at(plan), orthant(len(plan.values))
    caps = plan.values + TOL.gain * np.maximum(scale.units, np.minimum(ranges, abs(plan.values)))
    caps[of] = np.inf
    goal = Scalarization(plan.x, order.rows[of], caps, order=order, scale=scale, purpose="prices")
    goal.warm = getattr(plan, "warm", None)
    return family.solve(goal)


def with_weights(family: Family, plan: Point, weights: Array, **wishes: Any) -> Candidate:
    order, scale = family.analysis.order_at(plan.x), family.scale_at(plan)
    goal = Scalarization(plan.x, weights, order=order, scale=scale, purpose="weighted sum")
    goal.warm = getattr(plan, "warm", None)
    return family.solve(goal.needing(**wishes))


@contextmanager
def integers_fixed(
    problem: Problem, x: Array, deadline: float, options: Mapping[str, Any]
) -> Iterator[tuple[Family, Point]]:
    """The continuous problem that is left, and the plan in it.

    Integers that a rewrite added may be NaN in x. A solve with the others fixed gives those.
    """
    held = problem.integer & np.isfinite(x)
    variables = [problem.variables[j] for j in np.flatnonzero(held)]
    fixed, x = copy.copy(problem), problem.within_bounds(np.nan_to_num(x))
    fixed.integer = problem.integer & ~held
    fixed.lower, fixed.upper = np.where(held, x, [problem.lower, problem.upper])
    saved = [(variable._domain, variable._lb, variable._ub) for variable in variables]
    try:
        for variable, number in zip(variables, x[held].tolist()):
            variable._domain, variable._lb, variable._ub = Reals, number, number
        subsolver = options.get("subsolver"), options.get("subsolver_options")
        family, plan = Family(Analysis(fixed, Orthant()), *subsolver, deadline), fixed.point(x)
        if not fixed.integer.any():
            yield family, plan
        else:
            with integers_fixed(fixed, under_caps(family, plan, 0).x, deadline, options) as rest:
                yield rest
    finally:
        for variable, before in zip(variables, saved):
            variable._domain, variable._lb, variable._ub = before


def in_units_of(
    family: Family, plan: Point, of: int, ranges: Array | float = 0.0, weights: Array | None = None
) -> Prices:
    """Prices whose weight on one objective is positive. The others have `weights`, or caps."""
    if weights is None:
        solve = under_caps(family, plan, of, ranges)
    else:
        solve = with_weights(family, plan, weights)
    if solve.warm is None:
        raise SolveFailed(Solution(Status.FAILED, "the subsolver gives no multipliers"))
    prices, units = Prices(family.problem, solve), np.maximum(family.scale_at(plan).units, ranges)
    if not prices.weights[of] > 0:
        raise SolveFailed(Solution(Status.FAILED, "a limit holds that objective"))
    apart = abs(prices.weights @ (plan.values - solve.values)) / (abs(prices.weights) @ units)
    if apart > TOL.global_gain:
        shown = family.problem.shown(solve.values).tolist()
        logger.warning(
            "The prices are those of another plan, with %s: this one is not optimal in the model.",
            ", ".join(f"{name} = {value:.8g}" for name, value in zip(family.problem.names, shown)),
        )
    return prices
