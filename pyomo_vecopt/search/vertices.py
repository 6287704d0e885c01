"""Every vertex and ray of a linear front, by the dual Benson method: each facet is pushed."""

from dataclasses import replace
from functools import partial

import numpy as np

from ..algebra.arrays import Array, of_length_one
from ..cones.polyhedra import MOST_RAYS, canonical, dual_generators, equilibrated
from ..errors import VecoptError
from ..subproblems import Candidate, Scalarization, Unbounded
from ..tolerances import TOL
from .anchors import feasible_start, find_anchors
from .state import Search

_QUICKHULL = 6  # objectives: with more it can run for hours, and nothing interrupts it


def all_vertices(search: Search) -> list[Candidate] | None:
    """None if there are more than the search may have."""
    search.runner.stay_here()  # where the bases are
    archive, rays = search.archive, search.order.generators
    try:
        find_anchors(search)
    except Unbounded:
        rays = _recession_cone(search)
    if not archive.points:
        return []
    tried: set[bytes] = set()
    origin, ranges = archive.values.min(axis=0), archive.ranges
    rays = rays / ranges
    rays /= abs(rays).max(axis=1, keepdims=True)  # long ones would cost the facets their digits
    while len(archive.points) <= search.count:
        scaled = (archive.values - origin) / ranges
        normals = _normals(scaled, rays)
        heights = scaled @ normals.T
        fresh = {
            (np.rint(normal / TOL.level) + 0.0).tobytes(): k for k, normal in enumerate(normals)
        }
        untried = [k for key, k in fresh.items() if key not in tried]
        if not untried:
            search.has_all_vertices = not search.failures
            return _vertices(search, heights - heights.min(axis=0), normals, ranges)
        tried.update(fresh)
        pose = partial(Scalarization, units=ranges, ranges=ranges, known=archive.values)
        starts = [archive.points[j] for j in heights[:, untried].argmin(axis=0)]
        weights = (_inward(normals) if len(search.rays) else normals)[untried] / ranges
        tasks = [pose(p.x, w, warm=p.warm) for w, p in zip(weights, starts)]
        search.insist(tasks, "The solve")
    return None


def _recession_cone(search: Search) -> Array:
    """Its extreme rays: the order's cone, widened by each ray along which a sum has no minimum.

    Raises Unbounded if no point is efficient, or if the front holds a whole line.
    """
    problem, order, start = search.problem, search.order, feasible_start(search)
    rays, corners = order.generators, order.dual_corners()
    while True:
        tasks = [Scalarization(start.x, w, purpose="anchor point") for w in _inward(corners)]
        try:
            search.insist(tasks, "The search for an end")
            break
        except Unbounded:
            move = search.family.general(order).endless_descent(tasks[0], start.x)
            if move is None:
                raise
            far = move / abs(move).max() * (1 + abs(start.x).max()) / TOL.resolution  # past kinks
            near, beyond = (problem.goals.values(start.x + k * far) for k in (1, 2))
            rays = np.vstack([rays, of_length_one(beyond - near)])
            before, corners = corners, dual_generators(rays)
            flat = len(corners) and np.linalg.matrix_rank(equilibrated(corners)[0]) < len(near)
            if flat or not len(corners) or np.array_equal(before, corners):
                raise
    rays = dual_generators(corners)
    search.rays = rays[
        (rays @ order.rows.T < -TOL.on_limit * abs(rays) @ abs(order.rows.T)).any(axis=1)
    ]
    return rays


def _inward(normals: Array) -> Array:
    """A hair nearer to each other, so that rounding cannot make one fall along a ray."""
    return normals + TOL.rounding * normals.mean(axis=0)


def _normals(points: Array, rays: Array) -> Array:
    """Those of the facets of conv(points) + cone(rays), which are those of its lifted cone."""
    from scipy.spatial import ConvexHull

    ones = np.append(np.ones(len(points)), np.zeros(len(rays)))
    lifted = np.column_stack([np.vstack([points, rays]), ones])
    if points.shape[1] <= _QUICKHULL:
        lifted, sizes = equilibrated(lifted)
        facets = ConvexHull(np.vstack([0 * lifted[0], lifted])).equations
        normals = canonical(-facets[abs(facets[:, -1]) < TOL.on_limit, :-1], sizes)[:, :-1]
    else:
        try:
            normals = dual_generators(lifted)[:, :-1]
        except VecoptError:
            raise VecoptError(
                f"The hull of the front has over {MOST_RAYS:,} facets, which is the limit of "
                f"points='all' beyond {_QUICKHULL} objectives. Give a number of points instead."
            ) from None
    normals = of_length_one(normals[np.linalg.norm(normals, axis=1) > TOL.level])
    return np.where(abs(normals) < TOL.on_limit, 0.0, normals)


def _vertices(search: Search, heights: Array, normals: Array, ranges: Array) -> list[Candidate]:
    """Each with weights that single it out: at a curve's end, a hair from those of its edge."""
    found, corners = [], of_length_one(search.order.dual_corners() * ranges)
    for point, own in zip(search.archive.points, heights):
        touching = normals[own < TOL.level]
        if len(touching) and np.linalg.matrix_rank(touching, tol=TOL.on_front) == len(ranges):
            is_limit = (touching @ corners.T > 1 - TOL.last_digits).any(axis=1) * (len(ranges) == 2)
            shares = np.where(is_limit, TOL.augmentation, 1.0)
            found.append(replace(point, weights=of_length_one(shares @ touching / ranges)))
    return found
