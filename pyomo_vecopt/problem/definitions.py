"""Variables that only name an expression are replaced by it.

`cost == ...` with the objective `cost` hides the objective's terms, constant and curvature in an
equality, and `y == abs(x)` hides a kink that has an exact smooth form where y is used.
"""

import math
from collections.abc import Iterator

from pyomo.core.expr import replace_expressions

from ..algebra.quadratic import expand
from ..algebra.tape import Operation, Row, Tape, Variable
from .ranges import Ranges
from .statement import Statement

KINKS = ("abs", "max", "min", "norm")
_MOST_ROUNDS = 4  # totals of subtotals; a longer chain is a dynamic model, best left sparse
_FEW_TERMS = 12  # a longer objective has its own terms in view
_MOST_USES = 3  # in other rows, each of which gets a copy of the definition


def substitute_definitions(statement: Statement) -> None:
    for _ in range(_MOST_ROUNDS):
        found = dict(_independent(statement))
        if not found:
            return
        table = {}
        for node, k in found.items():
            variable, row = statement.variable(node), statement.rows[k]
            rest = replace_expressions(statement.constraints[k].body, {id(variable): 0})
            definition = (row.upper - rest) / _linear_terms(statement.tape, row.node)[node]
            table[id(variable)] = statement.defined[node] = definition
            statement.defining[node] = k
            lower, upper = _needed_bounds(statement, node, k)
            statement.restate(k, lower, definition, upper)
        statement.replace(set(found), table)


def _independent(statement: Statement) -> Iterator[tuple[int, int]]:
    """Variables with the rows that define them, none of which holds another of the variables."""
    taken: set[int] = set()
    used: set[int] = set()
    for node, k in (*_of_objectives(statement), *_of_kinks(statement)):
        parts = statement.tape.reachable([statement.rows[k].node])
        left = len(statement.reader.variables) - len(statement.defined) - len(taken)
        if left > 1 and node not in used and taken.isdisjoint(parts):
            taken.add(node)
            used.update(parts)
            yield node, k


def _of_objectives(statement: Statement) -> Iterator[tuple[int, int]]:
    tape = statement.tape
    goals = [_linear_terms(tape, node) for node in statement.goals]
    wanted = {node for terms in goals if len(terms) <= _FEW_TERMS for node in terms}
    if not wanted:
        return
    roots = [*statement.goals, *[row.node for row in statement.rows]]
    wanted -= inside_functions(tape, roots)
    uses: dict[int, list[int]] = {node: [] for node in sorted(wanted)}
    for k, row in enumerate(statement.rows if wanted else ()):
        for node in wanted.intersection(_summands(tape, row.node)):
            uses[node].append(k)
    for node, rows in uses.items():
        equalities = [k for k in rows if statement.rows[k].lower == statement.rows[k].upper]
        if len(equalities) == 1 and len(rows) <= 1 + _MOST_USES and _can_go(statement, node):
            k = equalities[0]
            alone = all(len(terms) == 1 for terms in goals if node in terms)
            # A slack that a balance defines is no name for anything: its bound is its meaning.
            if node in _linear_terms(tape, statement.rows[k].node) and (
                alone or all(map(math.isinf, _needed_bounds(statement, node, k)))
            ):
                yield node, k


def _of_kinks(statement: Statement) -> Iterator[tuple[int, int]]:
    tape = statement.tape
    kinks = {index for index in statement.reader.sources if tape.nodes[index][0] in KINKS}
    for k, row in enumerate(statement.rows if kinks else ()):
        if row.lower == row.upper and not kinks.isdisjoint(_summands(tape, row.node)):
            free = _linear_terms(tape, row.node).keys() - inside_functions(tape, [row.node])
            free = {node for node in free if _can_go(statement, node)}
            if free:
                needed = {n: sum(map(math.isfinite, _needed_bounds(statement, n, k))) for n in free}
                yield min(sorted(free), key=needed.__getitem__), k


def _can_go(statement: Statement, node: int) -> bool:
    lower, upper = statement.bounds(node)
    return statement.variable(node).is_continuous() and lower < upper


def _summands(tape: Tape, index: int) -> dict[int, float]:
    """The nodes that are added up, with their factors, through sums within sums."""
    node = tape.nodes[index]
    if tape.depth[index] == 1 and isinstance(node, Row) and len(set(node.nodes)) == len(node.nodes):
        return dict(zip(node.nodes, node.coefficients))  # the usual case, and much quicker
    return expand(tape, {index: 1.0}, least_degree=1)[1]


def _linear_terms(tape: Tape, index: int) -> dict[int, float]:
    terms = _summands(tape, index).items()
    return {i: factor for i, factor in terms if factor and isinstance(tape.nodes[i], Variable)}


def inside_functions(tape: Tape, roots: list[int]) -> set[int]:
    """The nodes that enter the roots through a product or a function."""
    arguments: set[int] = set()
    for index in tape.reachable(root for root in roots if tape.degree[root] > 1):
        node = tape.nodes[index]
        if isinstance(node, Operation):
            arguments.update(node.arguments)
        elif isinstance(node, Row):
            arguments.update(node.left, node.right)
    return set(tape.reachable(arguments))


def _needed_bounds(statement: Statement, node: int, k: int) -> tuple[float, float]:
    """The variable's bounds, less those that its definition meets anyway."""
    tape, row = statement.tape, statement.rows[k]
    parts = [i for i in tape.reachable([row.node]) if isinstance(tape.nodes[i], Variable)]
    rest = Ranges(tape, {i: (0.0, 0.0) if i == node else statement.bounds(i) for i in parts})
    factor = _linear_terms(tape, row.node)[node]
    low, high = sorted((row.upper - end) / factor for end in rest.of(row.node))
    lower, upper = statement.bounds(node)
    return lower if low < lower else -math.inf, upper if high > upper else math.inf
