"""Evenly spread points of a linear front with three objectives or more, by the dual Benson method.

Only the facets that face the largest holes are pushed, so the hull is never listed in full.
"""

import numpy as np

from ..algebra.arrays import Array
from ..subproblems import Candidate
from ..tolerances import TOL
from .benson import Hull, facet_facing
from .spacing import between_neighbours, holes, usual_spacing
from .state import Search

_MOST_ROUNDS = 40  # each looks into a fifth as many holes as points are wanted


def on_facets(search: Search) -> list[Candidate]:
    hull, count = Hull(search), search.count
    dimension = len(hull.rows)
    corners = np.maximum(1 - np.eye(dimension), TOL.least_weight) / (dimension - 1)
    hull.push(list(corners), [search.archive.points[0]] * dimension)
    looked = np.zeros((0, dimension))
    for _ in range(_MOST_ROUNDS):
        chosen, places = search.spread(count), hull.placed(search.archive.points)
        first, around, mixes = between_neighbours(places, search.rng)
        between = np.einsum("dk,dki->di", mixes, places[around])
        beyond = np.maximum(2 * places[first] - between, places.min(axis=0))
        known = np.vstack([places, looked])
        aims, widest = _widest(between, known, dimension + count // 5)
        if len(chosen) >= count and (count < 3 or widest < usual_spacing(hull.placed(chosen))):
            break
        aims += _widest(beyond, known, len(aims) // 2)[0]
        for aim in aims:
            _look_into(hull, aim)
        looked = np.vstack([looked, aims])
    if len(chosen := search.spread(count)) < count:
        search.fail(f"Holes are left after {len(looked)} tries, few of which found a new point.")
    return chosen


def _widest(draws: Array, known: Array, most: int) -> tuple[list[Array], float]:
    """The holes that are at least half as wide as the widest, and its width."""
    found = holes(draws, known, most)
    widest = found[0][1] if found else 0.0
    return [draws[k] for k, width in found if width > widest / 2], widest


def _look_into(hull: Hull, hole: Array) -> None:
    vertices = hull.vertices()
    places = hull.placed(vertices)
    normal, mix = facet_facing(places, hole, TOL.least_weight)
    if hull.proof_of(mix[None] @ places) is None:
        hull.push([normal], [vertices[mix.argmax()]])
    if hull.proof_of(mix[None] @ places) is not None or hull.vertices() == vertices:
        hull.blend([vertices[k] for k in np.flatnonzero(mix)], mix[mix > 0])
