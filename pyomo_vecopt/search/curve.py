"""Fronts that are curves: halve each stretch until the points are evenly spaced.

Coarse comes before fine, so a search that is cut short still covers the whole front, and each
solve starts between two solved neighbours. A ray that finds nothing new may have met a gap.
"""

from dataclasses import replace

import numpy as np

from ..algebra.arrays import Array
from ..engines import Effort
from ..subproblems import Candidate, Scalarization
from ..tolerances import TOL
from .spacing import plan
from .state import Search

_MOST_ROUNDS = 200  # a safeguard: 10,000 points take 14 rounds of halving
_MOST_PROBES = 20  # of one gap, each of which has found a further point in it
_CREEP = 0.1  # of the way across a gap: a step along a piece whose probe jumped off it
_STEP_OFF = 1e-5  # of a range: how far past a piece's end the next piece is sought

Pair = tuple[Candidate, Candidate]


class Curve:
    """Along the curve the row `rising` of the order gets worse and the row `falling` better."""

    def __init__(self, search: Search, rising: int, falling: int) -> None:
        self._search, self._rows = search, [rising, falling]
        self._misses: list[Array] = []  # points through which a ray found nothing
        self._probes: list[int] = []  # how often each has been looked into
        self._probed: set[Pair] = set()
        self._refuted: set[int] = set()  # misses where the front goes on from both sides
        self._dropped: set[Candidate] = set()
        self._recalled: set[Candidate] = set()  # dropped and then aimed at, so not dropped again
        self._twins: set[Candidate] = set()  # probes that found no gap, a step off a known point
        self._lost: list[Array] = []  # points through which a ray failed

    def place(self, count: int) -> list[Candidate]:
        search = self._search
        self._dropped.clear()
        self._recalled.clear()
        for _ in range(_MOST_ROUNDS):
            if self._skirt_failures(count) or self._probe_gaps():
                continue
            chain, scaled, arc = self._chain()
            unwanted = (self._dropped | self._twins).difference(search.kept)
            pieces = [
                [k for k in piece if k in (piece[0], piece[-1]) or chain[k] not in unwanted]
                for piece in self._pieces(chain)
            ]
            spare = [k for k, point in enumerate(chain) if point not in self._recalled]
            stretches = plan(arc, pieces, count, () if search.kept else spare)
            kept = [chain[k] for piece in pieces for k in piece]
            self._dropped = set(chain).difference(kept)
            targets = [arc[a] + (arc[b] - arc[a]) * (n // 2) / n for a, b, n in stretches if n > 1]
            if not targets:
                return kept if len(kept) <= count else search.spread(count)
            self._shoot(chain, arc, targets)
        if len(search.inside()) < count:
            search.fail(f"The spacing did not settle in {_MOST_ROUNDS} rounds of solves.")
        return search.spread(count)

    def piece_labels(self, points: list[Candidate]) -> list[int]:
        chain = self._chain()[0]
        label = {chain[k]: n for n, piece in enumerate(self._pieces(chain)) for k in piece}
        return [label[point] for point in points]

    def list_open_holes(self) -> None:
        search = self._search
        chain, _, arc = self._chain()
        for k in self._gaps(chain):
            pair = chain[k], chain[k + 1]
            if (
                pair not in self._probed
                and arc[k + 1] - arc[k] > arc[-1] / search.count
                and search.window.is_between(pair[0].values, pair[1].values, search.archive.ranges)
            ):
                search.fail(
                    f"The hole after {search.describe(pair[0].x)} was not shown to be a gap."
                )

    def _gaps(self, chain: list[Candidate]) -> dict[int, int]:
        """For each link of the chain in which a ray found nothing, the index of that miss."""
        live = [k for k in range(len(self._misses)) if k not in self._refuted]
        found = self._straddling(chain, [self._misses[k] for k in live])
        return {link: live[k] for link, k in found.items()}

    def _chain(self) -> tuple[list[Candidate], Array, Array]:
        archive = self._search.archive
        ranks = np.argsort(self._along(archive.values))
        scaled = archive.scaled(archive.values[ranks])
        arc = np.append(0.0, np.cumsum(np.linalg.norm(np.diff(scaled, axis=0), axis=1)))
        return [archive.points[k] for k in ranks], scaled, arc

    def _along(self, values: Array) -> Array:
        """A position on the curve that is the same all along a ray."""
        search = self._search
        rising, falling = search.order.rows[self._rows] / search.row_ranges()[self._rows, None]
        return values @ (rising - falling)

    def _straddling(self, chain: list[Candidate], points: list[Array]) -> dict[int, int]:
        """For each link of the chain with one of these points inside it, that point's index."""
        if not points:
            return {}
        positions = self._along(np.array([point.values for point in chain]))
        found = {}
        for index, position in enumerate(self._along(np.array(points))):
            k = int(np.searchsorted(positions, position)) - 1
            if (
                0 <= k < len(chain) - 1
                and positions[k] + TOL.resolution < position < positions[k + 1] - TOL.resolution
            ):
                found[k] = index
        return found

    def _pieces(self, chain: list[Candidate]) -> list[list[int]]:
        inside = set(self._search.inside())
        breaks = {*self._gaps(chain), *self._straddling(chain, self._lost)}
        pieces: list[list[int]] = [[]]
        for k, point in enumerate(chain):
            if point in inside:
                pieces[-1].append(k)
            if point not in inside or k in breaks:
                pieces.append([])
        return [piece for piece in pieces if piece]

    def _shoot(self, chain: list[Candidate], arc: Array, targets: list[float]) -> None:
        search = self._search
        tasks, references = [], []
        for target in targets:
            k = min(int(np.searchsorted(arc, target, side="right")), len(chain) - 1) - 1
            length = arc[k + 1] - arc[k]
            share = (target - arc[k]) / length
            if min(share, 1 - share) * length < _STEP_OFF:  # a known point stands there already
                self._dropped.discard(chain[k + round(share)])
                self._recalled.add(chain[k + round(share)])
                continue
            mix = np.array([1 - share, share])
            references.append(mix @ [chain[k].values, chain[k + 1].values])
            tasks.append(search.ray(references[-1], chain[k : k + 2], mix, length))
        results = search.insist(self._informed(tasks), "The solve")
        self._lost += [through for through, result in zip(references, results) if result.failure]
        known = set(search.archive.points).difference(chain)
        for through, result in zip(references, results):
            if not result.failure and result not in known:
                self._misses.append(through)
                self._probes.append(0)

    def _informed(self, tasks: list[Scalarization]) -> list[Scalarization]:
        """Every solve in a gap ends at the edge of a piece, which needs checking only once."""
        return [replace(task, known=self._search.archive.values) for task in tasks]

    def _skirt_failures(self, count: int) -> bool:
        """Work towards each failed ray from both sides. False if that is done."""
        if not self._lost:
            return False
        chain, _, arc = self._chain()
        positions = self._along(np.array([point.values for point in chain]))
        lost = np.interp(self._along(np.array(self._lost)), positions, arc)
        targets = []
        for k in self._straddling(chain, self._lost):
            inside = lost[(arc[k] < lost) & (lost < arc[k + 1])]
            for end, nearest in ((arc[k], inside.min()), (arc[k + 1], inside.max())):
                if abs(end - nearest) > arc[-1] / count:
                    targets.append((end + nearest) / 2)
        before = len(self._lost), set(chain)
        self._shoot(chain, arc, targets)
        return before != (len(self._lost), set(self._search.archive.points))

    def _probe_gaps(self) -> bool:
        """Look for the ends of the pieces on both sides of each miss. False if there are none."""
        search = self._search
        chain = self._chain()[0]
        suspects: dict[int, int | None] = dict(self._gaps(chain))
        inside, ranges = set(search.inside()), search.archive.ranges
        for k, link in enumerate(zip(chain, chain[1:])):
            if not search.window.is_between(link[0].values, link[1].values, ranges):
                suspects.pop(k, None)
            elif not inside.issuperset(link) and self._twins.isdisjoint(link):
                suspects.setdefault(k, None)  # the window's edge lies on this link
        probes, across = [], []
        for k, miss in suspects.items():
            pair = chain[k], chain[k + 1]
            if pair in self._probed or miss is not None and self._probes[miss] >= _MOST_PROBES:
                continue
            self._probed.add(pair)
            probes += [(*probe, miss) for probe in self._piece_ends(pair)]
            if miss is not None:
                self._probes[miss] += 1
                across += [self._midway(pair)] * search.local
        results = search.run(self._informed([task for task, *_ in probes] + across))
        # A probe that ends worse than it began has jumped off its piece, so creep along instead.
        creeping, continued, kept = [], list[int](), set(search.archive.points)
        for (task, own, other, miss), result in zip(probes, results):
            row = np.asarray(task.weights)
            if (
                result.failure
                or row @ (result.values - own.values) > TOL.resolution * abs(row) @ own.units
            ):
                creeping.append(self._creep(own, other))
            elif (abs(result.values - other.values) < TOL.narrowest * search.archive.ranges).all():
                self._twins.add(result)  # it has met no gap
                if miss is not None and result in kept:  # so the other's piece goes on this way
                    creeping.append(self._creep(result, own))
                    continued.append(miss)
        self._refuted.update(miss for miss in continued if continued.count(miss) == 2)
        search.insist(creeping, "The search for the edge of a gap")
        return bool(probes)

    def _midway(self, pair: Pair) -> Scalarization:
        """From between the two sides of a gap, a solve may meet a piece that neither leads to."""
        ray = self._search.ray((pair[0].values + pair[1].values) / 2, pair, np.full(2, 0.5), 0.0)
        return ray.needing(effort=Effort.LOW)

    def _creep(self, own: Candidate, towards: Candidate) -> Scalarization:
        through = own.values + _CREEP * (towards.values - own.values)
        return self._search.ray(through, [own], np.ones(1), 0.0)

    def _piece_ends(self, pair: Pair) -> list[tuple[Scalarization, Candidate, Candidate]]:
        """From each side, get as good as possible in one row while beating the other side."""
        search, probes = self._search, []
        rows, ranges = search.order.rows, search.row_ranges()
        for side in range(2):
            own, other = pair[side], pair[1 - side]
            held, free = self._rows[side], self._rows[1 - side]
            ceiling = np.full(len(rows), np.inf)
            ceiling[held] = rows[held] @ other.values - _STEP_OFF * ranges[held]
            if not search.window.is_open:
                ceiling[held] = min(ceiling[held], search.window.ceiling[held])
                ceiling[free] = search.window.ceiling[free]
                if own.values[held] < search.window.floor[held]:
                    ceiling[held] = min(ceiling[held], search.window.floor[held])
            if ceiling[held] > rows[held] @ own.values:
                task = Scalarization(own.x, rows[free], ceiling, ranges=search.archive.ranges)
                probes.append((task.starting_at(own), own, other))
        return probes
