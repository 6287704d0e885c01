"""Designs drawn in bulk, where the model is cheap to evaluate. Solves start from the best of them.

They begin as uniform draws, some pushed onto the bounds, and are then bred for a few generations
by differential evolution (Storn and Price, 1997). The draws do not hang on the user's seed.
"""

from functools import cached_property

import numpy as np

from ..algebra.arrays import Array
from ..algebra.bulk import Bulk
from ..engines import Effort
from ..evidence.archive import nondominated
from ..problem.draws import box_around
from ..subproblems import Candidate, Scalarization
from .spacing import farthest_first, usual_spacing
from .state import Search

_MOST_NODES = 2000  # beyond this, draws are too slow
_BATCH, _FIRST_BATCHES, _GENERATIONS, _STOCK = 1000, 6, 12, 4000
_MOST_KEPT = 1500  # nondominated designs, to keep the comparisons quick
_REACH = 4.0  # in a variable's size: how far from the start an unbounded variable is drawn
_OVERHANG = 0.15  # of a variable's width: draws beyond a bound land on it, where optima often lie
_CLEARLY = 1e-4  # of a range: a design that is better by this much in a row unmasks a point
_WIDE = 1.2  # spacings: a design this far from all points has found a part that they lack
_ELSEWHERE = 0.02  # of a range: a design that gains this much is not just the point's neighbour
_MOST_STALKED, _LITTER = 200, 20  # points, and the designs bred for each in a generation
_MOST_SOLVES = 24  # from designs, in one round


