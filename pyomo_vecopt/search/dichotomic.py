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
from .spacing import COARSE, apportion
from .state import Search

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
            self.place(COARSE + 1)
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
        levels = [self._on_link(link, share) for link in sizes for share in wanted.pop(link)]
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
        starts = [replace(a, x=(a.x + b.x) / 2) for a, b in links]
        self._pushed.update(links)
        self._hull.push([chord[::-1] / chord.sum() for chord in chords], starts)

    def _on_link(self, link: Link, share: float) -> Scalarization:
        """The row that changes more is held, as that places the point better."""
        held = int(abs(np.subtract(*self._hull.placed(link))).argmax())
        x, values = (a + share * (b - a) for a, b in zip(*((p.x, p.values) for p in link)))
        task = self._beyond(link[1 - held], held, self._search.order.rows[held] @ values)
        return replace(task, start=x)

    def _beyond(self, vertex: Candidate, held: int, level: float) -> Scalarization:
        """At a level that the vertex breaks. Under nearly its own costs, its basis stays dual
        feasible and its neighbour's primal feasible, so few pivots are needed from either.
        The tilt makes the level bind even on an edge that those costs support.
        """
        hull, is_held = self._hull, np.arange(2) == held
        normal = np.linalg.solve(hull.rows.T, vertex.weights) * (1 - is_held * TOL.tilt)
        weights = (normal if normal[1 - held] > 0 else ~is_held) @ hull.rows
        task = Scalarization(vertex.x, weights, np.where(is_held, level, np.inf), warm=vertex.warm)
        return replace(task, units=hull.ranges, ranges=hull.ranges)

    def _price_the_ends(self, chain: list[Candidate]) -> None:
        """Any steeper weights support an end too, but only its edge's are a rate of trade-off."""
        search, hull = self._search, self._hull
        for held, link in zip((1, 0), (chain[:2], chain[:-3:-1]) * (len(chain) > 1)):
            if (end := link[0]) in search.kept:
                continue
            if (proof := hull.proof_of(hull.placed(link))) is not None:
                end.weights = proof[1]
                continue
            level = search.order.rows[held] @ end.values - TOL.resolution * hull.spans[held]
            task = replace(self._beyond(end, held, level), certify=False, purpose="rate at an end")
            (beside,) = search.run([task])
            if not beside.failure:
                above = beside.weights @ (end.values - beside.values)
                if above <= TOL.on_front * abs(beside.weights) @ hull.ranges:
                    end.weights = beside.weights
