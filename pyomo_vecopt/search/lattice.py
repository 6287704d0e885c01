"""Every nondominated point of an integer model whose objectives move in whole steps.

What is left to search is a union of boxes below local upper bounds (Klamroth, Lacour and
Vanderpooten, 2015). One solve minimises the first row in a box, and so also empties other boxes.
"""

import math
from fractions import Fraction
from functools import reduce

import numpy as np

from ..algebra.arrays import Array
from ..algebra.tape import Number, Operation, Row
from ..execution.tasks import Result, Task
from ..problem import Problem
from .state import Search

_BATCH = 8
_FIRST_CUTS = 6
_WIDEST_WEIGHTS = 1e6


def objective_steps(problem: Problem) -> Array:
    """For each objective a number that all its values are multiples of, or 0 if there is none."""
    tape = problem.tape
    known: dict[int, Fraction | None] = {
        node: Fraction(1) if integer else None
        for node, integer in zip(problem.variable_nodes, problem.integer)
    }

    def step(index: int) -> Fraction | None:
        node = tape.nodes[index]
        if isinstance(node, Number):
            parts = [_fraction(node.value)]
        elif isinstance(node, Row) and not node.left:
            parts = [_fraction(node.constant)]
            for i, coefficient in zip(node.nodes, node.coefficients):
                a, b = known[i], _fraction(coefficient)
                parts.append(None if a is None or b is None else a * b)
        elif isinstance(node, Operation) and node.name in ("abs", "max", "min"):
            parts = [known[i] for i in node.arguments]
        else:
            return None
        return None if None in parts else reduce(_common, filter(None, parts), Fraction(0))

    steps = [tape.fold(node, known, step) for node in problem.objective_nodes]
    return np.array([0.0 if found is None else float(found or 1) for found in steps])


def _fraction(number: float) -> Fraction | None:
    nearest = Fraction(float(number)).limit_denominator(10_000)
    return nearest if abs(nearest - number) <= 1e-14 * abs(number) else None


def _common(a: Fraction, b: Fraction) -> Fraction:
    top = math.gcd(a.numerator * b.denominator, b.numerator * a.denominator)
    return Fraction(top, a.denominator * b.denominator)


class Lattice:
    """Works in whole steps of the objectives, under the orthant."""

    def __init__(self, search: Search, steps: Array) -> None:
        self._search, self._steps = search, steps
        # A box holds the points that are below its bound in every objective.
        self._bounds = np.floor(search.window.ceiling / steps + 1e-9)[None, :] + 1
        self._seen: set[Result] = set()
        self._emptied: list[Array] = []
        self._least = self._levels(search.archive.values).min(axis=0)
        floored = np.isfinite(search.window.floor)
        self._least[floored] = -np.inf  # the ends stopped at the floor

    def enumerate(self, most: int) -> bool:
        """True if all points were found, and False if there were more than `most`."""
        search = self._search
        self._update()
        top = self._levels(search.archive.values).max(axis=0)
        low = self._levels(search.archive.values).min(axis=0)
        if (top - low).max() > 10 * _FIRST_CUTS:  # so that a run cut short is spread out
            shares = np.linspace(0, 1, _FIRST_CUTS + 2)[1:-1, None]
            self._explore(np.ceil(low + shares * (top - low)) + 1)
        while len(self._bounds) and len(search.inside()) <= most:
            sizes = np.log(np.minimum(self._bounds, top + 1).clip(low + 1) - low)[:, 1:].sum(axis=1)
            self._explore(self._bounds[np.argsort(-sizes, kind="stable")[:_BATCH]])
        return not len(self._bounds)

    def _levels(self, values: Array) -> Array:
        return np.round(values / self._steps)

    def _explore(self, bounds: Array) -> None:
        search = self._search
        tasks = [self._task(bound) for bound in bounds]
        for bound, result in zip(bounds, search.insist(tasks, "The solve", may_be_empty=True)):
            first = (
                np.inf
                if result.infeasible
                else bound[0]
                if result.failure
                else self._levels(result.values)[0]
            )
            if not result.failure and (self._levels(result.values) >= bound)[1:].any():
                search.fail(
                    "The subsolver cannot tell objective values one step apart; scale them down."
                )
                first = bound[0]
            self._emptied.append(np.append(first, bound[1:]))
        self._update()

    def _task(self, bound: Array) -> Task:
        """Minimise the first objective, and among ties the others, below the bound in those."""
        search, steps = self._search, self._steps
        widths = (bound - self._least)[1:].sum()
        # Weights this far apart order lexicographically; wider ones need a second solve.
        weights = (
            np.append(widths, np.ones(len(steps) - 1))
            if widths < _WIDEST_WEIGHTS
            else np.eye(len(steps))[0]
        )
        ceiling = np.append(np.inf, bound[1:] - 0.5) * steps
        start = search.archive.points[search.archive.values[:, 1:].sum(axis=1).argmin()].x
        return Task(start, weights / steps, ceiling, largest_units=100 * steps)

    def _update(self) -> None:
        bounds = self._bounds
        for point in self._search.archive.points:
            if point not in self._seen:
                self._seen.add(point)
                bounds = _split(bounds, self._levels(point.values))
        wanted = np.maximum(self._least, np.ceil(self._search.window.floor / self._steps - 1e-9))
        bounds = bounds[(bounds > wanted).all(axis=1)]
        emptied = np.array(self._emptied).reshape(-1, 1, len(self._steps))
        self._bounds = bounds[~(bounds <= emptied).all(axis=2).any(axis=0)]


def _split(bounds: Array, point: Array) -> Array:
    """The bounds of what is left when all that the point dominates is taken away."""
    hit = (point < bounds).all(axis=1)
    kept, dimension = bounds[~hit], len(point)
    new = np.where(np.eye(dimension, dtype=bool)[:, None, :], point, bounds[hit]).reshape(
        -1, dimension
    )
    new = np.unique(new, axis=0)
    every = np.vstack([kept, new])
    covered = (new[:, None, :] <= every).all(axis=2).sum(axis=1) > 1
    return np.vstack([kept, new[~covered]])