class Samples:
    """Feasible designs, none of which dominates another. There are none if draws do not pay."""

    def __init__(self, search: Search, around: Array) -> None:
        problem = search.problem
        self._search, self._used = search, set[int]()
        self.x, self.values = np.zeros((0, len(around))), np.zeros((0, len(problem.names)))
        small = search.restarts > 1 and len(problem.tape.nodes) <= _MOST_NODES
        roomy = not (problem.row_lower == problem.row_upper)[~problem.constant_rows].any()
        self._breeds = small and roomy and not problem.external and not search.order.curved
        self._draws = self._breeds and search.family.strategy.sampling
        if self._draws:
            self._draw(around)

    def _draw(self, around: Array) -> None:
        problem, rng = self._search.problem, np.random.default_rng(0)
        low, high = box_around(problem, around, _REACH * self._search.family.scaler.sizes(around))
        self._low, self._high, shape = low, high, (_BATCH, len(around))
        # All generations share one stock of moves, as drawing costs more than evaluating.
        self._moves = (high - low) * rng.normal(size=(_STOCK, len(around)))
        for k in range(_FIRST_BATCHES + _GENERATIONS):
            if k < _FIRST_BATCHES or len(self.x) < 2:
                overhang = _OVERHANG * k**2 / _FIRST_BATCHES
                x = low + (high - low) * rng.uniform(-overhang, 1 + overhang, shape)
            else:
                own, one, other = self.x[rng.integers(len(self.x), size=(3, _BATCH))]
                # The worst in each objective are bred most, as they decide the ranges.
                own[: _BATCH // 4] = self.x[rng.choice(self.values.argmax(axis=0), _BATCH // 4)]
                lengths = 10 ** rng.uniform(-2, 0, (_BATCH, 1))
                step = lengths * (one - other + self._moves[rng.integers(_STOCK, size=_BATCH)] / 4)
                x = own + step * (rng.random(shape) < rng.random((_BATCH, 1)))
            self._add(np.clip(x, low, high))

    @cached_property
    def _bulk(self) -> Bulk:
        problem = self._search.problem
        outputs = [*problem.objective_nodes, *problem.row_nodes]
        return Bulk(problem.tape, outputs, problem.variable_nodes)

    def _evaluate(self, x: Array) -> tuple[Array, Array]:
        """The designs' values, and which of them are feasible and defined."""
        problem = self._search.problem
        values, rows = np.hsplit(self._bulk.values(x), [len(problem.names)])
        usable = np.isfinite(values.sum(axis=1))
        if problem.constraints:
            holds = (problem.row_lower <= rows) & (rows <= problem.row_upper)
            usable &= (holds | problem.constant_rows).all(axis=1)
        return values, usable

    def _add(self, x: Array) -> None:
        values, usable = self._evaluate(x)
        x, values = np.vstack([self.x, x[usable]]), np.vstack([self.values, values[usable]])
        kept = np.flatnonzero(nondominated(values, self._search.order))
        if len(kept) > _MOST_KEPT:
            extremes = kept[np.append(values[kept].argmin(axis=0), values[kept].argmax(axis=0))]
            kept = np.union1d(kept[np.linspace(0, len(kept) - 1, _MOST_KEPT).astype(int)], extremes)
        self.x, self.values = x[kept], values[kept]

    def best(self, weights: Array) -> list[Array]:
        """The best design within the limits, if there is one."""
        under = (self.values <= self._search.window.ceiling).all(axis=1)
        return [self.x[under][(self.values[under] @ weights).argmin()]] if under.any() else []

    def worst(self) -> list[Scalarization]:
        """Solves from the design that is worst in each row, among those that no point dominates."""
        free = self._unbeaten()
        levels = self.values[free] @ self._search.order.rows.T
        return self._tasks(free[levels.argmax(axis=0)] if len(free) else free)

    def challenges(self, chosen: list[Candidate]) -> list[Scalarization]:
        """Solves from the designs that dominate a chosen point, or lie where there is none."""
        from scipy.spatial import KDTree

        if self._breeds and len(chosen) > 1:
            self._cross(chosen)
        if self._draws and len(self.x) and chosen:
            self._stalk(chosen[:: 1 + len(chosen) // _MOST_STALKED])
        search, free = self._search, self._unbeaten()
        if not len(free) or not search.archive.points:
            return []
        archive, rows = search.archive, search.order.rows
        units = search.order.row_units(archive.ranges)
        levels, found = rows @ self.values[free].T / units[:, None], []
        for own in (archive.values @ rows.T / units)[:, :, None]:
            gains = (levels <= own + _CLEARLY**2).all(axis=0) * (own - levels).max(axis=0)
            found += [free[gains.argmax()]] * bool(gains.max() > _CLEARLY)
        if len(chosen) > 1 and search.count > 2:
            spacing = usual_spacing(np.array([point.values for point in chosen]) / archive.ranges)
            spacing *= min(len(chosen) / search.count, 1.0)  # a few lone points lie far apart
            free = free[search.window.holds(self.values[free], archive.ranges)]
            distances = KDTree(archive.values / archive.ranges).query(
                self.values[free] / archive.ranges
            )[0]
            far = free[distances > _WIDE * spacing]
            scaled = self.values[far] / archive.ranges
            for k in farthest_first(scaled, _MOST_SOLVES, []):
                if all(
                    np.linalg.norm(scaled[k] - self.values[j] / archive.ranges) > spacing
                    for j in found
                ):
                    found.append(far[k])
        return self._tasks(np.array(found[:_MOST_SOLVES], dtype=int))

    def _cross(self, points: list[Candidate]) -> None:
        """Breed the points themselves: with many variables, draws alone stay far from the front."""
        rng, x = np.random.default_rng(len(self._used)), np.array([point.x for point in points])
        own, one, other = x[rng.integers(len(x), size=(3, 2 * _BATCH))]
        young = own + rng.random(own.shape) * (one - other) * (rng.random(own.shape) < 0.5)
        young = np.clip(young, self._search.problem.lower, self._search.problem.upper)
        values, usable = self._evaluate(young)
        self._append(young[usable], values[usable])

    def _append(self, x: Array, values: Array) -> None:
        """Those that no design dominates. The others keep their places, which `_used` holds."""
        kept = nondominated(np.vstack([self.values, values]), self._search.order)[len(self.x) :]
        self.x, self.values = np.vstack([self.x, x[kept]]), np.vstack([self.values, values[kept]])

    def _stalk(self, points: list[Candidate]) -> None:
        """For each point, breed the design that is far better in one row and nearly as good in
        the rest. Those that come to dominate their point are kept.
        """
        search, rng = self._search, np.random.default_rng(len(self._used))
        rows = search.order.rows / search.order.row_units(search.archive.ranges)[:, None]
        own = (rows @ np.array([point.values for point in points]).T)[:, :, None]

        def losses(values: Array, groups: int) -> Array:
            # By rows first: NumPy is slow to reduce along a short last axis.
            change = (rows @ values.T).reshape(len(rows), groups, -1) - own
            return np.where(change.min(axis=0) < -_ELSEWHERE, change.max(axis=0), np.inf)

        table, each = losses(self.values, 1), np.arange(len(points))
        x, least = self.x[table.argmin(axis=1)], table.min(axis=1)
        shape = len(points), _LITTER, x.shape[1]
        moves = self._moves * (rng.random(self._moves.shape) < 0.5)
        for _ in range(_GENERATIONS):
            young = moves[rng.integers(len(moves), size=shape[:2])]
            young *= 10 ** rng.uniform(-3, -0.5, (*shape[:2], 1))
            young += x[:, None]
            np.clip(young, self._low, self._high, out=young)
            values, usable = self._evaluate(young.reshape(-1, shape[2]))
            values = np.where(usable[:, None], values, np.nan)
            table = losses(values, len(points))
            better = table.min(axis=1) < least
            x[better] = young[each, table.argmin(axis=1)][better]
            least = np.minimum(least, table.min(axis=1))
        if (least <= 0).any():
            self._append(x[least <= 0], self._evaluate(x[least <= 0])[0])

    def _unbeaten(self) -> Array:
        order, archive = self._search.order, self._search.archive
        free, levels = np.ones(len(self.x), dtype=bool), order.rows @ self.values.T
        free[list(self._used)] = False
        if not archive.points:
            return np.flatnonzero(free)
        # A solve stops just short of a bound on which many designs lie.
        for own in archive.values @ order.rows.T - _CLEARLY**2 * order.row_units(archive.ranges):
            free &= ~(own[:, None] <= levels).all(axis=0)
        return np.flatnonzero(free)

    def _tasks(self, designs: Array) -> list[Scalarization]:
        chosen = list(dict.fromkeys(designs.tolist()))
        self._used.update(chosen)
        search = self._search
        direction = search.row_ranges() if len(search.archive.points) > 1 else np.zeros(1)
        if not (direction > 0).all():
            return [Scalarization(self.x[k], ranges=search.archive.ranges) for k in chosen]
        # A ray ends on a point that is no worse, in fewer iterations than a level set takes.
        levels = self.values @ search.order.rows.T
        ranges = search.archive.ranges
        rays = [Scalarization(self.x[k], None, levels[k], direction, ranges=ranges) for k in chosen]
        return [ray.needing(effort=Effort.FAIR) for ray in rays]
