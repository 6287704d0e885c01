"""How large each variable and row is likely to be, from the model's own numbers.

Terms that are added to each other tend to be of one size. So sizes spread from the limits and
constants through the coefficients, and change with a variable's unit as they should. Each node
takes the median of what its neighbours suggest, which one big-M or penalty does not move.
All sizes here are logarithms to base 2, and NaN where nothing is known.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from ..algebra.arrays import Array, Indices
from ..algebra.program import Limits
from ..algebra.tape import Number, Operation, Row, Tape
from ..tolerances import TOL
from .copies import copies
from .traces import Start

_POWERS = {"abs": 1.0, "max": 1.0, "min": 1.0, "sqrt": 0.5, "norm": 0.5, "smooth norm": 0.5}
_POWERS["cbrt"] = 1 / 3
_OF_PURE_NUMBERS = [
    "exp",
    "sin",
    "cos",
    "tan",
    "sinh",
    "cosh",
    "tanh",
    "asin",
    "acos",
    "atan",
    "atanh",
]
_GUARDED = [
    "log",
    "log10",
    "sqrt",
    "divide",
    "power",
]  # a constant in their argument may be an epsilon
_WIDEST_ROW = 33.0  # a term this many halvings below the largest would drown in its rounding
_MOST_SWEEPS = 8  # more would only follow a long chain, whose far end the defaults serve
_FEW_REACHED = 0.1  # of the open variables: then all that was followed is the tip of such a chain


class Links(NamedTuple):
    """size of parent = offset + power * size of child."""

    parent: Indices
    child: Indices
    offset: Array
    power: Array

    def where(self, mask: Array) -> "Links":
        return Links._make(column[mask] for column in self)


class Magnitudes(NamedTuple):
    """For every node of the tape."""

    usual: Array
    felt: Array  # the least at which it matters to a sum, which a penalty makes far smaller
    likely: Array  # where its terms disagree: 1, or a row's limit if that is less


def magnitudes(
    tape: Tape,
    variables: Sequence[int],
    goals: Sequence[int],
    rows: Sequence[int],
    limits: Limits,
    start: Start,
    integer: Array,
) -> Magnitudes:
    columns, bodies = np.array(variables, dtype=np.intp), np.array(rows, dtype=np.intp)
    used = tape.reachable([*goals, *rows])
    links, (hinted, hints), constants = _relations(tape, used)
    is_variable, is_integer, is_body, is_goal = np.zeros((4, len(tape.nodes)), dtype=bool)
    is_variable[columns], is_integer[columns[integer]] = True, True
    is_body[bodies], is_goal[list(goals)] = True, True
    own = ~is_body[hinted] & ~is_goal[hinted]
    with np.errstate(all="ignore"):
        ends = np.array([limits.row_lower, limits.row_upper]) - constants[bodies]
        # A limit that keeps a sum away from 0 sets its size. Any other may be a loose one.
        forcing = ((ends[0] > 0) | (ends[1] < 0)) & ~is_variable[bodies]
        by_limit = np.log2(np.where(np.isfinite(ends), abs(ends), 0.0).max(axis=0))
        by_limit[forcing] = np.log2(abs(ends).min(axis=0))[forcing]
        reach = np.maximum(abs(limits.lower), abs(limits.upper))
        bounds = abs(np.array([limits.lower, limits.upper]))
        by_bound = np.log2(np.where(np.isfinite(bounds), bounds, 0.0).max(axis=0))
        by_value = np.log2(abs(start.telling))
    faint = _are_lost(links, columns, start, len(tape.nodes))
    if (tiny := by_limit <= np.log2(TOL.feasible)).any():  # a token feed, among real flows
        lost = np.isin(links.child, links.child[faint])
        of_traces = np.append(links.child[lost], np.setdiff1d(links.parent, links.parent[~lost]))
        by_limit[tiny & (start.balanced_rows() | np.isin(bodies, of_traces))] = np.nan
    alone = is_variable[bodies]
    # What is surest comes first, and what follows only settles the nodes that are still open.
    sure = np.append(hinted[own], bodies[forcing]), np.append(hints[own], by_limit[forcing])
    loose = np.append(bodies[~alone], columns), np.append(by_limit[~alone], by_value)
    bounded = np.append(columns, bodies[alone]), np.append(by_bound, by_limit[alone])
    whole = columns[integer], np.zeros(integer.sum())
    # Copies count as one variable, so that no chain of them is too long to follow.
    originals, shifts, linking = copies(tape, set(columns[~integer].tolist()), rows, limits)
    merged = links._replace(
        child=originals[links.child], offset=links.offset + links.power * shifts[links.child]
    )
    summed = ~is_goal[links.parent] & ~np.isin(links.parent, linking)
    plain = summed & ~is_integer[links.child]
    up, down = merged.where(plain & ~faint), merged.where(plain)
    sizes = np.full(len(tape.nodes), np.nan)
    # In an equality an integer's coefficient is no big-M, and says more than a bound does.
    is_balance = np.isin(links.parent, bodies[limits.row_lower == limits.row_upper])
    steps = links.where(is_balance & is_integer[links.child])
    counted = steps.parent, steps.offset
    for nodes, votes in (sure, loose, _bowls(tape, used, columns, limits), counted, bounded):
        anchors = originals[nodes], votes - shifts[nodes]
        sizes = _spread(sizes, anchors, up, down, np.unique(originals[columns]))
    sizes = sizes[originals] + shifts
    sizes = _spread(sizes, whole, links, links, columns)
    with np.errstate(all="ignore"):
        sizes[columns] = np.minimum(sizes[columns], np.log2(np.where(reach > 0, reach, np.inf)))
    sizes[columns[integer]] = 0.0
    likely = np.zeros(len(sizes))
    likely[bodies] = np.nan_to_num(by_limit, neginf=0.0).round().clip(max=0.0)
    sizes = np.where(is_variable, np.nan_to_num(sizes), sizes)
    sizes = _upwards(tape, sizes, links, is_integer, likely)
    felt = sizes.copy()
    np.fmin.at(felt, links.child, (sizes[links.parent] - links.offset) / links.power)
    return Magnitudes(sizes, felt, likely)


def _relations(tape: Tape, used: list[int]) -> tuple[Links, tuple[Indices, Array], Array]:
    """The links; the nodes whose size a constant or a function suggests; each node's constant."""
    stored = tape.nodes
    indices = [i for i in used if stored[i].__class__ is Row]
    sums: list = [stored[i] for i in indices]
    parent = np.repeat(np.array(indices, dtype=np.intp), [len(row.nodes) for row in sums])
    child = np.fromiter(chain.from_iterable(row.nodes for row in sums), np.intp)
    factor = np.fromiter(chain.from_iterable(row.coefficients for row in sums), float)
    constants = np.zeros(len(stored))
    constants[indices] = [row.constant for row in sums]
    more = [
        (index, left, product, 2.0)
        for index, row in zip(indices, sums)
        for left, right, product in zip(row.left, row.right, row.products)
        if left == right
    ]
    hints = {i: constants[i] for i in np.flatnonzero(constants).tolist() if tape.degree[i] == 1}
    for index in used:
        node = stored[index]
        if isinstance(node, Operation):
            first, last = node.arguments[0], stored[node.arguments[-1]]
            if node.name in _POWERS:
                more += [(index, i, 1.0, _POWERS[node.name]) for i in node.arguments]
            elif node.name == "power" and isinstance(last, Number):
                more.append((index, first, 1.0, last.value))
            if node.name in _OF_PURE_NUMBERS:
                hints[first] = 1.0
            elif node.name in _GUARDED:
                hints.update(dict.fromkeys(node.arguments, np.nan))
    table = np.array(more).reshape(-1, 4).T
    with np.errstate(all="ignore"):
        links = Links(
            np.append(parent, table[0].astype(np.intp)),
            np.append(child, table[1].astype(np.intp)),
            np.log2(abs(np.append(_without_differences(parent, factor), table[2]))),
            np.append(np.ones(len(child)), table[3]),
        )
        suggested = np.log2(abs(np.array(list(hints.values()))))
    return (
        links.where(np.isfinite(links.offset)),
        (np.array(list(hints), np.intp), suggested),
        constants,
    )


