"""Evenly spread points of an integer model with two objectives.

This is the augmented epsilon-constraint method (Mavrotas, 2009), with each level placed between
two known points, coarse before fine.
"""

import numpy as np

from ..algebra.arrays import Array
from ..subproblems import Candidate, Scalarization
from ..tolerances import TOL
from .boxes import Grain
from .spacing import plan
from .state import Search

# Where the first row changes this much more than the second, its level places a point better.
# Elsewhere it is minimised, as in the loop that people write, so that mip_gap means the same.
_FLAT = 2.5

Link = tuple[Candidate, Candidate]


class Staircase:
    """Along it the order's first row gets worse and its second better."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self._missed: set[Link] = set()  # a level between them gave no new point
        self._closed: set[Link] = set()  # nothing more is sought between them

    def place(self, count: int) -> list[Candidate]:
        search = self._search
        while len(search.inside()) < count:
            chain = sorted(search.inside(), key=lambda point: search.order.rows[0] @ point.values)
            if not (targets := self._targets(chain, count)):
                break
            tasks = [self._task(link, share) for link, share in targets]
            results = search.insist(tasks, "The solve")
            new = set(search.archive.points).difference(chain)
            for (link, _), result in zip(targets, results):
                if link in self._missed:
                    self._closed |= {link, (result, link[1])}
                elif result not in new:
                    (self._missed if self._has_room(link) else self._closed).add(link)
        return search.spread(count)

    def _has_room(self, link: Link) -> bool:
        """Whether the first row can tell a point between them from both."""
        width = self._search.order.rows[0] @ (link[1].values - link[0].values)
        return bool(width > Grain(self._search).margins[0])

    def _targets(self, chain: list[Candidate], count: int) -> list[tuple[Link, float]]:
        """Links, each with the share of it at which a point is wanted."""
        if len(chain) < 2:
            return []
        scaled = self._search.archive.scaled(np.array([point.values for point in chain]))
        arc = np.append(0.0, np.cumsum(np.linalg.norm(np.diff(scaled, axis=0), axis=1)))
        pieces = [[0]]
        for k, link in enumerate(zip(chain, chain[1:]), start=1):
            if link in self._closed:
                pieces.append([])
            pieces[-1].append(k)
        stretches = plan(arc, pieces, count)
        parts = max(2, 4 - len(stretches))  # so that even the first round has work for two workers
        return [
            ((chain[a], chain[b]), step / n)
            for a, b, n in stretches
            for step in sorted({k * n // parts for k in range(1, parts)} - {0})
        ]

    def _task(self, link: Link, share: float) -> Scalarization:
        """After a miss, the neighbour of the second point is sought: that is where a gap ends."""
        search, grain = self._search, Grain(self._search)
        rows, ranges = search.order.rows, search.archive.ranges
        first, second = (rows @ point.values for point in link)
        ceiling: Array = np.full(2, np.inf)
        units = search.order.row_units(ranges)
        if link in self._missed:
            held, ceiling[0] = 0, second[0] - grain.margins[0]
        else:
            change = abs(second - first) / units
            held = int(change[0] <= _FLAT * change[1])
            ceiling[held] = first[held] + share * (second[held] - first[held])
        summed = np.where(np.arange(2) == held, TOL.tilt, 1.0) / units @ rows
        return Scalarization(link[held].x, summed, ceiling, ranges=ranges, units=ranges)
