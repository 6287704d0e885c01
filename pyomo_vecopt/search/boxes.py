"""Every nondominated point of an integer model, by the method of Tamby and Vanderpooten (2021).

What is left to search is a union of boxes below local upper bounds (Klamroth, Lacour and
Vanderpooten, 2015). A solve takes the largest face of any box, and minimises the row that is normal
to it. The known point that bounds this row is feasible, so no solve has to prove that nothing is.
Whatever minimum comes out empties every box below it.
"""

import numpy as np

from ..algebra.arrays import Array
from ..errors import VecoptError
from ..evidence.bounds import Cut
from ..subproblems import Candidate, Scalarization
from ..tolerances import TOL
from .spacing import COARSE
from .state import Search

_PLANS_A_SOLVE = 10  # that are tried in its place; a solve takes as long as a hundred
_STEPS_IN_A_UNIT = 100.0  # so that one step is far above the solver's tolerance
_CREEPING = 3.0  # resolutions: a plan that only moves this far lies on a continuous stretch
_ON_LIMIT = 1e-3  # resolutions by which rounding may put a point beyond a limit


class Grain:
    """How much better a point must be, in each row, to count as another."""

    def __init__(self, search: Search) -> None:
        order, ranges = search.order, search.archive.ranges
        steps = search.analysis.steps * order.is_orthant * search.family.linear
        self.whole = bool(steps.all())
        share = TOL.resolution if search.family.linear else TOL.nonlinear_resolution
        self.margins = share * order.row_units(ranges)
        self.units = ranges
        if order.is_orthant:
            self.margins = np.where(steps > 0, steps / 2, self.margins)
            self.units = np.where(steps > 0, _STEPS_IN_A_UNIT * steps, ranges)