def _bowls(tape: Tape, used: list[int], columns: Indices, limits: Limits) -> tuple[Indices, Array]:
    """Where a variable's linear term balances its square, if its bounds let it go that way."""
    place = np.full(len(tape.nodes), -1)
    place[columns] = np.arange(len(columns))
    nodes, distances = [], []
    for row in map(tape.nodes.__getitem__, used):
        if not isinstance(row, Row) or not row.left or not row.nodes:
            continue
        squares: dict[int, float] = defaultdict(float)
        for left, right, product in zip(row.left, row.right, row.products):
            if left == right:
                inner = tape.nodes[left]
                parts = zip(inner.nodes, inner.coefficients) if isinstance(inner, Row) else ()
                for node, factor in ((left, 1.0), *parts):
                    squares[node] += product * factor**2
        for node, slope in zip(row.nodes, row.coefficients):
            if squares.get(node) and place[node] >= 0:
                vertex, j = -slope / (2 * squares[node]), place[node]
                if limits.lower[j] < vertex < limits.upper[j]:
                    nodes.append(node)
                    distances.append(abs(vertex))
    with np.errstate(all="ignore"):
        return np.array(nodes, np.intp), np.log2(distances)


def _without_differences(parent: Indices, factor: Array) -> Array:
    """The coefficients as sizes see them: terms that cancel are larger than their sum.

    In `rate == (x[1] - x[0]) / step`, the difference may be as small as x over the number of such
    rows. Within that play, all the row's variables are taken to be of one size.
    """
    if not len(parent):
        return factor
    first = np.append(True, parent[1:] != parent[:-1])
    starts, row, size = np.flatnonzero(first), np.cumsum(first) - 1, abs(factor)

    def of_row(combine: np.ufunc, numbers: Array) -> Array:
        return combine.reduceat(numbers, starts)[row]

    largest = of_row(np.maximum, size)
    top = size == largest
    # Either the largest terms cancel, as in Euler's rule, or all but one, as in collocation.
    paired = of_row(np.add, factor * top) == 0
    odd = (abs(factor - of_row(np.add, factor)) <= TOL.cancelled * largest) & ~top
    cancels = np.where(paired, top, of_row(np.logical_or, odd) & ~odd)
    rest = of_row(np.maximum, size * ~cancels)
    cancels &= rest > 0
    count = max(np.logical_or.reduceat(cancels, starts).sum(), 1)
    return np.where(cancels, np.clip(rest, largest / count, largest), factor)


