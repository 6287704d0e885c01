"""Numbers that a solver cannot tell from 0: noise in the values, and token bounds such as 1e-12."""

from typing import TYPE_CHECKING

import numpy as np

from ..algebra.arrays import Array
from ..algebra.evaluator import Evaluator
from ..algebra.tape import Operation
from ..tolerances import TOL

if TYPE_CHECKING:
    from .problem import Problem


def largest_terms(functions: Evaluator, x: Array, count: int) -> Array:
    """The most that each function changes, to first order, if one variable moves by its value."""
    output, column, slope = functions.slopes(x)
    largest = np.zeros(count)
    with np.errstate(all="ignore"):
        np.maximum.at(largest, output, np.nan_to_num(abs(slope * x[column]), posinf=0.0))
    return largest


def are_traces(problem: "Problem", numbers: Array) -> Array:
    """For each variable, whether its number is tiny, and as 0 would change no row or objective.

    So a length of 1e-9 that a row multiplies by 1e9 is no trace.
    """
    traces = (numbers != 0) & (abs(numbers) <= TOL.feasible)
    if not traces.any():
        return traces
    x = np.where(traces, numbers, problem.within_bounds(np.nan_to_num(problem.given, nan=1.0)))
    for functions, nodes in (problem.goals, problem.names), (problem.rows, problem.row_nodes):
        if nodes:
            output, column, slope = functions.slopes(x)
            noticed = TOL.feasible * np.maximum(largest_terms(functions, x, len(nodes)), 1.0)
            with np.errstate(all="ignore"):
                traces[column[abs(slope * x[column]) > noticed[output]]] = False
    return traces


def without_tokens(problem: "Problem") -> Array:
    """The lower bounds, with 0 for those that Ipopt would not tell from it and that guard nothing.

    Flowsheets bound their flows by 1e-12, and then work out a trace of 1e-14.
    """
    tape, lower = problem.tape, problem.lower
    tokens = (lower > 0) & (lower <= TOL.relaxed) & (problem.upper > TOL.feasible)
    if not tokens.any() or all(tape.degree[node] <= 1 for node in problem.row_nodes):
        return lower
    functions = [i for i, node in enumerate(tape.nodes) if isinstance(node, Operation)]
    tokens &= ~np.isin(problem.variable_nodes, tape.reachable(functions + problem.objective_nodes))
    return np.where(are_traces(problem, np.where(tokens, lower, 0.0)), 0.0, lower)
