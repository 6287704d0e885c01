"""The root of a quadratic that is never negative is a norm, and is written as one."""

from typing import Any

import numpy as np
from pyomo.core import quicksum, sqrt

from ..algebra.evaluator import Evaluator
from ..algebra.quadratic import expand, hessian_with_variables
from ..algebra.tape import Operation
from ..tolerances import TOL
from .statement import Statement


def write_roots_as_norms(statement: Statement) -> None:
    tape, sources = statement.tape, statement.reader.sources
    norms = {}
    for index in list(sources):
        node = tape.nodes[index]
        if isinstance(node, Operation) and node.name == "sqrt":
            inside = node.arguments[0]
            if tape.degree[inside] == 2 and (norm := _as_norm(statement, inside)) is not None:
                norms[index] = norm
    if norms:
        statement.replace(set(norms), {id(e): norms[i] for i in norms for e in sources[i]})


def _as_norm(statement: Statement, index: int) -> Any:
    """|L (x - centre)|, with the quadratic's least value as one more square; or None."""
    tape = statement.tape
    matrix, nodes = hessian_with_variables(tape, expand(tape, {index: 1.0})[0])
    if not isinstance(matrix, np.ndarray) or not (matrix.diagonal() > 0).all():
        return None
    if not set(expand(tape, {index: 1.0}, least_degree=1)[1]) <= set(nodes):
        return None
    # Against the diagonal, so that no variable's unit can hide a direction.
    scale = np.sqrt(matrix.diagonal() / 2)
    heights, axes = np.linalg.eigh(matrix / 2 / np.outer(scale, scale))
    if heights[0] < -TOL.negligible * heights[-1]:
        return None
    kept = heights > TOL.negligible * heights[-1]
    heights, axes = heights[kept], axes[:, kept]
    quadratic = Evaluator(tape, [index], nodes)
    slopes = quadratic.jacobian(np.zeros(len(nodes)))[0] / scale
    centre = -axes @ (axes.T @ slopes / heights) / 2 / scale
    left = quadratic.jacobian(centre)[0] / scale
    least, terms = quadratic.values(centre)[0], abs(centre * scale).sum() ** 2
    if abs(left).max() > TOL.cancelled * abs(slopes).max() or not least >= -TOL.negligible * terms:
        return None
    factor = np.sqrt(heights)[:, None] * axes.T * scale
    variables = [statement.variable(node) for node in nodes]
    squares = [
        (quicksum(a * v for a, v in zip(row, variables) if a) - shift) ** 2
        for row, shift in zip(factor.tolist(), (factor @ centre).tolist())
    ]
    return sqrt(sum(squares) + (float(least) if least > TOL.negligible * terms else 0))
