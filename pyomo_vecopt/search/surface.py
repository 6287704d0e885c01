"""Fronts of three or more objectives: send each ray through the largest hole that is left."""

from typing import Any

import numpy as np

from ..algebra.arrays import Array
from ..engines import Effort
from ..execution.tasks import Result
from .ends import add_minimisers, under_limits
from .state import Search

_MOST_CANDIDATES = 4000


def add_corners(search: Search, start: Result) -> None:
    """Minimise all rows but one. Each row's own minimum may leave whole corners unseen."""
    rows = search.order.dual_corners()
    rows = (
        rows
        / np.maximum(
            np.ptp(search.archive.values @ rows.T, axis=0), 1e-6 * abs(rows) @ search.archive.ranges
        )[:, None]
    )
    weights = rows.sum(axis=0) - rows
    if np.isinf(search.window.floor).all():  # otherwise they would lie outside, or not exist
        add_minimisers(search, [under_limits(search, start.x, w) for w in weights], weights)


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
        if (abs(levels[:, :k] - levels[:, [k]]).max(axis=0) > 1e-6).all()
    ]
    return (varying[leaders[0]], varying[leaders[1]]) if len(leaders) == 2 else None


class Surface:
    def __init__(self, search: Search) -> None:
        self._search = search
        self._tried: list[Array] = []  # so that a ray that finds nothing new is not sent again
        self._filled = len(search.inside())

    def place(self, count: int) -> list[Result]:
        search = self._search
        budget, barren = 4 * count + 40, 0
        while (
            min(self._filled, len(search.inside())) < count
            and len(self._tried) < budget
            and barren < 5
        ):
            before = set(search.archive.points)
            self._fill(min(max(4, self._filled // 5), count - min(self._filled, count) + 2))
            barren = barren + 1 if before.issuperset(search.archive.points) else 0
        return search.spread(count)

    def _fill(self, size: int) -> None:
        from scipy.spatial import KDTree

        search, archive = self._search, self._search.archive
        points, values, ranges = archive.points, archive.values, archive.ranges
        known = KDTree(values / ranges)
        avoided = KDTree(np.vstack([values, *self._tried]) / ranges)
        references: list[Array] = []
        tasks, holes = [], []
        for beyond, share in ((False, size - size // 3), (True, size // 3)):
            candidates, corners, mixes = self._candidates(known, beyond)
            distances = avoided.query(candidates / ranges)[0]
            for chosen in references:
                distances = np.minimum(
                    distances, np.linalg.norm((candidates - chosen) / ranges, axis=1)
                )
            for _ in range(share):
                k = int(distances.argmax())
                holes.append(distances[k])
                references.append(candidates[k])
                task = search.ray(
                    candidates[k],
                    [points[j] for j in corners[k]],
                    mixes[k],
                    2 * distances[k],
                    radial=True,
                )
                tasks.append(task.with_effort(Effort.GLANCE) if beyond else task)
                distances = np.minimum(
                    distances, np.linalg.norm((candidates - candidates[k]) / ranges, axis=1)
                )
        needed = size - size // 3
        results = search.insist(tasks[:needed], "The solve") + search.run(tasks[needed:])
        search.run([search.restarted(task, 1)[0] for task in tasks[: search.restarts > 1]])
        self._tried += references
        fresh = set(search.inside()).difference(points)
        # Only a point that is well clear of the others has filled a hole.
        least = min(holes[:needed]) / 2
        self._filled += sum(
            r in fresh and known.query(r.values / ranges)[0] > least for r in results
        )

    def _candidates(self, known: Any, beyond: bool) -> tuple[Array, Array, Array]:
        """Random points between neighbours, or beyond them, and the mixes to start from."""
        search, values = self._search, self._search.archive.values
        rng, (count, dimension) = search.rng, values.shape
        size = min(_MOST_CANDIDATES, 40 * count)
        near = known.query(known.data, min(count, 4 * dimension))[1].reshape(count, -1)
        first = rng.integers(count, size=size)
        corners = near[first[:, None], rng.integers(near.shape[1], size=(size, dimension))]
        corners[:, 0] = first
        mixes = rng.dirichlet(np.full(dimension, 0.3), size)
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
        stretch = radii / np.maximum(np.linalg.norm(scaled(candidates), axis=1), 1e-9)
        candidates = ideal + (candidates - ideal) * stretch[:, None]
        return np.clip(candidates, search.window.floor, search.window.ceiling), corners, mixes
