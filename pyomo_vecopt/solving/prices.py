"""The `dual` suffix: what each of the user's constraints costs in `results.weights . F`."""

from typing import Any

import numpy as np

from ..algebra.arrays import Array
from ..algebra.evaluator import Evaluator
from ..algebra.hierarchy import importing_suffix, whole_model
from ..problem import Problem
from ..subproblems.certify import Certificate


def suffix_entries(problem: Problem, verdict: Certificate) -> dict[str, list[tuple[Any, float]]]:
    """Each entry is the slope of that sum in the constraint's limit, as Pyomo's solvers give it."""
    outcome = verdict.priced
    if importing_suffix(problem.model, "dual") is None:
        return {}
    if outcome is None or outcome.warm is None or verdict.weights is None:
        return {"dual": []}  # prices from an earlier solve would mislead
    length = verdict.weights @ (outcome.warm.trade_off @ outcome.scalarization.order.rows)
    multipliers = np.zeros(len(problem.stated))
    multipliers[problem.origins] = outcome.warm.source.prices(outcome.warm.duals) / length
    if problem.statement.defined:
        _price_definitions(problem, outcome.x, verdict.weights, multipliers)
    rows = [problem.stand_in.originals.get(id(row), row) for row in problem.stated]
    whole, pairs = whole_model(problem.model), zip(rows, (0.0 - multipliers).tolist())
    return {"dual": [(row, price) for row, price in pairs if whole_model(row) is whole]}


def _price_definitions(problem: Problem, x: Array, weights: Array, multipliers: Array) -> None:
    """A definition's multiplier makes the Lagrangian flat in the variable that it defines."""
    from scipy.sparse import csr_array
    from scipy.sparse.linalg import spsolve

    statement = problem.statement
    nodes, rows = [*problem.variable_nodes, *statement.defined], list(statement.defining.values())
    outputs = [*problem.stated_goals, *[row.node for row in problem.stated_rows]]
    stated = Evaluator(problem.tape, outputs, nodes)
    output, column, slope = stated.slopes(np.append(x, problem.definitions.values(x)))
    shape = len(weights) + len(multipliers), len(nodes)
    slopes = csr_array((slope, (output, column)), shape=shape)[:, len(x) :]
    on_bounds = multipliers[rows]  # a defining row has stood in for the variable's bounds
    multipliers[rows] = 0.0
    rest = slopes.T @ np.append(weights, multipliers) + on_bounds
    multipliers[rows] = -spsolve(slopes[len(weights) + np.array(rows)].T.tocsc(), rest)
