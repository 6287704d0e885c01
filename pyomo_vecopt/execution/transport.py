"""A problem as plain data. Rules and custom blocks stay behind, so any model can travel."""

import hashlib
import math
from collections.abc import Callable, Sequence
from itertools import count, groupby
from operator import itemgetter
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

_MEASURES = "sizes", "least_sizes", "factors", "metric", "row_sizes", "row_factors"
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
        for table in self[4:]:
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
    )


class Reading(NamedTuple):
    """What a problem holds beside its algebra. With it a worker solves as this process does."""

    given: Array
    names: list[str]
    variable_names: list[str]
    variable_kin: list[int]  # the same number for members of one component
    row_kin: list[int]
    node_sizes: Array
    measures: dict[str, Array]


def reading_of(problem: Problem) -> Reading:
    return Reading(
        problem.given,
        problem.names,
        [variable.name for variable in problem.variables],
        [id(variable.parent_component()) for variable in problem.variables],
        [id(constraint.parent_component()) for constraint in problem.constraints],
        problem.node_sizes,
        {name: getattr(problem, name) for name in _MEASURES},
    )


class _Measured(Problem):
    """Its sizes are those that were found for the user's own model."""

    def __init__(self, model: Any, built: dict[int, Any], algebra: Algebra, reading: Reading):
        self._built, self._reading = built, reading
        variables = [built[index] for index in algebra.variable_nodes]
        super().__init__(model, variables=variables, keeps_variables=True)
        self.offsets, self.names = self.offsets + algebra.offsets, reading.names

    def _measure(self, factors: dict[int, float]) -> None:
        vars(self).update(self._reading.measures)
        theirs = {id(expr): index for index, expr in self._built.items()}
        self.node_sizes = np.ones(len(self.tape.nodes))
        for node, sources in self.reader.sources.items():  # those of kinks are asked for later
            if (index := theirs.get(id(sources[0]))) is not None:
                self.node_sizes[node] = self._reading.node_sizes[index]

    def variable_name(self, j: int) -> str:
        return self._reading.variable_names[j]


def rebuilt(algebra: Algebra, reading: Reading) -> tuple[Problem, dict[int, Any]]:
    """The same problem on a new model, in the same order; and the expression for each node."""
    m, built, numbers = pyo.ConcreteModel(), dict[int, Any](), count()

    def added(component: Any) -> Any:
        m.add_component(f"part{next(numbers)}", component)
        return component

    lists = {kin: added(pyo.VarList()) for kin in dict.fromkeys(reading.variable_kin)}
    for index, (lower, upper, integer), value, kin in zip(
        algebra.variable_nodes,
        algebra.variable_table.tolist(),
        reading.given.tolist(),
        reading.variable_kin,
    ):
        variable = built[index] = lists[kin].add()
        variable.domain = pyo.Integers if integer else pyo.Reals
        variable.bounds = lower, upper
        variable.set_value(None if math.isnan(value) else value, skip_validation=True)
    for index, node in algebra.nodes.items():
        built[index] = _expression(node, built)
    m.goals = pyo.ObjectiveList()
    for index in algebra.objective_nodes:
        m.goals.add(built[index])
    anchor = 0 * variable  # makes an expression of a body that is only a number
    stated = zip(reading.row_kin, algebra.row_nodes, algebra.row_table.tolist())
    for _, run in groupby(stated, itemgetter(0)):
        rows = added(pyo.ConstraintList())
        for _, index, (lower, upper) in run:
            body = anchor + built[index] if isinstance(built[index], float) else built[index]
            ranged = pyomo_expr.RangedExpression((lower, body, upper), False)
            rows.add(body == upper if lower == upper else ranged)
    return _Measured(m, built, algebra, reading), built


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
