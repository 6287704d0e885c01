"""Every nondominated point of an integer model.

What is left to search is a union of boxes below local upper bounds (Klamroth, Lacour and
Vanderpooten, 2015). One solve minimises the first row in a box, and so also empties other boxes.
"""

import numpy as np

from ..algebra.arrays import Array
from ..errors import VecoptError
from ..problem.steps import objective_steps
from ..subproblems import Candidate, Scalarization
from ..tolerances import TOL
from .state import Search

_BATCH = 8  # boxes at a time, for workers to share
_FIRST_CUTS = 6  # spread solves that come first, so that a run cut short covers the front
_WIDEST_WEIGHTS = 5e3  # beyond this ratio a weighted sum does not show its point efficient
_STEPS_IN_A_UNIT = 100.0  # so that one step is far above the solver's tolerance
_CREEPING = 3.0  # resolutions: a plan that only moves this far lies on a continuous stretch
_ON_LIMIT = 1e-3  # resolutions by which rounding may put a point beyond a limit


class Grain:
    """How much better a point must be, in each row, to count as another."""

    def __init__(self, search: Search) -> None:
        order, ranges = search.order, search.archive.ranges
        steps = objective_steps(search.problem) * order.is_orthant * search.family.linear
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
        self._emptied: list[Array] = []
        exact = search.has_ends and not search.loose_ends
        self._least = np.where(np.isinf(self._floor) & exact, self._levels().min(axis=0), -np.inf)

    def enumerate(self, most: int) -> bool:
        """True if all points were found, and False if there were more than `most`."""
        search, margins = self._search, self._grain.margins
        self._update()
        low, top = self._levels().min(axis=0), self._levels().max(axis=0)
        if len(search.archive.points) < _FIRST_CUTS and self._grain.whole:
            shares = np.linspace(0, 1, _FIRST_CUTS + 2)[1:-1, None]
            self._explore(np.ceil((low + shares * (top - low)) / (2 * margins) + 1) * 2 * margins)
        while len(self._bounds) and len(search.inside()) <= most:
            sizes = np.log((np.minimum(self._bounds, top) - low).clip(margins))[:, 1:].sum(axis=1)
            self._explore(self._bounds[np.argsort(-sizes, kind="stable")[:_BATCH]])
        return not len(self._bounds)

    def _levels(self) -> Array:
        return self._search.archive.values @ self._search.order.rows.T

    def _explore(self, bounds: Array) -> None:
        search, margins = self._search, self._grain.margins
        results = search.insist(
            [self._task(bound) for bound in bounds], "The solve", may_be_empty=True
        )
        for bound, result in zip(bounds, results):
            first = np.inf if result.infeasible else bound[0]
            if not result.failure:
                levels = search.order.rows @ result.values
                if (levels > bound - margins / 2)[1:].any():
                    search.fail("The subsolver cannot tell values one step apart; scale them down.")
                elif result.stopped and np.isfinite(search.allowance):
                    continue
                elif result.stopped:
                    search.fail(f"A solve was stopped before its end ({result.stopped.message}).")
                else:
                    first = levels[0]
                self._refuse_a_continuum(result)
            self._emptied.append(np.append(first, bound[1:]))
        if any(result.stopped for result in results):
            search.allowance = search.longer(search.allowance)
        self._update()

    def _refuse_a_continuum(self, found: Candidate) -> None:
        search, integer = self._search, self._search.problem.integer
        if search.options["points"] != "all" or integer.all() or found not in search.archive.points:
            return
        apart = abs(self._levels() - search.order.rows @ found.values) / self._grain.margins
        for k in np.flatnonzero(((apart > 1 / _CREEPING) & (apart < _CREEPING))[:, 1:].any(axis=1)):
            if np.array_equal(search.archive.points[k].x[integer], found.x[integer]):
                raise VecoptError(
                    "points='all' needs a front of separate points, and this one has a continuous "
                    f"stretch at {search.describe(found.x)}. Give a number of points instead."
                )

    def _task(self, bound: Array) -> Scalarization:
        """Minimise the first row, and among ties the others, below the bound in those."""
        search, grain = self._search, self._grain
        steps = 2 * grain.margins
        widths = ((bound - self._least) / steps)[1:].sum()
        # Weights this far apart order lexicographically; otherwise a second solve does.
        weights = np.eye(len(steps))[0]
        if grain.whole and 0 < widths < _WIDEST_WEIGHTS:
            weights = np.append(widths, np.ones(len(steps) - 1))
        ceiling = np.append(np.inf, (bound - grain.margins)[1:])
        start = search.archive.points[(self._levels() / steps)[:, 1:].sum(axis=1).argmin()].x
        weights = weights / steps @ search.order.rows
        return Scalarization(start, weights, ceiling, ranges=grain.units, units=grain.units)

    def _update(self) -> None:
        bounds, margins = self._bounds, self._grain.margins
        for point, levels in zip(self._search.archive.points, self._levels()):
            if point not in self._seen:
                self._seen.add(point)
                bounds = _split(bounds, levels)
        bounds = bounds[(bounds - margins >= np.maximum(self._least, self._floor)).all(axis=1)]
        emptied = np.array(self._emptied).reshape(-1, 1, len(margins))
        within = bounds <= emptied + margins * np.append(1.0, np.full(len(margins) - 1, _ON_LIMIT))
        self._bounds = bounds[~within.all(axis=2).any(axis=0)]


def _split(bounds: Array, point: Array) -> Array:
    """The bounds of what is left when all that the point dominates is taken away."""
    hit = (point < bounds).all(axis=1)
    kept, dimension = bounds[~hit], len(point)
    new = np.where(np.eye(dimension, dtype=bool)[:, None, :], point, bounds[hit])
    new = np.unique(new.reshape(-1, dimension), axis=0)
    every = np.vstack([kept, new])
    covered = (new[:, None, :] <= every).all(axis=2).sum(axis=1) > 1
    return np.vstack([kept, new[~covered]])
