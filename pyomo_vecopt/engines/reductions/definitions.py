"""Which equalities can stand in for one of their variables, without filling the matrices."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from graphlib import TopologicalSorter
from itertools import chain
from typing import NamedTuple

import numpy as np

from ...algebra.program import Program
from ...algebra.tape import Row, Tape
from ...tolerances import TOL

_MOST_SUPPORT = 6  # variables in a definition that other rows use: more would fill the matrices
_LONGEST_CHAIN = 12  # of definitions: errors and derivatives grow along one
# With a greater share of its definitions this far up a chain, a model is made of recurrences.
_DEEP, _MOST_DEEP = 5, 0.3

Supports = dict[int, frozenset[int]]


class Definition(NamedTuple):
    row: int
    variable: int  # its position in x
    coefficient: float
    alone: bool  # whether no other equality holds the variable


def supports_of(program: Program) -> Supports:
    """For each node, the nodes of the variables that it depends on."""
    of, tape = {node: frozenset([node]) for node in program.variable_nodes}, program.tape
    for index in tape.reachable([program.goal, *program.row_nodes]):
        if index not in of:
            of[index] = frozenset().union(*map(of.__getitem__, tape.sources[index]))
    return of


def definitions(program: Program, supports: Supports, guarded: set[int]) -> list[Definition]:
    """In an order in which each uses only earlier ones. Empty for a model of recurrences.

    Rows with the fewest variables to choose from go first. So a chain of definitions unrolls
    before a balance can claim one of its links.
    """
    limits, nodes = program.limits(), program.row_nodes
    steady = program.variable_nodes[: len(program.variables) - len(program.changing)]
    movable = (limits.lower < limits.upper).tolist()
    place = {v: j for j, v in enumerate(steady) if movable[j] and v not in guarded}
    equal = np.flatnonzero((limits.row_lower == limits.row_upper) & ~program.moving).tolist()
    pivots = {
        k: _pivots(program.tape, nodes[k], supports, place)
        for k in equal
        if k not in program.mutable_rows
    }
    offers = defaultdict(list)
    for k, own in pivots.items():
        for variable in own:
            offers[variable].append(k)
    uses = Counter(chain.from_iterable(supports[node] for node in (program.goal, *nodes)))
    linked = Counter(chain.from_iterable(supports[nodes[k]] for k in equal))
    queue = sorted((len(own), len(supports[nodes[k]]), k) for k, own in pivots.items())
    unrolled, found = _Unrolled(uses), {}
    while queue:
        k = heapq.heappop(queue)[-1]
        if not (own := pivots.pop(k, {})):
            continue
        chosen = min(own, key=lambda v: (len(offers[v]), uses[v]))
        if unrolled.define(chosen, supports[nodes[k]] - {chosen}):
            found[chosen] = Definition(k, place[chosen], own[chosen], linked[chosen] == 1)
            for other in filter(pivots.__contains__, offers[chosen]):
                del pivots[other][chosen]
                heapq.heappush(queue, (len(pivots[other]), len(supports[nodes[other]]), other))
    needs = {v: found.keys() & supports[nodes[d.row]] - {v} for v, d in found.items()}
    depths: dict[int, int] = {}
    for variable in TopologicalSorter(needs).static_order():
        depths[variable] = 1 + max(map(depths.__getitem__, needs[variable]), default=0)
    deep = sum(depth >= _DEEP for depth in depths.values())
    return [] if deep > _MOST_DEEP * len(found) else [found[variable] for variable in depths]


def _pivots(tape: Tape, index: int, supports: Supports, free: dict[int, int]) -> dict[int, float]:
    """The variables that the row can be solved for, with their coefficients."""
    row = tape.nodes[index]
    if not isinstance(row, Row) or not row.nodes:
        return {}
    inner = [*[i for i in row.nodes if tape.depth[i]], *row.left, *row.right]
    bent: set[int] = set().union(*map(supports.__getitem__, inner))
    least = TOL.feasible * max(map(abs, row.coefficients))  # a smaller pivot magnifies errors
    sums: dict[int, float] = defaultdict(float)  # a variable may stand in several terms
    for variable, coefficient in zip(row.nodes, row.coefficients):
        if variable in free and variable not in bent:
            sums[variable] += coefficient
    return {variable: total for variable, total in sums.items() if abs(total) >= least}


class _Unrolled:
    """For each defined variable, those that remain under it."""

    def __init__(self, uses: Counter[int]) -> None:
        self._uses = uses
        self._under: dict[int, frozenset[int]] = {}
        self._above: dict[int, set[int]] = defaultdict(set)
        # The direct links: what a definition holds, and the definitions that hold a variable
        self._holds: dict[int, frozenset[int]] = {}
        self._held_by: dict[int, set[int]] = defaultdict(set)

    def define(self, variable: int, by: frozenset[int]) -> bool:
        """False if that would close a circle, or make a definition or a chain too long."""
        under: frozenset[int] = frozenset().union(*[self._under.get(v, (v,)) for v in by])
        if variable in under:
            return False
        grown = {v: self._under[v] - {variable} | under for v in self._above[variable]}
        grown[variable] = under
        if any(len(own) > _MOST_SUPPORT and self._uses[v] > 1 for v, own in grown.items()):
            return False
        if 1 + _links(by, self._holds) + _links([variable], self._held_by) > _LONGEST_CHAIN:
            return False
        self._under.update(grown)
        for remaining in under:
            self._above[remaining].update(grown)
        self._holds[variable] = by
        for held in by:
            self._held_by[held].add(variable)
        return True


def _links(variables: Iterable[int], following: Mapping[int, Iterable[int]]) -> int:
    """How many the longest chain from these variables has."""
    count = 0
    while variables := {end for v in variables if v in following for end in following[v]}:
        count += 1
    return count
