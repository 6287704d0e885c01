"""Linear equalities that follow from others. With them, a barrier method's multipliers explode."""

import numpy as np

from ..algebra.quadratic import expand
from ..tolerances import TOL
from .problem import Problem


def redundant_equalities(problem: Problem) -> set[int]:
    """Solvers need not see these rows. Every point is still checked against them."""
    from scipy.linalg import qr, solve_triangular

    tape = problem.tape
    equal = np.flatnonzero(problem.row_lower == problem.row_upper).tolist()
    rows = [k for k in equal if tape.degree[problem.row_nodes[k]] == 1]
    if len(rows) < 2:
        return set()
    terms = [expand(tape, {problem.row_nodes[k]: 1.0}, least_degree=1)[1] for k in rows]
    nodes = sorted(set().union(*terms))
    column = {node: j for j, node in enumerate(nodes)}
    matrix = np.zeros((len(rows), len(nodes)))
    for line, own in zip(matrix, terms):
        line[[column[node] for node in own]] = list(own.values())
    limits = (problem.row_upper - problem.rows.values(np.zeros(len(problem.variables))))[rows]
    matrix *= problem.node_sizes[nodes]
    lengths = np.maximum(np.linalg.norm(matrix, axis=1), np.finfo(float).tiny)
    triangle, ranked = qr((matrix / lengths[:, None]).T, mode="r", pivoting=True)
    rank = np.count_nonzero(abs(triangle.diagonal()) > TOL.rounding)
    if not rank:
        return set()
    mixes = solve_triangular(triangle[:rank, :rank], triangle[:rank, rank:])
    basis, others = np.split((limits / lengths)[ranked], [rank])
    sizes = (problem.row_sizes[rows] / lengths)[ranked[rank:]]
    terms = np.maximum(abs(basis) @ abs(mixes) + abs(others), sizes)
    agree = abs(others - basis @ mixes) <= TOL.strict / 10 * terms  # or they contradict the rest
    return {rows[k] for k in ranked[rank:][agree]}
