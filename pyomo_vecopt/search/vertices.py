"""Every vertex of a linear front, by the dual Benson algorithm: each facet is pushed outward."""

from dataclasses import replace

import numpy as np

from ..algebra.arrays import Array, of_length_one
from ..cones.polyhedra import ZERO, canonical, equilibrated
from ..subproblems import Candidate, Scalarization
from .state import Search

_ON_FACET = 1e-8  # of a range: the error of a simplex method's point, with room to spare
_INDEPENDENT = 1e-7  # the least angle at which facets meet in a vertex
_DIGITS = 8  # normals that agree this far are one facet's


def all_vertices(search: Search) -> list[Candidate] | None:
    """None if there are more than the search may have."""
    archive = search.archive
    tried: set[bytes] = set()
    origin, ranges = archive.values.min(axis=0), archive.ranges
    rays = search.order.generators / ranges
    rays /= abs(rays).max(axis=1, keepdims=True)  # long ones would cost the facets their digits
    while len(archive.points) <= search.count:
        scaled = (archive.values - origin) / ranges
        normals, levels = _facets(scaled, rays)
        fresh = {(normal.round(_DIGITS) + 0.0).tobytes(): normal for normal in normals}
        untried = [normal for key, normal in fresh.items() if key not in tried]
        if not untried:
            search.has_all_vertices = not search.failures
            return _vertices(search, scaled, normals, levels, ranges)
        tried.update(fresh)
        start = archive.points[0].x
        search.insist(
            [Scalarization(start, normal / ranges, ranges=ranges) for normal in untried],
            "The solve",
        )
    return None


def _facets(points: Array, rays: Array) -> tuple[Array, Array]:
    """Unit normals and levels of conv(points) + cone(rays), by Quickhull."""
    from scipy.spatial import ConvexHull

    ones = np.append(np.ones(len(points)), np.zeros(len(rays)))
    lifted, sizes = equilibrated(np.column_stack([np.vstack([points, rays]), ones]))
    # The facets of the lifted cone are those of this polytope that pass through the origin.
    facets = ConvexHull(np.vstack([0 * lifted[0], lifted])).equations
    normals = canonical(-facets[abs(facets[:, -1]) < ZERO, :-1], sizes)[:, :-1]
    normals = of_length_one(normals[np.linalg.norm(normals, axis=1) > _ON_FACET])
    normals[abs(normals) < ZERO] = 0.0
    return normals, (points @ normals.T).min(axis=0)


def _vertices(
    search: Search, scaled: Array, normals: Array, levels: Array, ranges: Array
) -> list[Candidate]:
    found = []
    for point, heights in zip(search.archive.points, scaled @ normals.T - levels):
        touching = normals[heights < _ON_FACET]
        if len(touching) and np.linalg.matrix_rank(touching, tol=_INDEPENDENT) == len(ranges):
            weights = touching.mean(axis=0) / ranges  # these single the vertex out
            found.append(replace(point, weights=weights / np.linalg.norm(weights)))
    return found
