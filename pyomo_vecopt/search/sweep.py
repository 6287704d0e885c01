"""Large linear models with two objectives: walk from one end to the other, basis to basis.

Only the costs change on the walk, as in the parametric simplex method (Gass and Saaty, 1955),
so each pivot is cheap. The weights are steered by secants to space the points evenly. Where they
cannot, as along a straight stretch, a point is found under a level of one objective.
"""

import math
import time
from dataclasses import replace

import numpy as np

from ..algebra.arrays import Array
from ..subproblems import Candidate, Scalarization
from .spacing import apportion
from .state import Search

_UNEVEN = 0.3  # how far a step may be from the spacing
_MOST_TRIES = 5  # of weights for one point
_CAUTION = 0.8  # of the step that a secant predicts: going back costs the pivots twice
_MOST_GROWTH = 2.0  # of a step in the weights over the last, as a secant may be flat
_FAR = 4  # spacings
_TOO_SLOW = 2.0  # the walk gives way to covering if it would take this many times what is left
_LEAST_ANGLE = 1e-3  # radians from an axis: nearer weights would not show a point efficient


def fits(search: Search) -> bool:
    large = search.family.strategy.sparing
    return search.family.linear and large and len(search.order.rows) == 2 and search.count > 2


def sweep(search: Search) -> list[Candidate]:
    search.runner.stay_here()  # each solve needs the last one's basis
    walk = _Walk(search)
    chosen = sorted(search.inside(), key=walk.position)
    if len(chosen) == 2 and search.window.is_open:
        chosen = walk.points(*chosen)
    return _filled(search, walk, chosen)


class _Walk:
    """Weights are angles, in rows that are divided by their ranges."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self.rows = search.order.rows / search.row_ranges()[:, None]
        self._seen: list[tuple[float, Candidate]] = []

    def position(self, point: Candidate) -> float:
        return float((self.rows[0] - self.rows[1]) @ point.values)

    def distance(self, a: Candidate, b: Candidate) -> float:
        return math.copysign(
            float(np.linalg.norm(self.rows @ (b.values - a.values))),
            self.position(b) - self.position(a),
        )

    def task(self, angle: float, start: Candidate) -> Scalarization:
        angle = min(max(angle, _LEAST_ANGLE), math.pi / 2 - _LEAST_ANGLE)
        weights = np.array([math.cos(angle), math.sin(angle)]) @ self.rows
        return Scalarization(start.x, weights, ranges=self._search.archive.ranges).starting_at(
            start
        )

    def normal(self, a: Candidate, b: Candidate) -> float:
        return math.atan2(*abs(self.rows @ (b.values - a.values)))

    def points(self, first: Candidate, last: Candidate) -> list[Candidate]:
        search, chosen, began = self._search, [first], time.monotonic()
        self._seen, angle = [(0.0, first), (math.pi / 2, last)], 0.0
        for left in range(search.count - 1, 1, -1):
            now, done = time.monotonic(), len(chosen) - 1
            if done and (now - began) / done * left > _TOO_SLOW * (
                search.family.shared.deadline - now
            ):
                break
            here = chosen[-1]
            bend = max(self.normal(here, last) - angle, _LEAST_ANGLE)
            # The rest is longer than its chord, but by less than an arc would be.
            rest = self.distance(here, last) * (1 + bend / math.sin(bend)) / 2
            if (found := self._next(here, rest / left, left)) is None:
                break
            angle = found[0]
            chosen.append(found[1])
        return [*chosen, last]

    def _next(self, here: Candidate, spacing: float, left: int) -> tuple[float, Candidate] | None:
        for tries in range(_MOST_TRIES + 1):
            steps = np.array([self.distance(here, point) for _, point in self._seen]) / spacing
            if abs(steps[:-1] - 1).min() <= _UNEVEN:
                return self._seen[int(abs(steps[:-1] - 1).argmin())]
            k = int(np.flatnonzero(steps < 1)[-1])
            (low, before), (high, after) = self._seen[k : k + 2]
            share = (1 - steps[k]) / (steps[k + 1] - steps[k])
            nearer = before if share < 1 / 2 or k + 2 == len(steps) else after
            if tries == _MOST_TRIES:
                angle, task = (
                    low + share * (high - low),
                    self.level_task(before, after, share, nearer),
                )
            else:
                angle = (
                    self._guess(k, steps, left)
                    if k + 2 == len(steps)
                    else low + share * (high - low)
                )
                task = self.task(angle, nearer)
            (result,) = self._search.insist([task], "The solve")
            if result.failure:
                return None
            self._seen.insert(k + 1, (angle, result))
        return angle, result

    def _guess(self, k: int, steps: Array, left: int) -> float:
        """Beyond all solves so far, on the secant through the last two."""
        (angle, point), last = self._seen[k], self._seen[-1][1]
        most = max(self.normal(point, last) - angle, _LEAST_ANGLE)  # that is mid-way to the end
        if not k:
            return most * 2 / left
        turned, moved = angle - self._seen[k - 1][0], steps[k] - steps[k - 1]
        wanted = _CAUTION * (1 - steps[k]) * turned / moved if moved > 0 else math.inf
        return angle + min(wanted, _MOST_GROWTH * turned, most)

    def level_task(
        self, a: Candidate, b: Candidate, share: float, start: Candidate
    ) -> Scalarization:
        """The row that changes more between them is held, as that places the point better."""
        rows, change = self._search.order.rows, self.rows @ (b.values - a.values)
        held = int(abs(change).argmax())
        ceiling = np.where(
            np.arange(2) == held, rows @ (a.values + share * (b.values - a.values)), np.inf
        )
        between = self._search.problem.within_bounds(a.x + share * (b.x - a.x))  # on the level
        task = self.task(0.0, start)
        return replace(task, start=between, weights=self.rows[1 - held], epsilon=ceiling)


def _filled(search: Search, walk: _Walk, chosen: list[Candidate]) -> list[Candidate]:
    """Add the points that are still missing, each in the longest stretch."""
    while 1 < len(chosen) < search.count:
        lengths = np.array([walk.distance(a, b) for a, b in zip(chosen, chosen[1:])])
        counts = apportion(lengths, search.count - 1)
        k = int((lengths * (counts > 1)).argmax())
        a, b = chosen[k : k + 2]
        task = walk.level_task(a, b, counts[k] // 2 / counts[k], a)
        if counts[k] > _FAR:  # from that far, a basis is worse than none
            task = replace(task, warm=None)
        (result,) = search.insist([task], "The solve")
        if result not in search.archive.points:
            return search.spread(search.count)
        chosen.insert(k + 1, result)
    return chosen
