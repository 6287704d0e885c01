"""The dual Benson method (Ehrgott, Loehne and Shao, 2012) for continuous linear models.

The hull of the known vertices lies inside the set that the model can reach. A weighted sum that is
normal to one of its facets either finds a further vertex, or shows that the facet is part of the
front. Every blend of that facet's vertices is then efficient, and takes no solve. Only the costs
change between solves, and each starts from a neighbour's basis.
"""

from collections.abc import Sequence

import numpy as np

from ..algebra.arrays import Array
from ..algebra.program import Limits
from ..engines.highs.session import Rows, Session
from ..engines.highs.settings import LINEAR
from ..evidence.bounds import Cut
from ..evidence.feasibility import is_feasible
from ..subproblems import Candidate, Scalarization
from ..tolerances import TOL
from .state import Search


def fits(search: Search) -> bool:
    """Lower limits on three objectives or more leave a part of the front that is not convex."""
    unfloored = len(search.order.rows) == 2 or np.isinf(search.window.floor).all()
    return search.family.linear and not search.analysis.integer and bool(unfloored)


class Hull:
    """Points and normals are in the order's rows, each divided by its range."""

    def __init__(self, search: Search) -> None:
        search.runner.stay_here()  # where the bases are
        self._search, self.ranges = search, search.archive.ranges
        spans = search.row_ranges()
        self.spans = spans = np.where(spans > 0, spans, search.order.row_units(self.ranges))
        self.rows = search.order.rows / spans[:, None]
        self.ceiling = None if search.window.is_open else search.window.ceiling
        self.blends: set[Candidate] = set()
        # Each solve's normal, the least that it found possible, and its multipliers
        self.normals, self._least = np.zeros((0, len(spans))), np.zeros(0)
        self._proofs: list[tuple[Cut, Array]] = []

    def placed(self, points: Sequence[Candidate]) -> Array:
        return np.array([point.values for point in points]) @ self.rows.T

    def push(self, normals: Sequence[Array], starts: Sequence[Candidate]) -> None:
        """Minimise along each normal. New vertices go into the archive."""
        search = self._search
        tasks = [
            Scalarization(
                start.x,
                normal @ self.rows,
                self.ceiling,
                units=self.ranges,
                ranges=self.ranges,
                warm=start.warm,
            )
            for normal, start in zip(normals, starts)
        ]
        for normal, found in zip(normals, search.insist(tasks, "The solve")):
            if found.cuts:
                self.normals = np.vstack([self.normals, normal])
                self._least = np.append(self._least, found.cuts[0].bound)
                self._proofs.append((found.cuts[0], found.weights))
                search.cuts.append(found.cuts[0])

    def proof_of(self, places: Array) -> tuple[Cut, Array] | None:
        """A solve by whose bound no row can gain, at any of these places or between them."""
        above = (places @ self.normals.T - self._least).max(axis=0)
        spare = TOL.proof_on_a_front(linear=True) * self.normals.min(axis=1) - abs(above)
        return self._proofs[spare.argmax()] if (spare > 0).any() else None

    def blend(self, points: Sequence[Candidate], mix: Array) -> Candidate:
        """Where no solve's bound shows it efficient, it is certified as any point is."""
        search, problem = self._search, self._search.problem
        search.family.shared.heed_limits()
        point = problem.point(problem.within_bounds(mix @ np.array([p.x for p in points])))
        proof = self.proof_of(point.values[None] @ self.rows.T)
        if proof is None or not is_feasible(problem, point.x):
            check = Scalarization(point.x, ranges=self.ranges, warm=points[0].warm)
            (found,) = search.insist([check], "The check of a point")
        else:
            found = Candidate(point.x, point.values, warm=points[0].warm, cuts=[proof[0]])
            found.units, found.weights, found.efficient = points[0].units, proof[1], True
            search.take(found)
        self.blends.add(found)
        return found

    def vertices(self) -> list[Candidate]:
        """On a front as small as the tolerance, blends may have taken the place of all."""
        points = self._search.archive.points
        return [point for point in points if point not in self.blends] or points

    def close_in(self, values: Sequence[Array]) -> None:
        """Push the facets that face these points of objective space."""
        vertices = self.vertices()
        faces = [facet_facing(self.placed(vertices), self.rows @ each) for each in values]
        normals, starts = zip(*[(normal, vertices[mix.argmax()]) for normal, mix in faces])
        self.push(normals, starts)


def facet_facing(places: Array, target: Array, least_weight: float = 0.0) -> tuple[Array, Array]:
    """Where the diagonal through `target` meets the hull: the normal there, and the mix of places.

    That is the normal, with a sum of 1, along which the nearest place lies farthest from `target`.
    """
    count, dimension = places.shape
    table = np.block([[places - target, -np.ones((count, 1))], [np.ones(dimension), 0.0]])
    limits = Limits(
        np.append(np.full(dimension, least_weight), -np.inf),
        np.full(dimension + 1, np.inf),
        np.append(np.zeros(count), 1.0),
        np.append(np.full(count, np.inf), 1.0),
    )
    settings = {**LINEAR, "presolve": "off", "simplex_iteration_limit": table.size}
    row, column = np.nonzero(table)
    session = Session(Rows(row, column, table[row, column]), limits, None, settings)
    session.set_costs(-np.eye(dimension + 1)[-1])
    found = session.run(np.inf)
    if found.x is None or found.duals is None:  # any normal and any place will do, if less well
        return np.full(dimension, 1 / dimension), np.eye(count)[places.sum(axis=1).argmin()]
    mix = np.maximum(-found.duals.constraints[:count], 0.0)
    return np.maximum(found.x[:-1], least_weight), mix / mix.sum()
