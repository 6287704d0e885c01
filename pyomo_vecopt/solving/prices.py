"""The `dual` suffix: what each of the user's constraints costs in `results.weights . F`."""

from typing import Any

import numpy as np
from pyomo.core import Suffix

from ..algebra.arrays import Array
from ..algebra.evaluator import Evaluator, PyomoEvaluator
from ..problem import Problem
from ..subproblems.check import Verdict


def suffix_entries(problem: Problem, verdict: Verdict) -> dict[str, list[tuple[Any, float]]]:
    """Each entry is the slope of that sum in the constraint's limit, as Pyomo's solvers give it."""
    suffix, outcome = problem.model.component("dual"), verdict.priced
    if not (isinstance(suffix, Suffix) and suffix.active and suffix.import_enabled()):
        return {}
    if (
        outcome is None
        or outcome.multipliers is None
        or outcome.goal is None
        or verdict.weights is None
    ):
        return {"dual": []}  # prices from an earlier solve would mislead
    length = verdict.weights @ (outcome.multipliers @ outcome.goal.order.rows)
    multipliers = np.zeros(len(problem.stated))
    multipliers[problem.origins] = outcome.source.prices(outcome) / length
    if problem.statement.defined:
        _price_definitions(problem, outcome.x, verdict.weights, multipliers)
    own = [row.model() is problem.model.model() for row in problem.stated]
    pairs = zip(problem.stated, (0.0 - multipliers).tolist(), own)
    return {"dual": [(row, price) for row, price, is_own in pairs if is_own]}


def _price_definitions(problem: Problem, x: Array, weights: Array, multipliers: Array) -> None:
    """A definition's multiplier makes the Lagrangian flat in the variable that it defines."""
    from scipy.sparse import csr_array
    from scipy.sparse.linalg import spsolve

    statement = problem.statement
    nodes, rows = [*problem.variable_nodes, *statement.defined], list(statement.defining.values())
    if problem.external:
        goals = [sign * goal.expr for sign, goal in zip(problem.signs, problem.objectives)]
        bodies = [row.body for row in problem.stated]
        stated: Evaluator = PyomoEvaluator([*goals, *bodies], [*map(statement.variable, nodes)])
    else:
        outputs = [*problem.stated_goals, *[row.node for row in problem.stated_rows]]
        stated = Evaluator(problem.tape, outputs, nodes)
    output, column, slope = stated.slopes(np.append(x, problem.definitions.values(x)))
    shape = len(weights) + len(multipliers), len(nodes)
    slopes = csr_array((slope, (output, column)), shape=shape)[:, len(x) :]
    on_bounds = multipliers[rows]  # a defining row has stood in for the variable's bounds
    multipliers[rows] = 0.0
    rest = slopes.T @ np.append(weights, multipliers) + on_bounds
    multipliers[rows] = -spsolve(slopes[len(weights) + np.array(rows)].T.tocsc(), rest)
