"""Linear equalities that follow from others. With them, a barrier method's multipliers explode."""

import numpy as np

from ..algebra.quadratic import expand
from .problem import Problem

_MOST_ROWS = 120  # the search is dense, and beyond this would cost more than a solve
_ROUNDING = 1e-12  # of a row: what is left of one that the others add up to
_AGREES = 1e-10  # of their terms: limits that differ by more contradict each other


def redundant_equalities(problem: Problem) -> set[int]:
    """Solvers need not see these rows. Every point is still checked against them."""
    tape = problem.tape
    equal = np.flatnonzero(problem.row_lower == problem.row_upper).tolist()
    rows = [k for k in equal if tape.degree[problem.row_nodes[k]] == 1]
    if not 1 < len(rows) <= _MOST_ROWS:
        return set()
    terms = [expand(tape, {problem.row_nodes[k]: 1.0}, least_degree=1)[1] for k in rows]
    nodes = sorted(set().union(*terms))
    column = {node: j for j, node in enumerate(nodes)}
    matrix = np.zeros((len(rows), len(nodes)))
    for line, own in zip(matrix, terms):
        line[[column[node] for node in own]] = list(own.values())
    limits = (problem.row_upper - problem.rows.values(np.zeros(len(problem.variables))))[rows]
    matrix *= problem.node_sizes[nodes]
    basis, levels, count, found = np.zeros_like(matrix), np.zeros(len(rows)), 0, set()
    for k, line, limit in zip(rows, matrix, limits):
        length, size = np.linalg.norm(line), abs(limit)
        for _ in range(2):  # Gram-Schmidt loses digits unless it is done twice
            if not (parts := basis[:count] @ line).any():
                break
            line, limit = line - parts @ basis[:count], limit - parts @ levels[:count]
            size += abs(parts) @ abs(levels[:count])
        if (left := np.linalg.norm(line)) > _ROUNDING * length:
            basis[count], levels[count] = line / left, limit / left
            count += 1
        elif abs(limit) <= _AGREES * max(size, problem.row_sizes[k]):
            found.add(k)
    return found
