"""Feasible designs that are only evaluated, in bulk. Further starts are chosen among them.

They are drawn at random, some onto the bounds, and bred with each other and with the front's
points by differential evolution (Storn and Price, 1997). They do not hang on the user's seed.
"""

from collections.abc import Sequence

import numpy as np

from ..algebra.arrays import Array
from ..algebra.evaluator import Evaluator
from ..algebra.tape import Row
from ..cones import Order
from ..cones.order import orthant
from ..evidence.archive import Archive, nondominated
from ..problem import Point, Problem
from ..problem.draws import along_the_diagonal
from ..tolerances import TOL

_BATCH = 1000  # designs in a generation of the smallest model; half as many at this many nodes
_DRAWS, _GENERATIONS = 6, 12
_OVERHANG = 0.15  # of a variable's width: draws beyond a bound land on it, where optima often lie
_ELSEWHERE = 0.02  # of a range: a design that gains this much is not just the point's neighbour


class Designs:
    """None dominates another. Draws meet no equality, so such a model has only those added."""

    def __init__(self, problem: Problem, order: Order, box: tuple[Array, Array]) -> None:
        self._problem, self._order, (self._low, self._high) = problem, order, box
        self.x, self.values = np.zeros((0, len(box[0]))), np.zeros((0, len(problem.names)))
        self._rng, self._batch = np.random.default_rng(0), 0
        tied = (problem.row_lower == problem.row_upper)[~problem.constant_rows].any()
        if not (tied or problem.external or order.curved):
            outputs = [*problem.objective_nodes, *problem.row_nodes]
            self._bulk = Evaluator(problem.tape, outputs, problem.variable_nodes)
            nodes = [problem.tape.nodes[index] for index in problem.tape.reachable(outputs)]
            products = sum(len(node.products) for node in nodes if isinstance(node, Row))
            self._batch = _BATCH**2 // (_BATCH + len(nodes) + products)
        if self._batch:
            self._draw()

    def add(self, x: Array, values: Array) -> None:
        x, values = np.vstack([self.x, x]), np.vstack([self.values, values])
        self.x, self.values = _best(x, values, self._order)

    def unbeaten(self, archive: Archive) -> Array:
        """The indices of those that no point of the archive is as good as."""
        order, free = self._order, np.ones(len(self.x), dtype=bool)
        levels = order.rows @ self.values.T
        # A solve stops just short of a bound on which many designs lie.
        for own in archive.values @ order.rows.T - TOL.level * order.row_units(archive.ranges):
            free &= ~(own[:, None] <= levels).all(axis=0)
        return np.flatnonzero(free)

    def breed_against(self, points: Sequence[Point], ranges: Array) -> None:
        """Add designs that beat these points, or that lie between and beyond them."""
        if not self._batch:
            return
        if len(self.x):
            self._stalk(points[:: 1 + len(points) * _GENERATIONS // self._batch], ranges)
        # With many variables, draws alone stay far from the front.
        x = np.array([point.x for point in points])
        for _ in range(2):
            own, one, other = x[self._rng.integers(len(x), size=(3, self._batch))]
            width = np.maximum(self._high - self._low, TOL.negligible)
            chords = np.where((one == other).all(axis=1, keepdims=True), self._moves(), one - other)
            reach = np.maximum(abs(chords / width).max(axis=1, keepdims=True), TOL.negligible)
            young = self._mutated(own, chords / reach)
            self.add(young, self._feasible_values(young))

    def _draw(self) -> None:
        """The parents count their violation as one more objective, so they close in on narrow
        feasible parts from outside too (Ray, Singh, Isaacs and Smith, 2009).
        """
        rng, width = self._rng, self._high - self._low
        self._stock = width * rng.normal(size=(self._batch, len(width)))  # drawing is dear
        parents, scores = self.x, np.zeros((0, len(self._order.rows) + 1))
        for k in range(_DRAWS + _GENERATIONS):
            if k < _DRAWS or not len(parents):
                overhang = _OVERHANG * (k % _DRAWS) ** 2 / _DRAWS
                shares = rng.uniform(-overhang, 1 + overhang, self._stock.shape)
                x = self._low + width * along_the_diagonal(rng, shares).clip(0, 1)
            else:
                own, one, other = parents[rng.integers(len(parents), size=(3, self._batch))]
                if len(self.x):  # the worst in each objective decide the ranges
                    own[::4] = self.x[rng.choice(self.values.argmax(axis=0), len(own[::4]))]
                x = self._mutated(own, one - other + self._moves() / 4)
            values, violations = self._evaluated(x)
            self.add(x[violations == 0], values[violations == 0])
            new = np.column_stack([values @ self._order.rows.T, violations])
            parents, scores = _best(
                np.vstack([parents, x]), np.vstack([scores, new]), orthant(new.shape[1])
            )

    def _moves(self) -> Array:
        return self._rng.permutation(self._stock)

    def _mutated(self, x: Array, steps: Array) -> Array:
        """By a hundredth of the step up to all of it, in one variable up to all of them."""
        rng, each = self._rng, (len(x), 1)
        moved = rng.random(x.shape) < 2 * x.shape[1] ** -rng.random(each)
        return np.clip(x + 100 ** -rng.random(each) * steps * moved, self._low, self._high)

    def _evaluated(self, x: Array) -> tuple[Array, Array]:
        """The designs' values, and the sum of each one's violations."""
        problem = self._problem
        values, rows = np.hsplit(self._bulk.values_at_many(x), [len(problem.names)])
        with np.errstate(all="ignore"):
            off = abs(rows - rows.clip(problem.row_lower, problem.row_upper)) / problem.row_sizes
        return values, off[:, ~problem.constant_rows].sum(axis=1)

    def _feasible_values(self, x: Array) -> Array:
        """NaN for the others."""
        values, violations = self._evaluated(x)
        return np.where(violations[:, None] == 0, values, np.nan)

    def _stalk(self, points: Sequence[Point], ranges: Array) -> None:
        """For each point, breed the design that is far better in one row and nearly as good in
        the rest. Those that come to dominate their point are kept.
        """
        rows = self._order.rows / self._order.row_units(ranges)[:, None]
        own = (rows @ np.array([point.values for point in points]).T)[:, :, None]

        def losses(values: Array, groups: int) -> Array:
            # By rows first: NumPy is slow to reduce along a short last axis.
            change = (rows @ values.T).reshape(len(rows), groups, -1) - own
            return np.where(change.min(axis=0) < -_ELSEWHERE, change.max(axis=0), np.inf)

        table, each = losses(self.values, 1), np.arange(len(points))
        x, least = self.x[table.argmin(axis=1)], table.min(axis=1)
        litter = self._batch // len(points)
        for _ in range(_GENERATIONS):
            parents = np.repeat(x, litter, axis=0)
            young = self._mutated(parents, self._moves()[: len(parents)] / 4)
            table = losses(self._feasible_values(young), len(points))
            better = table.min(axis=1) < least
            x[better] = young[each * litter + table.argmin(axis=1)][better]
            least = np.minimum(least, table.min(axis=1))
        self.add(x[least <= 0], self._feasible_values(x[least <= 0]))


def _best(x: Array, values: Array, order: Order) -> tuple[Array, Array]:
    """The designs that are defined and not dominated; few enough to keep the comparisons quick."""
    kept = np.flatnonzero(np.isfinite(values).all(axis=1))
    kept = kept[nondominated(values[kept], order)]
    if len(kept) > 2 * _BATCH:
        extremes = kept[np.append(values[kept].argmin(axis=0), values[kept].argmax(axis=0))]
        kept = np.union1d(kept[np.linspace(0, len(kept) - 1, _BATCH).astype(int)], extremes)
    return x[kept], values[kept]
