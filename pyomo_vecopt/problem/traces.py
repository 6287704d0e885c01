"""Numbers that a solver cannot tell from 0: noise in the values, and token bounds such as 1e-12."""

from typing import Any

import numpy as np

from ..algebra.arrays import Array
from ..algebra.evaluator import Evaluator
from ..algebra.tape import Operation
from ..tolerances import TOL


def largest_terms(functions: Evaluator, x: Array, count: int) -> Array:
    """The most that each function changes, to first order, if one variable moves by its value."""
    output, column, slope = functions.slopes(x)
    largest = np.zeros(count)
    with np.errstate(all="ignore"):
        np.maximum.at(largest, output, np.nan_to_num(abs(slope * x[column]), posinf=0.0))
    return largest


class Start:
    """What the variables' values say of the scale of a Problem, which is still being built."""

    def __init__(self, problem: Any) -> None:
        self._problem, self.given = problem, problem.given
        self._x = problem.within_bounds(np.nan_to_num(problem.given, nan=1.0))
        self.traces = self._are_traces(self.given)
        self.telling = np.where(self.traces, 0.0, self.given)

    def _are_traces(self, numbers: Array) -> Array:
        """For each variable, whether its number is tiny, and as 0 would change no function.

        So a length of 1e-9 that a row multiplies by 1e9 is no trace.
        """
        problem, traces = self._problem, (numbers != 0) & (abs(numbers) <= TOL.to_a_solver)
        if not traces.any():
            return traces
        x = np.where(traces, numbers, self._x)
        for functions, nodes in (problem.goals, problem.names), (problem.rows, problem.row_nodes):
            if nodes:
                output, column, slope = functions.slopes(x)
                noticed = TOL.feasible * np.maximum(largest_terms(functions, x, len(nodes)), 1.0)
                with np.errstate(all="ignore"):
                    traces[column[abs(slope * x[column]) > noticed[output]]] = False
        return traces

    def balanced_rows(self) -> Array:
        """The rows that the values hold at a limit, as a small difference of real terms."""
        problem, x = self._problem, np.nan_to_num(self.telling)
        terms, body = largest_terms(problem.rows, x, len(problem.row_nodes)), problem.rows.values(x)
        with np.errstate(invalid="ignore"):
            off = np.minimum(abs(body - problem.row_lower), abs(body - problem.row_upper))
        return (off < TOL.to_a_solver * terms) & (terms > TOL.to_a_solver)

    def row_terms(self, sizes: Array) -> Array:
        """The largest term of each row, with its size for a variable that has no telling value."""
        problem = self._problem
        x = problem.within_bounds(np.where(abs(self.telling) > 0, self.telling, sizes))
        with np.errstate(divide="ignore"):
            return np.exp2(
                np.round(np.log2(largest_terms(problem.rows, x, len(problem.row_nodes))))
            )

    def lower_bounds(self) -> Array:
        """With 0 for those that Ipopt would not tell from it, and that guard no function.

        Flowsheets bound their flows by 1e-12, and then work out a trace of 1e-14.
        """
        problem = self._problem
        tape, lower = problem.tape, problem.lower
        tokens = (lower > 0) & (lower <= TOL.relaxed) & (problem.upper > TOL.feasible)
        if not tokens.any() or all(tape.degree[node] <= 1 for node in problem.row_nodes):
            return lower
        functions = [i for i, node in enumerate(tape.nodes) if isinstance(node, Operation)]
        guarded = tape.reachable([*functions, *problem.objective_nodes])
        tokens &= ~np.isin(problem.variable_nodes, guarded)
        return np.where(self._are_traces(np.where(tokens, lower, 0.0)), 0.0, lower)
