"""Variables that only name an expression are replaced by it.

`cost == ...` with the objective `cost` hides the objective's terms, constant and curvature in an
equality, and `y == abs(x)` hides a kink that has an exact smooth form where y is used.
`cost >= ...` is as good as the equality, if nothing is gained by leaving room in it.
"""

import math
from collections.abc import Callable, Collection, Iterator

from pyomo.core.expr import replace_expressions

from ..algebra.quadratic import expand
from ..algebra.ranges import Ranges
from ..algebra.reader import Limited
from ..algebra.tape import Operation, Row, Tape, Variable
from .statement import Statement

KINKS = ("abs", "max", "min", "norm")
_MOST_ROUNDS = 4  # totals of subtotals; a longer chain is a dynamic model, best left sparse
_FEW_TERMS = 12  # a longer objective has its own terms in view
_MOST_USES = 3  # in other rows, each of which gets a copy of the definition

Definitions = Iterator[tuple[int, int]]  # the nodes of variables, with the rows that define them


def substitute_definitions(statement: Statement, less_is_better: bool) -> None:
    """`less_is_better` says that the order welcomes a fall in any one objective."""
    # The objectives go first, as they show which of a kink's row's variables is its name.
    _substitute(statement, lambda: _of_objectives(statement, less_is_better))
    _substitute(statement, lambda: _of_kinks(statement))


def _substitute(statement: Statement, candidates: Callable[[], Definitions]) -> None:
    for _ in range(_MOST_ROUNDS):
        found = dict(_independent(statement, candidates()))
        if not found:
            return
        table = {}
        for node, k in found.items():
            variable, row = statement.variable(node), statement.rows[k]
            rest = replace_expressions(statement.constraints[k].body, {id(variable): 0})
            factor = _linear_terms(statement.tape, row.node)[node]
            definition = (_limit(row) - rest) / factor
            table[id(variable)] = statement.defined[node] = definition
            statement.as_found.append(definition)
            statement.defining[node] = k
            statement.loose_side[node] = _loose_side(row, factor)
            lower, upper = _needed_bounds(statement, node, k)
            statement.restate(k, lower, definition, upper)
        statement.replace(set(found), table)


def _independent(statement: Statement, candidates: Definitions) -> Definitions:
    """Those whose rows hold no other of their variables."""
    taken: set[int] = set()
    used: set[int] = set()
    for node, k in list(candidates):
        parts = statement.tape.reachable([statement.rows[k].node])
        left = len(statement.reader.variables) - len(statement.defined) - len(taken)
        if left > 1 and node not in used and taken.isdisjoint(parts):
            taken.add(node)
            used.update(parts)
            yield node, k


def _of_objectives(statement: Statement, inequalities: bool) -> Definitions:
    tape = statement.tape
    goals = [_linear_terms(tape, node) for node in statement.goals]
    wanted = {node for terms in goals for node in _possible_names(statement, terms)}
    if not wanted:
        return
    roots = [*statement.goals, *[row.node for row in statement.rows]]
    wanted -= inside_functions(tape, roots)
    uses: dict[int, list[int]] = {node: [] for node in sorted(wanted)}
    holds = tape.built_from(wanted).tolist()
    for k, row in enumerate(statement.rows):
        for node in wanted.intersection(_summands(tape, row.node)) if holds[row.node] else ():
            uses[node].append(k)
    for node, rows in uses.items():
        equalities = [k for k in rows if statement.rows[k].lower == statement.rows[k].upper]
        if len(equalities) == 1 and len(rows) <= 1 + _MOST_USES and _can_go(statement, node):
            k = equalities[0]
            alone = all(
                len(terms) == 1 and tape.degree[goal] == 1
                for goal, terms in zip(statement.goals, goals)
                if node in terms
            )
            if node in _linear_terms(tape, statement.rows[k].node) and (
                alone or _is_a_name(statement, node, k)
            ):
                yield node, k
        elif inequalities and not equalities and len(rows) <= 1 + _MOST_USES:
            costs = [terms[node] for terms in goals if node in terms]
            if (only := _only_limit(statement, node, rows, costs)) is not None:
                yield node, only


def _possible_names(statement: Statement, terms: Collection[int]) -> Collection[int]:
    """The terms of a short objective; or a free total, beside any number of slacks and prices."""
    if len(terms) > _FEW_TERMS:
        terms = [node for node in terms if statement.variable(node).bounds == (None, None)]
    return terms if len(terms) <= _FEW_TERMS else ()


def _is_a_name(statement: Statement, node: int, k: int) -> bool:
    """A slack or a decision that a balance defines names nothing: its bounds are its meaning.

    A total is free of bounds, or has more room than the row's other variables.
    """
    lower, upper = statement.bounds(node)
    if node in statement.fences:
        return False
    if not lower < 0 < upper:
        return all(map(math.isinf, _needed_bounds(statement, node, k)))
    terms = _linear_terms(statement.tape, statement.rows[k].node)
    others = ((terms[i], *statement.bounds(i)) for i in terms if i not in statement.fences)
    room = abs(terms[node]) * (upper - lower)
    return all(abs(factor) * (high - low) <= room for factor, low, high in others if low < 0 < high)


def _only_limit(statement: Statement, node: int, rows: list[int], costs: list[float]) -> int | None:
    """The one row that stops the variable on its way to where all its objectives want it."""
    dearer = math.copysign(1.0, costs[0])
    if min(dearer * cost for cost in costs) < 0 or not _can_go(statement, node):
        return None
    factors = {
        k: _linear_terms(statement.tape, statement.rows[k].node).get(node, 0.0) for k in rows
    }
    sides = {k: _loose_side(statement.rows[k], factor) for k, factor in factors.items()}
    stops = [k for k, side in sides.items() if side != -dearer]
    if len(stops) != 1 or sides[stops[0]] != dearer:
        return None
    return stops[0] if math.isinf(_needed_bounds(statement, node, stops[0])[dearer < 0]) else None


def _loose_side(row: Limited, factor: float) -> float:
    """1 if the row lets a variable with this factor rise for ever, -1 if fall, or else 0."""
    return (math.isinf(row.upper) - math.isinf(row.lower)) * ((factor > 0) - (factor < 0))


def _limit(row: Limited) -> float:
    return row.lower if math.isinf(row.upper) else row.upper


def _of_kinks(statement: Statement) -> Definitions:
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
    rest = Ranges(tape, {i: (0.0, 0.0) if i == node else statement.reach(i) for i in parts})
    factor = _linear_terms(tape, row.node)[node]
    low, high = sorted((_limit(row) - end) / factor for end in rest.of(row.node))
    lower, upper = statement.bounds(node)
    return lower if low < lower else -math.inf, upper if high > upper else math.inf
