"""Fronts of three or more objectives: send each ray through the largest hole that is left."""

import numpy as np

from ..algebra.arrays import Array
from ..engines import Effort
from ..subproblems import Candidate
from ..tolerances import TOL
from .spacing import COARSE, HOLE, between_neighbours, holes, nearest_distances, usual_spacing
from .state import Search

_MOST_BARREN = 5  # batches in a row that find nothing new, to show that there is nothing
_UNEVEN, _SPARE = 1.8, 0.15  # a ratio of spacings, and the share of further rays that it earns
_LEAST_POINTS = 10  # fewer have no spacing to measure a hole by
_RAYS_EACH = 4  # for each point wanted: then the search gives up
_LEAST_BATCH, _BATCH = 4, 0.2  # rays in a round, and as a share of the points: more would crowd


def conflicting_pair(search: Search) -> tuple[int, int] | None:
    """Two rows, if on the points so far every other row is constant or follows one of them."""
    order = search.order
    if order.curved:
        return None
    ranges = search.row_ranges()
    varying = np.flatnonzero(ranges)
    levels = search.archive.values @ order.rows[varying].T
    levels = (levels - levels.min(axis=0)) / ranges[varying]
    leaders = [
        k
        for k in range(len(varying))
        if (abs(levels[:, :k] - levels[:, [k]]).max(axis=0) > TOL.resolution).all()
    ]
    return (varying[leaders[0]], varying[leaders[1]]) if len(leaders) == 2 else None


class Surface:
    def __init__(self, search: Search, most_barren: int = _MOST_BARREN) -> None:
        self._search, self._most_barren = search, most_barren
        self._tried: list[Array] = []  # so that a ray that finds nothing new is not sent again
        self._filled, self._evened = 0, False
        self._exhausted: set[Candidate] | None = None  # the points, when rays last found no more

    def place(self, count: int) -> list[Candidate]:
        search = self._search
        self._filled = self._filled or self._well_apart(count)
        budget = _RAYS_EACH * (count + COARSE)
        barren = _MOST_BARREN * (self._exhausted == set(search.inside()))
        while (
            min(self._filled, len(search.inside())) < count
            and len(self._tried) < budget
            and barren < self._most_barren
        ):
            before = set(search.archive.points)
            batch = max(_LEAST_BATCH, int(_BATCH * self._filled))
            self._fill(min(batch, count - min(self._filled, count) + 2))
            barren = barren + 1 if before.issuperset(search.inside()) else 0
        if len(search.inside()) < count and barren < _MOST_BARREN and not search.analysis.integer:
            search.fail(f"Holes are left after {budget} solves, few of which found a new point.")
        self._exhausted = set(search.inside()) if barren >= _MOST_BARREN else None
        chosen = search.spread(count)
        if not barren and not self._evened and self._is_uneven(chosen):
            self._evened = True  # with more points to choose from, the closest can be left out
            self._fill(max(_LEAST_BATCH, round(_SPARE * count)))
            return search.spread(count)
        return chosen

    def close_holes(self, chosen: list[Candidate]) -> list[Candidate]:
        """Send rays until every hole wider than the spacing has a point or was found empty."""
        search, count = self._search, self._search.count
        if len(chosen) < max(count, _LEAST_POINTS) or search.family.branches:
            return chosen
        last = len(self._tried) + 2 * count
        while (hole := self._widest_hole(chosen)) is not None:
            if len(self._tried) >= last:
                search.fail(f"The hole beside {search.describe(hole.x)} was not shown to be a gap.")
                break
            self._fill(max(_LEAST_BATCH, int(_BATCH * count / 2)))
            chosen = search.spread(count)
        return chosen

    def _widest_hole(self, chosen: list[Candidate]) -> Candidate | None:
        """A point beside it, if no ray has been near its middle."""
        archive = self._search.archive
        ranges = archive.ranges
        candidates, corners, _ = self._candidates(beyond=False)
        seen = np.vstack([archive.values, *self._tried])
        ((k, width),) = holes(candidates / ranges, seen / ranges, 1)
        spacing = usual_spacing(np.array([point.values for point in chosen]) / ranges)
        return archive.points[corners[k, 0]] if width > HOLE * spacing else None

    def _is_uneven(self, chosen: list[Candidate]) -> bool:
        search = self._search
        if len(chosen) != search.count or len(chosen) < max(3, len(search.kept) + 1):
            return False
        apart = nearest_distances(np.array([p.values for p in chosen]) / search.archive.ranges)
        return not search.family.branches and bool(apart.max() > _UNEVEN * apart.min())

    def _well_apart(self, count: int) -> int:
        """How many of the points so far are no closer together than `count` even ones."""
        scaled = self._search.archive.scaled(
            np.array([p.values for p in self._search.inside()]).reshape(
                -1, len(self._search.problem.names)
            )
        )
        least, kept = count ** (-1 / max(scaled.shape[1] - 1, 1)) / 2, list[int]()
        for k, point in enumerate(scaled):
            if (np.linalg.norm(scaled[kept] - point, axis=1) > least).all():
                kept.append(k)
        return max(len(kept), len(self._search.kept))

    def _fill(self, size: int) -> None:
        search, archive = self._search, self._search.archive
        points, values, ranges = archive.points, archive.values, archive.ranges
        tasks, widths, needed = [], [], size - size // 3
        for beyond, share in ((False, needed), (True, size // 3)):
            candidates, corners, mixes = self._candidates(beyond)
            seen = np.vstack([values, *self._tried])
            for k, width in holes(candidates / ranges, seen / ranges, share):
                around = [points[j] for j in corners[k]]
                task = search.ray(candidates[k], around, mixes[k], 2 * width, radial=True)
                task = search.within_limits(task, candidates[k], ranges)
                tasks.append(task.needing(effort=Effort.LOW) if beyond else task)
                widths.append(width)
                self._tried.append(candidates[k])
        results = search.insist(tasks[:needed], "The solve") + search.run(tasks[needed:])
        # Only a point that is well clear of the others has filled a hole.
        self._filled += sum(
            np.linalg.norm((values - point.values) / ranges, axis=1).min()
            > min(widths[:needed]) / 2
            for point in set(search.inside()).intersection(results).difference(points)
        )

    def _candidates(self, beyond: bool) -> tuple[Array, Array, Array]:
        """Random points between neighbours, or beyond them, and the mixes to start from."""
        search, values, rng = self._search, self._search.archive.values, self._search.rng
        first, corners, mixes = between_neighbours(values / search.archive.ranges, rng)
        corners[:, 0], size = first, len(corners)
        candidates = np.einsum("ck,cki->ci", mixes, values[corners])
        if beyond:
            away = (values[first] - candidates) / search.archive.ranges
            noise = rng.normal(size=away.shape) * np.linalg.norm(away, axis=1, keepdims=True) / 4
            candidates = (
                values[first]
                + rng.uniform(-1, 1, (size, 1)) * (away + noise) * search.archive.ranges
            )
            candidates = np.maximum(candidates, values.min(axis=0))
            corners, mixes = corners[:, :1], np.ones((size, 1))
        # Chords cut under or over the front, so give each the radius of the points it comes from.
        ideal, scaled = values.min(axis=0), search.archive.scaled
        radii = (mixes * np.linalg.norm(scaled(values), axis=1)[corners]).sum(axis=1)
        stretch = radii / np.maximum(np.linalg.norm(scaled(candidates), axis=1), TOL.rounding)
        candidates = ideal + (candidates - ideal) * stretch[:, None]
        return np.clip(candidates, search.window.floor, search.window.ceiling), corners, mixes
