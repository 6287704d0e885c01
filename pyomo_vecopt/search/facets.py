"""Evenly spread points of a linear front with three objectives or more, by the dual Benson method.

Only the facets that face the largest holes are pushed, so the hull is never listed in full.
"""

import numpy as np

from ..algebra.arrays import Array
from ..subproblems import Candidate
from ..tolerances import TOL
from .benson import Hull, facet_facing
from .spacing import usual_spacing
from .state import Search

_LEAST_WEIGHT = 10 * TOL.augmentation  # enough for a bound to show a blend efficient
_DRAWS = 1000  # among which the holes are sought
_MOST_ROUNDS = 40  # each looks into a fifth as many holes as points are wanted


def on_facets(search: Search) -> list[Candidate]:
    hull, count = Hull(search), search.count
    dimension = len(hull.rows)
    corners = np.maximum(1 - np.eye(dimension), _LEAST_WEIGHT) / (dimension - 1)
    hull.push(list(corners), [search.archive.points[0]] * dimension)
    looked = np.zeros((0, dimension))
    for _ in range(_MOST_ROUNDS):
        chosen, places = search.spread(count), hull.placed(search.archive.points)
        between, beyond = _draws(places, search.rng)
        holes, width = _holes(between, np.vstack([places, looked]), dimension + count // 5)
        if len(chosen) >= count and (count < 3 or width < usual_spacing(hull.placed(chosen))):
            break
        holes += _holes(beyond, np.vstack([places, looked]), len(holes) // 2)[0]
        for hole in holes:
            _look_into(hull, hole)
        looked = np.vstack([looked, holes])
    if len(chosen := search.spread(count)) < count:
        search.fail(f"Holes are left after {len(looked)} tries, few of which found a new point.")
    return chosen


def _look_into(hull: Hull, hole: Array) -> None:
    vertices = hull.vertices()
    places = hull.placed(vertices)
    normal, mix = facet_facing(places, hole, _LEAST_WEIGHT)
    if hull.proof_of(mix[None] @ places) is None:
        hull.push([normal], [vertices[mix.argmax()]])
    if hull.proof_of(mix[None] @ places) is not None or hull.vertices() == vertices:
        hull.blend([vertices[k] for k in np.flatnonzero(mix)], mix[mix > 0])


def _draws(places: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """Random places between neighbours, and their mirror images beyond one of those."""
    from scipy.spatial import KDTree

    count, dimension = places.shape
    near = KDTree(places).query(places, min(count, 4 * dimension))[1].reshape(count, -1)
    first = rng.integers(count, size=max(_DRAWS, 10 * count))
    corners = near[first[:, None], rng.integers(near.shape[1], size=(len(first), dimension))]
    mixes = rng.dirichlet(np.full(dimension, 1 / dimension), len(first))
    between = np.einsum("dk,dki->di", mixes, places[corners])
    return between, np.maximum(2 * places[first] - between, places.min(axis=0))


def _holes(draws: Array, known: Array, count: int) -> tuple[list[Array], float]:
    """The draws farthest from the known places and each other, and how far the first is."""
    from scipy.spatial import KDTree

    distances, holes = KDTree(known).query(draws)[0], list[Array]()
    widest = float(distances.max())
    while len(holes) < count and distances.max() > widest / 2:
        holes.append(draws[distances.argmax()])
        distances = np.minimum(distances, np.linalg.norm(draws - holes[-1], axis=1))
    return holes, widest