def _are_lost(links: Links, columns: Indices, start: Start, count: int) -> Array:
    """The links of traces that are lost in their sums, whose other terms are not of their size."""
    values, is_trace, largest = np.zeros((3, count))
    values[columns], is_trace[columns] = np.nan_to_num(start.given), start.traces
    terms = abs(values[links.child]) * np.exp2(links.offset) * (links.power == 1)
    np.maximum.at(largest, links.parent, terms)
    return (is_trace[links.child] > 0) & (terms < TOL.feasible * largest[links.parent])


def _spread(
    sizes: Array, anchors: tuple[Indices, Array], up: Links, down: Links, wanted: Indices
) -> Array:
    """Fill in the nodes that the anchors reach, until all the `wanted` ones are known."""
    if not np.isnan(sizes[wanted]).any():
        return sizes
    before, settled = sizes, ~np.isnan(sizes)
    ends = np.concatenate([anchors[0], up.parent, down.child])
    for _ in range(_MOST_SWEEPS):
        sums = up.offset + up.power * sizes[up.child]
        terms = (sizes[down.parent] - down.offset) / down.power
        votes = np.concatenate([anchors[1], sums, terms])
        found = np.where(settled, sizes, _medians(ends, votes, np.zeros(len(sizes))))
        if np.isnan(found).sum() == np.isnan(sizes).sum():
            return found
        sizes = found
    # A solver would put all its change into the few links of a chain that have large sizes.
    reached = ~np.isnan(sizes[wanted[~settled[wanted]]])
    return before if reached.mean() < _FEW_REACHED else sizes


def _upwards(tape: Tape, sizes: Array, links: Links, is_integer: Array, likely: Array) -> Array:
    """Each sum takes the size of its terms.

    Integer ones count only where there are no others, and then the least: its step has to show.
    """
    depth = np.array(tape.depth)[links.parent]
    for level in np.unique(depth)[: 2 * _MOST_SWEEPS]:
        layer = links.where(depth == level)
        terms = layer.offset + layer.power * sizes[layer.child]
        whole = is_integer[layer.child]
        least, most = np.full((2, len(sizes)), np.nan)
        np.fmin.at(least, layer.parent[whole], terms[whole])
        np.fmax.at(most, layer.parent[whole], terms[whole])
        for found in (
            np.maximum(least, most - _WIDEST_ROW),
            _medians(layer.parent, np.where(whole, np.nan, terms), likely),
        ):
            sizes = np.where(np.isnan(found), sizes, found)
    return sizes


def _medians(groups: Indices, votes: Array, likely: Array) -> Array:
    """Of each group's finite votes. Between two middle ones, the value nearest the likely one."""
    valid, count = np.isfinite(votes), len(likely)
    groups, votes = groups[valid], votes[valid]
    # One sort of packed keys is several times quicker than a sort by two keys.
    width = 2 * abs(votes).max(initial=0.0) + 1
    ranked = votes[np.argsort(groups * width + votes)]
    counts = np.bincount(groups, minlength=count)
    voted = np.flatnonzero(counts)
    starts, counts = (np.cumsum(counts) - counts)[voted], counts[voted]
    medians = np.full(count, np.nan)
    middle = ranked[starts + (counts - 1) // 2], ranked[starts + counts // 2]
    medians[voted] = np.clip(likely[voted], *middle)
    return medians
