"""The Hausdorff distance between the inner and outer approximations of a convex front.

The hull of the points returned, plus the cone, lies inside the set that the model can reach, and
each point's weights give a half-space around it. Distance from the inner set is convex, so it
peaks at an outer vertex. Each objective is divided by its range among the points returned.
"""

import itertools
import logging
from collections.abc import Iterator
from contextlib import nullcontext

import numpy as np

from ..algebra.arrays import Array, of_length_one
from ..clock import OutOfTime, in_time, until
from ..cones.polyhedra import MOST_RAYS, DoubleDescription
from ..subproblems import Candidate
from ..tolerances import TOL
from .state import Search

logger = logging.getLogger(__name__)

_FAR = 100.0  # times the size of the front: where a lid closes the outer set
_WHOLE_MIX = 1e3  # the weight that holds a mix of points to a sum of 1


def error_bound(search: Search, chosen: list[Candidate]) -> float | None:
    if search.has_all_vertices:
        return TOL.on_front
    # Finitely many half-spaces cannot hold a round cone's front at a bounded distance.
    if not search.convex or not search.has_ends or not chosen or search.order.curved:
        return None
    if len(search.archive.points) == 1:
        return TOL.on_front
    try:
        with until(0.0) if search.family.shared.interrupted else nullcontext():
            return next(outer_vertices(search, chosen))[1]
    except (OutOfTime, KeyboardInterrupt):
        logger.warning("The front has no error_bound: time_limit or Ctrl-C cut that work short.")
        return None


def ranges_of(search: Search, chosen: list[Candidate]) -> Array:
    """Where these points are level, the range is that of all within the limits, or of all."""
    ranges = search.archive.ranges
    for points in search.inside(), chosen:
        spans = np.ptp([point.values for point in points], axis=0)
        ranges = np.where(search.archive.varies & (spans > TOL.on_front * ranges), spans, ranges)
    return ranges


def outer_vertices(search: Search, chosen: list[Candidate]) -> Iterator[tuple[Array, float]]:
    """Each with a bound on its distance from the inner set, the farthest first."""
    order, window, ranges = search.order, search.window, ranges_of(search, chosen)
    origin, corners = chosen[0].values, of_length_one(order.dual_corners() * ranges)
    is_curve = corners.shape == (2, 2)  # then the limits cut it at two of its points
    known = search.inside() if is_curve else search.archive.points
    inner, points = ((np.array([p.values for p in of]) - origin) / ranges for of in (chosen, known))
    normals = of_length_one(np.array([point.weights for point in known]) * ranges)
    if is_curve:
        found = _of_curve(inner, points, normals, corners)
    else:
        # The ends were sought under the upper limits, and no further down than the lower ones.
        raised = np.maximum(search.archive.values, window.floor)
        ends = (raised[search.holds(raised)] - origin) / ranges
        cuts = np.array(
            [[*cut.weights, cut.bound] for cut in search.cuts if not search.family.branches]
        )
        cuts = cuts.reshape(-1, len(ranges) + 1)
        cuts /= np.linalg.norm(cuts[:, :-1] * ranges, axis=1, keepdims=True)
        sides = np.vstack([corners, -np.eye(len(ranges)), normals, cuts[:, :-1] * ranges])
        lows, highs = (ends @ corners.T).min(axis=0), (window.ceiling - origin) / ranges
        levels = np.concatenate([lows, -highs, (points * normals).sum(axis=1)])
        levels = np.append(levels, cuts @ np.append(-origin, 1.0))
        rays, usable = of_length_one(order.generators / ranges), np.isfinite(levels)
        # Moved outward at random, no more half-spaces meet in a vertex than it takes to make one.
        levels -= TOL.on_front * np.random.default_rng(0).random(len(levels))
        halfspaces = np.column_stack([sides, -levels])[usable]
        found = _of_surface(inner, rays, _simplex(corners, levels, ends), halfspaces)
    return ((origin + vertex * ranges, float(error) + TOL.on_front) for vertex, error in found)


