"""Evenly spread points of a linear front with two objectives, by dichotomic search.

That is the dual Benson method in the plane (Aneja and Nair, 1979). Only the links of the chain of
vertices on which a point is wanted are looked into, coarse before fine.
"""

from dataclasses import replace

import numpy as np

from ..algebra.arrays import Array
from ..subproblems import Candidate, Scalarization
from ..tolerances import TOL
from .benson import Hull
from .spacing import apportion
from .state import Search

_NEAR = 0.2  # of the spacing: a vertex this near to where a point is wanted is that point

Link = tuple[Candidate, Candidate]


class Chain:
    """Along it the order's first row gets worse and its second better."""

    def __init__(self, search: Search) -> None:
        self._search, self._hull = search, Hull(search)
        if self._hull.ceiling is not None:  # a lower limit on one row is an upper one on the other
            self._hull.ceiling = np.max([point.values for point in search.inside()], axis=0)
        self._aimed: set[Link] = set()  # a solve was aimed at a place on them
        self._pushed: set[Link] = set()  # and then one was normal to them

    def place(self, count: int) -> list[Candidate]:
        search, hull = self._search, self._hull
        if count == 1:  # the most balanced one
            self.place(2 * round(1 / _NEAR) + 1)
            return search.spread(1)
        while True:
            chain = self._chain()
            wanted = self._wanted(chain, count)
            open_links: dict[Link, list[float]] = {}
            for link, share, vertex in wanted:
                if vertex is None and not self._is_edge(link):
                    open_links.setdefault(link, []).append(share)
            if not open_links:
                break
            most = max(map(len, open_links.values()))
            middles = {
                link: min(shares, key=lambda share: abs(share - 1 / 2))
                for link, shares in open_links.items()
                if 2 * len(shares) > most
            }
            starts = [link[round(share)] for link, share in middles.items()]
            hull.push([self._normal(*aim) for aim in middles.items()], starts)
        chosen = [
            vertex or hull.blend(link, np.array([1 - share, share]))
            for link, share, vertex in wanted
        ]
        self._price_the_ends(chain)
        return [point for point in dict.fromkeys(chosen) if not point.failure]

    def close_in(self, values: list[Array]) -> None:
        """Push the links that face these points. The middle of an edge then carries its normal."""
        chain, hull = self._chain(), self._hull
        along = hull.placed(chain) @ [1, -1]
        after = np.searchsorted(along, np.array(values) @ hull.rows.T @ [1, -1])
        links = [(chain[k - 1], chain[k]) for k in sorted(set(after.clip(1, len(chain) - 1)))]
        self._aimed.update(links)
        hull.push([self._normal(link, 1 / 2) for link in links], [link[0] for link in links])
        for link in links:
            if hull.proof_of(hull.placed(link)) is not None:
                hull.blend(link, np.full(2, 1 / 2))

    def _chain(self) -> list[Candidate]:
        inside = self._search.inside()
        return [inside[k] for k in np.argsort(self._hull.placed(inside) @ [1, -1])]

    def _wanted(
        self, chain: list[Candidate], count: int
    ) -> list[tuple[Link, float, Candidate | None]]:
        """For each point its link, its share of the way along that, and a vertex that will do."""
        lengths = np.linalg.norm(np.diff(self._hull.placed(chain), axis=0), axis=1)
        arc, kept = np.append(0.0, lengths.cumsum()), {chain[0], chain[-1], *self._search.kept}
        fixed = [k for k, point in enumerate(chain) if point in kept]
        wanted: list = [((chain[k], chain[k]), 0.0, chain[k]) for k in fixed]
        if len(fixed) < 2:
            return wanted
        for a, b, steps in zip(fixed, fixed[1:], apportion(np.diff(arc[fixed]), count - 1)):
            targets, spacing = np.linspace(arc[a], arc[b], steps + 1, retstep=True)
            for target, k in zip(targets[1:-1], np.searchsorted(arc, targets[1:-1]) - 1):
                link, share = (chain[k], chain[k + 1]), (target - arc[k]) / lengths[k]
                off = min(share, 1 - share) * lengths[k]
                near = off < _NEAR * spacing and (off < TOL.resolution or not self._is_edge(link))
                wanted.append((link, share, link[round(share)] if near else None))
        return wanted

    def _is_edge(self, link: Link) -> bool:
        return link in self._pushed or self._hull.proof_of(self._hull.placed(link)) is not None

    def _normal(self, link: Link, share: float) -> Array:
        """First that of the parabola which touches the nearest supporting lines; then the link's.

        The normals of such a parabola run straight from one line's to the other's.
        """
        first, second = self._hull.placed(link)
        own = abs(second - first)[::-1] / abs(second - first).sum()
        if link in self._aimed:
            self._pushed.add(link)
            return own
        self._aimed.add(link)
        known = np.vstack([np.eye(2), self._hull.normals])
        turns = known @ [-own[1], own[0]]  # from the link's normal
        before = np.where(turns < 0, turns, -np.inf).argmax()
        after = np.where(turns > 0, turns, np.inf).argmin()
        shares = np.linspace(0, 1, 50)[:, None]
        normals = (1 - shares) * turns[after] * known[before] - shares * turns[before] * known[
            after
        ]
        lengths = np.linalg.norm(normals, axis=1).cumsum()
        aimed = normals[np.searchsorted(lengths, share * lengths[-1]).clip(1, len(normals) - 2)]
        return aimed / aimed.sum()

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
            inward = end.values + TOL.resolution * hull.ranges * np.sign(
                link[1].values - end.values
            )
            level = np.where(np.arange(2) == held, search.order.rows @ inward, np.inf)
            task = Scalarization(end.x, hull.rows[free], level, units=hull.ranges, warm=end.warm)
            (beside,) = search.run([replace(task, certify=False, purpose="rate at an end")])
            if not beside.failure:
                above = beside.weights @ (end.values - beside.values)
                if above <= TOL.on_front * abs(beside.weights) @ hull.ranges:
                    end.weights = beside.weights
