"""Which known points to keep along a curve, and how many intervals to put between them."""

from collections.abc import Collection, Sequence

import numpy as np

from ..algebra.arrays import Array, Indices
from ..tolerances import TOL

COARSE = 12  # points that show the shape of a front: its gaps, its middle and its spacing
HOLE = 1.2  # spacings from all points: even ones leave nothing so far away
_DRAWS = 1000  # the fewest among which holes are sought
_UNEVEN = 0.13  # how far a stretch's spacing may be from the mean

Stretch = tuple[int, int, int]  # two points, and the number of intervals between them


def apportion(lengths: Array, total: int) -> Array:
    """Whole numbers from 1 up, in proportion to the lengths, that add up to `total` if they can."""
    counts = np.maximum(np.round(lengths * total / lengths.sum()), 1)
    while counts.sum() < total:
        counts[(lengths / (counts + 0.5)).argmax()] += 1
    while counts.sum() > total and counts.max() > 1:
        counts[np.where(counts > 1, lengths / (counts - 0.5), np.inf).argmin()] -= 1
    return counts.astype(int)


def plan(
    arc: Array, pieces: Sequence[list[int]], count: int, spare: Collection[int] = ()
) -> list[Stretch]:
    """Stretches with `count` points in all. `arc` is each point's distance along the curve.

    A `spare` point in the way of even spacing is dropped from `pieces`, unless it ends one.
    """
    while True:
        pairs = [(piece, k) for piece in pieces for k in range(len(piece) - 1)]
        if not pairs:
            return []
        lengths = np.array([arc[piece[k + 1]] - arc[piece[k]] for piece, k in pairs])
        total = max(count - len(pieces), 1)
        counts, spacing = apportion(lengths, total), lengths.sum() / total
        loose = {point for piece in pieces for point in piece[1:-1]}.intersection(spare)
        yields = [piece[k] in loose or piece[k + 1] in loose for piece, k in pairs]
        misfit = abs(lengths / counts / spacing - 1) * yields
        crowded = len(pairs) > total and misfit.max() > 0
        if not (crowded or misfit.max() > _UNEVEN):
            return [(piece[k], piece[k + 1], n) for (piece, k), n in zip(pairs, counts.tolist())]
        piece, k = pairs[misfit.argmax()]
        inner = [j for j in (k, k + 1) if piece[j] in loose]
        del piece[
            min(inner, key=lambda j: _misfit((arc[piece[j + 1]] - arc[piece[j - 1]]) / spacing))
        ]


def _misfit(intervals: float) -> float:
    return abs(intervals / max(round(intervals), 1) - 1)


def with_extremes(levels: Array, first: list[int]) -> list[int]:
    """`first`, and then few points that between them are least, and most, in every column."""
    tie = TOL.on_front * np.ptp(levels, axis=0)
    attains = np.hstack([levels <= levels.min(axis=0) + tie, levels >= levels.max(axis=0) - tie])
    worth = np.repeat([levels.shape[1] + 1.0, 1.0], levels.shape[1])  # the ideal comes first
    chosen = list(first)
    while (wanted := ~attains[chosen].any(axis=0)).any():
        chosen.append(int((attains @ (worth * wanted)).argmax()))
    return chosen


def farthest_first(points: Array, count: int, first: list[int], apart: float = 0.0) -> list[int]:
    """`count` indices, beginning with `first`; each later one is farthest from those before it.

    There are fewer if no more lie `apart`.
    """
    chosen: list[int] = []
    distances = np.full(len(points), np.inf)
    forced = list(dict.fromkeys(first))
    while len(chosen) < min(count, len(points)) and distances.max() >= apart:
        index = forced[len(chosen)] if len(chosen) < len(forced) else int(distances.argmax())
        chosen.append(index)
        distances = np.minimum(distances, np.linalg.norm(points - points[index], axis=1))
        distances[index] = -1.0
    return chosen


def nearest_distances(points: Array) -> Array:
    """From each point to its nearest neighbour."""
    from scipy.spatial import KDTree

    return KDTree(points).query(points, 2)[0][:, 1]


def usual_spacing(points: Array) -> float:
    return float(np.median(nearest_distances(points)))


def between_neighbours(places: Array, rng: np.random.Generator) -> tuple[Indices, Indices, Array]:
    """Enough random mixes for some to fall in every hole.

    For each: a place, some of its neighbours, and their shares.
    """
    from scipy.spatial import KDTree

    count, dimension = places.shape
    near = KDTree(places).query(places, min(count, 4 * dimension))[1].reshape(count, -1)
    first = rng.integers(count, size=max(_DRAWS, 10 * count))
    corners = near[first[:, None], rng.integers(near.shape[1], size=(len(first), dimension))]
    return first, corners, rng.dirichlet(np.full(dimension, 1 / dimension), len(first))


def holes(draws: Array, known: Array, count: int) -> list[tuple[int, float]]:
    """The draws farthest from the known places and from each other, each with that distance."""
    from scipy.spatial import KDTree

    distances, found = KDTree(known).query(draws)[0], []
    for _ in range(count):
        found.append((k := int(distances.argmax()), float(distances[k])))
        distances = np.minimum(distances, np.linalg.norm(draws - draws[k], axis=1))
    return found