class Boxes:
    def __init__(self, search: Search) -> None:
        self._search, self._grain = search, Grain(search)
        rows, margins = search.order.rows, self._grain.margins
        self._floor, ceiling = np.full((2, len(rows)), [[-np.inf], [np.inf]])
        if not search.window.is_open:
            self._floor, ceiling = search.window.floor, search.window.ceiling
        # A box holds the points that are below its bound, by the margin, in every row.
        self._bounds = (ceiling + (1 + _ON_LIMIT) * margins)[None, :]
        self._seen: set[Candidate] = set()
        self._emptied = np.zeros((0, len(rows)))  # no box below one of these holds a point
        exact = search.has_ends and not search.loose_ends
        self._least = np.where(np.isinf(self._floor) & exact, self._levels().min(axis=0), -np.inf)

    def enumerate(self, most: int) -> bool:
        """True if all points were found, and False if there were more than `most`."""
        search, margins = self._search, self._grain.margins
        self._update()
        low, top = self._levels().min(axis=0), self._levels().max(axis=0)
        # Alone, each box is chosen after the last. Workers get so many at once that few wait.
        batch = 1 + COARSE * (search.runner.width - 1)
        if len(search.archive.points) < COARSE // 2 and self._grain.whole:
            # Spread solves come first, so that a run cut short covers the front.
            shares = np.linspace(0, 1, max(COARSE // 2, batch) + 2)[1:-1, None]
            levels = np.ceil((low + shares * (top - low)) / (2 * margins) + 1) * 2 * margins
            self._explore([(bound, 0) for bound in levels])
        while len(self._bounds) and len(search.inside()) <= most:
            if search.plans.how_many < _PLANS_A_SOLVE * len(self._bounds):
                return self._try_every_plan() <= most
            sides = np.log((np.minimum(self._bounds, 2 * top - low) - low).clip(margins) / margins)
            faces = np.where(np.isinf(self._bounds), -1.0, sides.sum(axis=1, keepdims=True) - sides)
            largest = np.argsort(-faces.max(axis=1), kind="stable")[:batch]
            self._explore([(self._bounds[j], int(faces[j].argmax())) for j in largest])
        return not len(self._bounds)

    def _try_every_plan(self) -> int:
        """Many objectives make far more boxes than a small model has plans."""
        search, family = self._search, self._search.family
        for plan in search.plans.efficient():
            nothing_below = Cut(0 * plan.values, search.order.rows @ plan.values, np.inf)
            search.take(family.kept(plan, self._grain.units, efficient=True, cuts=[nothing_below]))
        return len(search.inside())

    def _levels(self) -> Array:
        return self._search.archive.values @ self._search.order.rows.T

    def _explore(self, faces: list[tuple[Array, int]]) -> None:
        search, margins = self._search, self._grain.margins
        tasks = [self._task(*face) for face in faces]
        for (bound, k), result in zip(faces, search.insist(tasks, "The solve", may_be_empty=True)):
            least, held = np.inf if result.infeasible else bound[k], np.arange(len(bound)) != k
            if not result.failure:
                levels = search.order.rows @ result.values
                if (levels > bound - margins / 2)[held].any():
                    search.fail("The subsolver cannot tell values one step apart; scale them down.")
                elif result.stopped and np.isfinite(search.allowance):
                    search.allowance = search.longer(search.allowance)
                    continue
                elif result.stopped:
                    search.fail(f"A solve was stopped before its end ({result.stopped.message}).")
                else:
                    least = levels[k]
                self._stop_at_a_continuum(result, held)
            corner = np.where(held, bound + _ON_LIMIT * margins, least + margins)
            self._emptied = np.vstack([self._emptied, corner])
            self._bounds = self._bounds[(self._bounds > corner).any(axis=1)]
        self._update()

    def _stop_at_a_continuum(self, found: Candidate, held: Array) -> None:
        """Boxes would creep along it for ever, unless its points count towards those wanted."""
        search, integer = self._search, self._search.problem.integer
        if integer.all() or found not in search.archive.points:
            return
        apart = abs(self._levels() - search.order.rows @ found.values) / self._grain.margins
        beside = np.flatnonzero(
            ((apart > 1 / _CREEPING) & (apart < _CREEPING))[:, held].any(axis=1)
        )
        if not any((search.archive.points[k].x == found.x)[integer].all() for k in beside):
            return
        stretch = f"a continuous stretch at {search.describe(found.x)}"
        if search.options["points"] == "all":
            raise VecoptError(
                f"points='all' needs a front of separate points, and this one has {stretch}. "
                "Give a number of points instead."
            )
        if found not in search.inside():
            self._bounds = self._bounds[:0]
            search.fail(
                f"Further points within limits may lie behind {stretch}, which is outside them. "
                "Drop the limits that keep an objective from getting better."
            )

    def _task(self, bound: Array, k: int) -> Scalarization:
        """Minimise row k, and among ties the others, below the bound in those."""
        search, grain, held = self._search, self._grain, np.arange(len(bound)) != k
        steps = 2 * grain.margins
        widths = ((bound - self._least) / steps)[held].sum()
        # Weights this far apart order lexicographically. Else a new point takes a second solve.
        weights = 1.0 * ~held
        if grain.whole and 0 < 2 * widths * TOL.least_weight < 1:
            weights = np.where(held, 1.0, widths)
        return Scalarization(
            search.archive.points[(self._levels() / steps @ held).argmin()].x,
            weights / steps @ search.order.rows,
            np.where(held, bound - grain.margins, np.inf),
            ranges=grain.units,
            units=grain.units,
            known=search.archive.values[[not p.stopped for p in search.archive.points]],
        )

    def _update(self) -> None:
        """Take away all that the new points dominate."""
        lowest = np.maximum(self._least, self._floor) + self._grain.margins
        for point in self._search.archive.points:
            if point not in self._seen:
                self._seen.add(point)
                kept, new = _split(self._bounds, self._search.order.rows @ point.values)
                empty = np.any(np.all(new[:, None] <= self._emptied, axis=2), axis=1)
                self._bounds = np.vstack([kept, new[~empty & (new >= lowest).all(axis=1)]])


def _split(bounds: Array, point: Array) -> tuple[Array, Array]:
    """The bounds that the point is not below, and those that take the place of the rest."""
    hit = (point < bounds).all(axis=1)
    kept, dimension = bounds[~hit], len(point)
    new = np.where(np.eye(dimension, dtype=bool)[:, None, :], point, bounds[hit])
    new = np.unique(new.reshape(-1, dimension), axis=0)
    covered = (new[:, None, :] <= np.vstack([kept, new])).all(axis=2).sum(axis=1) > 1
    return kept, new[~covered]
