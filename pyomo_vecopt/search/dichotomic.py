"""Evenly spread points of a linear front with two objectives, by dichotomic search.

That is the dual Benson method in the plane (Aneja and Nair, 1979). A link of the chain of vertices
is pushed while several points are wanted on it, coarse before fine. A lone point takes one solve
at its level instead, since a proof of its edge would take more solves than that.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from ..algebra.arrays import Array
from ..subproblems import Candidate, Scalarization
from ..tolerances import TOL
from .benson import Hull
from .spacing import apportion
from .state import Search

_TILT = 1e-3  # off a vertex's weights, so that a level binds even on an edge that they support

_TO_CHOOSE_FROM = 13  # points, where only the most balanced one is wanted

Link = tuple[Candidate, Candidate]


class Chain:
    """Along it the order's first row gets worse and its second better."""

    def __init__(self, search: Search) -> None:
        self._search, self._hull = search, Hull(search)
        if self._hull.ceiling is not None:  # a lower limit on one row is an upper one on the other
            self._hull.ceiling = np.max([point.values for point in search.inside()], axis=0)
        self._pushed: set[Link] = set()

    def place(self, count: int) -> list[Candidate]:
        search, hull = self._search, self._hull
        if count == 1:
            self.place(_TO_CHOOSE_FROM)
            return search.spread(1)
        while True:
            chain = self._chain()
            fixed, wanted = self._wanted(chain, count)
            sizes = {
                link: len(shares) for link, shares in wanted.items() if not self._is_edge(link)
            }
            if (most := max(sizes.values(), default=0)) < 2:
                break
            self._push([link for link, size in sizes.items() if size > max(most / 2, 1)])
        levels = [self._at_a_level(link, share) for link in sizes for share in wanted.pop(link)]
        chosen = search.insist(levels, "The solve")
        for link, shares in wanted.items():
            chosen += [hull.blend(link, np.array([1 - share, share])) for share in shares]
        self._price_the_ends(chain)
        return [point for point in fixed + chosen if not point.failure]

    def close_in(self, values: list[Array]) -> None:
        """Push the links that face these points. The middle of an edge then carries its normal."""
        chain, hull = self._chain(), self._hull
        along = hull.placed(chain) @ [1, -1]
        after = np.searchsorted(along, np.array(values) @ hull.rows.T @ [1, -1])
        links = [(chain[k - 1], chain[k]) for k in sorted(set(after.clip(1, len(chain) - 1)))]
        self._push(links)
        for link in links:
            if hull.proof_of(hull.placed(link)) is not None:
                hull.blend(link, np.full(2, 1 / 2))

    def _chain(self) -> list[Candidate]:
        inside = self._search.inside()
        return [inside[k] for k in np.argsort(self._hull.placed(inside) @ [1, -1])]

    def _wanted(
        self, chain: list[Candidate], count: int
    ) -> tuple[list[Candidate], dict[Link, list[float]]]:
        """The points that stand, and for each link the shares of it at which others are wanted."""
        lengths = np.linalg.norm(np.diff(self._hull.placed(chain), axis=0), axis=1)
        arc, kept = np.append(0.0, lengths.cumsum()), {chain[0], chain[-1], *self._search.kept}
        fixed = [k for k, point in enumerate(chain) if point in kept]
        steps: Any = apportion(np.diff(arc[fixed]), count - 1) if len(fixed) > 1 else []
        wanted: dict[Link, list[float]] = {}
        for a, b, own in zip(fixed, fixed[1:], steps):
            targets = np.linspace(arc[a], arc[b], own + 1)[1:-1]
            for target, k in zip(targets, np.searchsorted(arc, targets) - 1):
                share = (target - arc[k]) / lengths[k]
                wanted.setdefault((chain[k], chain[k + 1]), []).append(share)
        return [chain[k] for k in fixed], wanted

    def _is_edge(self, link: Link) -> bool:
        return link in self._pushed or self._hull.proof_of(self._hull.placed(link)) is not None

    def _push(self, links: list[Link]) -> None:
        chords = [abs(np.subtract(*self._hull.placed(link))) for link in links]
        self._pushed.update(links)
        self._hull.push([chord[::-1] / chord.sum() for chord in chords], [a for a, _ in links])

    def _at_a_level(self, link: Link, share: float) -> Scalarization:
        """The row that changes more is held. With nearly the costs of the vertex that breaks that
        level, its basis stays dual feasible, and a few pivots lead from there.
        """
        hull, order = self._hull, self._search.order
        first, second = (order.rows @ point.values for point in link)
        held = np.arange(2) == abs(np.subtract(*hull.placed(link))).argmax()
        start = link[int(held[0])]
        normal = np.linalg.solve(hull.rows.T, start.weights) * (1 - held * _TILT)
        normal = normal if normal @ ~held > 0 else ~held
        level = np.where(held, first + share * (second - first), np.inf)
        task = Scalarization(start.x, normal @ hull.rows, level, units=hull.ranges)
        return replace(task, ranges=hull.ranges, warm=start.warm)

    def _price_the_ends(self, chain: list[Candidate]) -> None:
        """Any steeper weights support an end too, but only its edge's are a rate of trade-off."""
        search, hull = self._search, self._hull
        for free, link in enumerate((chain[:2], chain[:-3:-1]) * (len(chain) > 1)):
            end, held = link[0], 1 - free
            if end in search.kept:
                continue
            if (proof := hull.proof_of(hull.placed(link))) is not None:
                end.weights = proof[1]
                continue
            inward = search.order.rows @ end.values - TOL.resolution * hull.spans
            level = np.where(np.arange(2) == held, inward, np.inf)
            task = Scalarization(end.x, hull.rows[free], level, units=hull.ranges, warm=end.warm)
            (beside,) = search.run([replace(task, certify=False, purpose="rate at an end")])
            if not beside.failure:
                above = beside.weights @ (end.values - beside.values)
                if above <= TOL.on_front * abs(beside.weights) @ hull.ranges:
                    end.weights = beside.weights
