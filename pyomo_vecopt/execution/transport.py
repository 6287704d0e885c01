"""A problem as plain data. Rules and custom blocks stay behind, so any model can travel."""

import hashlib
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo
from pyomo.core import expr as pyomo_expr

from ..algebra.arrays import Array
from ..algebra.external import cube_root_of
from ..algebra.tape import Number, Operation, Row
from ..clock import in_time
from ..problem import Problem
from ..terms import BackwardExpression

_BUILDERS: dict[str, Callable[..., Any]] = {
    "abs": abs,
    "cbrt": cube_root_of,
    "norm": pyo.sqrt,
    "smooth norm": pyo.sqrt,
    "if": pyo.Expr_if,
    "<": lambda *ends: pyomo_expr.InequalityExpression(ends, True),
    "<=": lambda *ends: pyomo_expr.InequalityExpression(ends, False),
}
_NODE_TYPES = {
    "backward": BackwardExpression,
    "divide": pyomo_expr.DivisionExpression,
    "power": pyomo_expr.PowExpression,
    "max": pyomo_expr.MaxExpression,
    "min": pyomo_expr.MinExpression,
    "==": pyomo_expr.EqualityExpression,
    "!=": pyomo_expr.NotEqualExpression,
    "and": pyomo_expr.AndExpression,
    "or": pyomo_expr.OrExpression,
    "not": pyomo_expr.NotExpression,
}


class Algebra(NamedTuple):
    nodes: dict[int, Any]  # all but the variables, inputs first
    variable_nodes: list[int]
    objective_nodes: list[int]
    row_nodes: list[int]
    variable_table: Array  # lower, upper, integer
    row_table: Array  # lower, upper
    offsets: Array
    sizes: tuple[Array, Array]  # of the variables and the rows

    def digest(self) -> str:
        """The same for the same model, whatever values its variables hold."""
        digest = hashlib.sha256(repr(self[1:4]).encode())
        numbers: list[float] = []
        for index, node in in_time(self.nodes.items()):
            if isinstance(node, Operation):
                digest.update(repr((index, *node[:3])).encode())
                continue
            numbers += (index, node[0])
            for part in node[1:]:
                numbers += (len(part), *part)
        digest.update(np.array(numbers, dtype="<f8").tobytes())
        for table in self[4:-1]:
            digest.update(np.nan_to_num(table).astype("<f8").tobytes())
        return digest.hexdigest()


def algebra_of(problem: Problem, further: Sequence[int] = ()) -> Algebra:
    """`further` nodes travel too."""
    used = problem.tape.reachable([*problem.objective_nodes, *problem.row_nodes, *further])
    variables = set(problem.variable_nodes)
    return Algebra(
        {index: problem.tape.nodes[index] for index in used if index not in variables},
        problem.variable_nodes,
        problem.objective_nodes,
        problem.row_nodes,
        np.column_stack([problem.lower, problem.upper, problem.integer]),
        np.column_stack([problem.row_lower, problem.row_upper]),
        problem.offsets,
        (problem.sizes, problem.row_sizes),
    )


def rebuilt(
    algebra: Algebra, given: Array, names: list[str], variable_names: list[str]
) -> tuple[Problem, dict[int, Any]]:
    """The same problem on a new model, in the same order; and the expression for each node."""
    m = pyo.ConcreteModel()
    m.x, m.rows, m.goals = pyo.VarList(), pyo.ConstraintList(), pyo.ObjectiveList()
    built: dict[int, Any] = {}
    for index, row, value in zip(
        algebra.variable_nodes, algebra.variable_table.tolist(), given.tolist()
    ):
        lower, upper, integer = row
        variable = built[index] = m.x.add()
        variable.domain = pyo.Integers if integer else pyo.Reals
        variable.bounds = lower, upper
        variable.set_value(None if np.isnan(value) else value, skip_validation=True)
    for index, node in algebra.nodes.items():
        built[index] = _expression(node, built)
    for index in algebra.objective_nodes:
        m.goals.add(built[index])
    anchor = 0 * m.x[1]  # makes an expression of a body that is only a number
    for index, (lower, upper) in zip(algebra.row_nodes, algebra.row_table.tolist()):
        body = anchor + built[index] if isinstance(built[index], float) else built[index]
        m.rows.add(
            body == upper
            if lower == upper
            else pyomo_expr.RangedExpression((lower, body, upper), False)
        )
    problem = Problem(m, variables=list(m.x.values()), keeps_variables=True)
    problem.sizes, problem.row_sizes = algebra.sizes
    problem.offsets = problem.offsets + algebra.offsets
    problem.names, problem.variable_name = names, variable_names.__getitem__  # type: ignore[method-assign,assignment]
    return problem, built


def _expression(node: Any, built: dict[int, Any]) -> Any:
    if isinstance(node, Number):
        return node.value
    if isinstance(node, Row):
        terms = [float(c) * built[i] for i, c in zip(node.nodes, node.coefficients)]
        for i, j, c in zip(node.left, node.right, node.products):
            terms.append(pyomo_expr.ProductExpression((float(c) * built[i], built[j])))
        return pyomo_expr.SumExpression([*terms, float(node.constant)])
    arguments = [built[i] for i in node.arguments]
    if node.name in _NODE_TYPES:
        return _NODE_TYPES[node.name](tuple(arguments))
    if node.name in _BUILDERS:
        return _BUILDERS[node.name](*arguments)
    if node.name.startswith("<"):
        strict = tuple(sign == "<" for sign in node.name.split())
        return pyomo_expr.RangedExpression(tuple(arguments), strict)
    return getattr(pyo, node.name)(*arguments)
