"""Every vertex of a linear model's front: push each facet of the hull out until none moves."""

from dataclasses import replace

import numpy as np

from ..algebra.arrays import Array
from ..cones.polyhedra import dual_generators
from ..execution.tasks import Result, Task
from .state import Search

_ON_FACET = 1e-8


def all_vertices(search: Search, most: int) -> list[Result] | None:
    """None if there are more than `most`."""
    archive = search.archive
    tried: set[bytes] = set()
    origin, ranges = archive.values.min(axis=0), archive.ranges
    while len(archive.points) <= most:
        scaled = (archive.values - origin) / ranges
        normals, levels = _facets(scaled, search.order.generators / ranges)
        fresh = {(normal.round(8) + 0.0).tobytes(): normal for normal in normals}
        untried = [normal for key, normal in fresh.items() if key not in tried]
        if not untried:
            search.has_all_vertices = not search.failures
            return _vertices(search, scaled, normals, levels, ranges)
        tried.update(fresh)
        start = archive.points[0].x
        search.insist(
            [Task(start, normal / ranges, largest_units=ranges) for normal in untried], "The solve"
        )
    return None


def _facets(points: Array, rays: Array) -> tuple[Array, Array]:
    """Unit normals and levels of conv(points) + cone(rays)."""
    lifted = np.block([[points, np.ones((len(points), 1))], [rays, np.zeros((len(rays), 1))]])
    normals = dual_generators(lifted)[:, :-1]
    lengths = np.linalg.norm(normals, axis=1)
    normals = normals[lengths > 1e-9] / lengths[lengths > 1e-9, None]
    normals[abs(normals) < 1e-11] = 0.0
    return normals, (points @ normals.T).min(axis=0)


def _vertices(
    search: Search, scaled: Array, normals: Array, levels: Array, ranges: Array
) -> list[Result]:
    found = []
    for point, heights in zip(search.archive.points, scaled @ normals.T - levels):
        touching = normals[heights < _ON_FACET]
        if len(touching) and np.linalg.matrix_rank(touching, tol=1e-7) == len(ranges):
            weights = touching.mean(axis=0) / ranges  # these single the vertex out
            found.append(replace(point, weights=weights / np.linalg.norm(weights)))
    return found
