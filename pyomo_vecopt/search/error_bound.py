"""How far the true front of a convex model can be from the hull of the points returned.

The hull plus the cone lies inside the set that the model can reach, and each point's weights give
a half-space around it. Distance from the inner set is convex, so it peaks at an outer vertex.
All is measured with each objective divided by its range.
"""

import numpy as np

from ..algebra.arrays import Array, of_length_one
from ..execution.tasks import Result
from .state import Search

SOLVER_ERROR = 1e-7  # of a range
_MOST_DIMENSIONS = 6  # beyond this the outer set has too many corners to list
_FAR = 100.0  # ranges: where a lid closes the outer set
_WHOLE_MIX = 1e3  # the weight that holds a mix of points to a sum of 1
_TINY = 1e-300  # stands in for 0 as a divisor


def error_bound(search: Search, chosen: list[Result]) -> float | None:
    # Finitely many half-spaces cannot hold a round cone's front at a bounded distance.
    if not search.convex or not search.has_ends or not chosen or search.order.curved:
        return None
    if len(search.archive.points) == 1 or search.has_all_vertices:
        return SOLVER_ERROR
    return float(far_corners(search, chosen)[1].max()) + SOLVER_ERROR


def far_corners(search: Search, chosen: list[Result]) -> tuple[Array, Array]:
    """The corners of the outer set, scaled, and the distance of each from the inner one."""
    archive, known = search.archive, search.inside()
    inner, points = (archive.scaled(np.array([p.values for p in each])) for each in (chosen, known))
    normals = of_length_one(np.array([point.weights for point in known]) * archive.ranges)
    corners = of_length_one(search.order.dual_corners() * archive.ranges)
    measure = _of_curve if points.shape[1] == 2 and len(corners) == 2 else _of_surface
    return measure(search, inner, points, normals, corners)


def _of_curve(
    search: Search, inner: Array, points: Array, normals: Array, corners: Array
) -> tuple[Array, Array]:
    ranks = np.argsort(points @ corners[0])
    points, normals = points[ranks], normals[ranks]
    chords = np.diff(points, axis=0)
    lengths = np.linalg.norm(chords, axis=1)

    def angles(own: Array, fallback: Array, sign: float) -> Array:
        """Between each chord and the supporting line at one of its ends."""
        own = np.where(np.isnan(own), fallback, own)
        across = chords[:, 0] * own[:, 1] - chords[:, 1] * own[:, 0]
        return np.maximum(np.arctan2(sign * (chords * own).sum(axis=1), turn * across), 0.0)

    turn = np.sign(np.linalg.det(corners))
    first, second = angles(normals[:-1], corners[0], 1), angles(normals[1:], corners[1], -1)
    reach = np.sin(second) / np.maximum(np.sin(first + second), _TINY)
    outward = turn * np.column_stack([chords[:, 1], -chords[:, 0]])
    vertices = points[:-1] + reach[:, None] * (
        np.cos(first)[:, None] * chords + np.sin(first)[:, None] * outward
    )
    inner = inner[np.argsort(inner @ corners[0])]
    starts, sides = inner, np.vstack([np.diff(inner, axis=0), np.zeros(2)])
    squares = np.maximum((sides**2).sum(axis=1), _TINY)
    vertices, distances = np.vstack([vertices[lengths > 0], points]), []
    for vertex in vertices:
        along = np.clip(((vertex - starts) * sides).sum(axis=1) / squares, 0, 1)
        distances.append(((starts + along[:, None] * sides - vertex) ** 2).sum(axis=1).min())
    return vertices, np.sqrt(distances)


def _of_surface(
    search: Search, inner: Array, points: Array, normals: Array, corners: Array
) -> tuple[Array, Array]:
    from scipy.optimize import lsq_linear, nnls
    from scipy.spatial import HalfspaceIntersection, QhullError

    order, dimension = search.order, points.shape[1]
    usable = ~np.isnan(normals).any(axis=1)
    sides = np.vstack([corners, normals[usable]])
    levels = np.append((points @ corners.T).min(axis=0), (points * normals).sum(axis=1)[usable])
    rays = of_length_one(order.generators / search.archive.ranges)
    centre = points.mean(axis=0) + rays.mean(axis=0)
    # One far half-space closes the set; the front is nowhere near it.
    lid = corners.mean(axis=0)
    halfspaces = np.vstack(
        [np.column_stack([-sides, levels]), np.append(lid, -lid @ centre - _FAR)]
    )
    if dimension > _MOST_DIMENSIONS:
        halfspaces = np.vstack([halfspaces[: len(corners)], halfspaces[-1]])
    try:
        vertices = HalfspaceIntersection(halfspaces, centre).intersections
    except QhullError:
        vertices = HalfspaceIntersection(halfspaces, centre, qhull_options="QJ").intersections
    # The last row holds the mix of points to a sum of 1; rescaling it makes that exact.
    columns = np.block([[inner.T, rays.T], [np.full(len(inner), _WHOLE_MIX), np.zeros(len(rays))]])

    def distance(vertex: Array, mix: Array) -> float:
        """Any mix gives an upper bound, however badly it was chosen."""
        mix[: len(inner)] /= mix[: len(inner)].sum()
        return float(np.nan_to_num(np.linalg.norm(columns[:-1] @ mix - vertex), nan=np.inf))

    most = 50 * columns.shape[1]
    rough = [
        distance(v, nnls(columns, np.append(v, _WHOLE_MIX), maxiter=most)[0]) for v in vertices
    ]
    # SciPy 1.15's nnls can stop short, so a slower method confirms the largest distances.
    worst = 0.0
    for k in np.argsort(rough)[::-1]:
        if rough[k] <= worst:
            break
        mix = lsq_linear(columns, np.append(vertices[k], _WHOLE_MIX), (0, np.inf), "bvls").x
        rough[k] = min(rough[k], distance(vertices[k], np.maximum(mix, 0.0)))
        worst = max(worst, rough[k])
    return vertices, np.array(rough)