def _of_curve(
    inner: Array, points: Array, normals: Array, corners: Array
) -> Iterator[tuple[Array, float]]:
    """The supporting lines of neighbours meet in a vertex, which is measured from its chord."""
    ranks, inner = np.argsort(points @ corners[0]), inner[np.argsort(inner @ corners[0])]
    points, normals = points[ranks], normals[ranks]
    chords, tiny = np.diff(points, axis=0), np.finfo(float).tiny

    def angles(own: Array, fallback: Array, sign: float) -> Array:
        """Between each chord and the supporting line at one of its ends."""
        own = np.where(np.isnan(own), fallback, own)
        across = chords[:, 0] * own[:, 1] - chords[:, 1] * own[:, 0]
        return np.maximum(np.arctan2(sign * (chords * own).sum(axis=1), turn * across), 0.0)

    turn = np.sign(np.linalg.det(corners))
    first, second = angles(normals[:-1], corners[0], 1), angles(normals[1:], corners[1], -1)
    reach = np.sin(second) / np.maximum(np.sin(first + second), tiny)
    outward = turn * np.column_stack([chords[:, 1], -chords[:, 0]])
    vertices = points[:-1] + reach[:, None] * (
        np.cos(first)[:, None] * chords + np.sin(first)[:, None] * outward
    )
    vertices = np.vstack([vertices, points])
    before = np.searchsorted(inner[1:] @ corners[0], vertices @ corners[0])
    sides = np.diff(inner, axis=0, append=inner[-1:])[before]
    offsets = vertices - inner[before]
    along = (offsets * sides).sum(axis=1) / np.maximum((sides**2).sum(axis=1), tiny)
    distances = np.linalg.norm(offsets - along.clip(0, 1)[:, None] * sides, axis=1)
    return ((vertices[k], distances[k]) for k in np.argsort(-distances))


def _simplex(corners: Array, levels: Array, points: Array) -> Array:
    """The vertices of a first outer set: independent corners, and a lid far beyond the front."""
    from scipy.linalg import qr

    own = qr(corners.T, mode="r", pivoting=True)[1][: corners.shape[1]]
    height = _FAR * (points @ corners[own].T - levels[own]).sum(axis=1).max()
    heights = height * np.eye(len(own) + 1, len(own))
    return np.linalg.solve(corners[own], (levels[own] + heights).T).T


def _of_surface(
    inner: Array, rays: Array, simplex: Array, halfspaces: Array
) -> Iterator[tuple[Array, float]]:
    """Best-first vertex enumeration: a half-space is added once it cuts off the farthest vertex."""
    from scipy.optimize import lsq_linear, nnls

    # The last row holds the mix of points to a sum of 1; rescaling it makes that exact.
    columns = np.block([[inner.T, rays.T], [np.full(len(inner), _WHOLE_MIX), np.zeros(len(rays))]])

    def distance(vertex: Array, thorough: bool) -> float:
        """Any mix gives an upper bound. SciPy 1.15's nnls can stop short of the best."""
        target = np.append(vertex, _WHOLE_MIX)
        if thorough:
            mix = lsq_linear(columns, target, (0, np.inf), "bvls").x.clip(0)
        else:
            mix = nnls(columns, target, maxiter=50 * columns.shape[1])[0]
        mix[: len(inner)] /= mix[: len(inner)].sum()
        return float(np.nan_to_num(np.linalg.norm(columns[:-1] @ mix - vertex), nan=np.inf))

    # A ray is a multiple of (vertex, 1, bound). As distance is convex, the bound that a new vertex
    # inherits from the ends of its edge holds, and most vertices never have to be measured.
    outer = DoubleDescription(np.array([[*y, 1.0, distance(y, False)] for y in simplex]))
    visits, thorough = np.zeros(len(simplex), dtype=int), True
    for _ in in_time(itertools.count(), every=300):
        bounds = np.where(visits < 3, outer.rays[:, -1] / outer.rays[:, -2], -1.0)
        if bounds[k := bounds.argmax()] < 0:
            return
        ray = outer.rays[k]
        vertex, slacks = ray[:-2] / ray[-2], halfspaces @ ray[:-1]
        visits[k] += 1
        if visits[k] == 2 and slacks.min() < -TOL.on_limit and len(outer.rays) < MOST_RAYS:
            visits = visits[outer.cut(np.append(halfspaces[slacks.argmin()], 0.0))]
            visits = np.pad(visits, (0, len(outer.rays) - len(visits)))
        elif visits[k] == 3:
            thorough = False  # only the largest distance is stated
            yield vertex, bounds[k]
        elif visits[k] == 1 or thorough:
            ray[-1] = ray[-2] * min(bounds[k], distance(vertex, visits[k] == 2))
