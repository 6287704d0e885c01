"""What is true of a solvable core: its ideal, its ranges, and how much a point can gain.

A gain is always shown by a point that was tested against the core's own arrays.
"""

from collections.abc import Sequence

import moocore
import numpy as np

from .core import Array, Core
from .reference import Enumeration, reference_for

LINEAR_TOLERANCE = 1e-6  # the promise, as a share of each range
CONVEX_TOLERANCE = 1e-5
# What "no worse" allows the reference: rounding, or the interior that a barrier method needs.
LINEAR_ROOM = 1e-10
CONVEX_ROOM = 1e-7
NO_RANGE = 1e-3  # below this an objective is in no conflict; its spread stands in for its range
LEAST_RANGE = 0.05  # a share of less than this is beyond the reference's accuracy
CONSTANT_SHARE = 1e-7  # a tenth of the tolerance on this much of a constant is 45 roundings of it


class Truth:
    def __init__(self, core: Core, constants: Array) -> None:
        self.core, self.reference, self._mix = core, reference_for(core), core.mix
        self.tolerance = LINEAR_TOLERANCE if core.is_linear else CONVEX_TOLERANCE
        self._room = LINEAR_ROOM if core.is_linear else CONVEX_ROOM
        self.count = len(core.objectives)
        points = [self._end(k) for k in range(self.count)]
        self.ends = np.array([core.values(x) for x in points])
        self.known = self.ends  # values on the front: all of them, where it can be enumerated
        if isinstance(self.reference, Enumeration):
            table = np.array([part.linear for part in core.parts]) @ self.reference.points.T
            values = np.unique((self._mix @ table).T.round(10), axis=0)
            self.known = values[moocore.is_nondominated(values)]
        self.ideal = self.known.min(axis=0)
        parts = np.array([core.part_values(x) for x in [*points, core.inner]])
        self._part_spread = np.maximum(np.ptp(parts, axis=0), 1)
        self.spread = np.maximum(np.ptp(parts @ self._mix.T, axis=0), 1)
        ranges = np.ptp(self.known, axis=0)
        least = np.maximum(LEAST_RANGE, CONSTANT_SHARE * abs(constants))
        self.ranges = np.maximum(np.where(ranges < NO_RANGE, self.spread, ranges), least)

    def best(self, weights: Array) -> Array:
        """The objectives where their weighted sum is least."""
        return self.core.values(self.reference.least(weights @ self._mix))

    def best_under(self, weights: Array, ceiling: Array) -> Array:
        """The same among the points at or under a ceiling, which some point must meet."""
        held = np.isfinite(ceiling)
        rows, level = (self._mix / self.ranges[:, None])[held], (ceiling / self.ranges)[held]
        return self.core.values(self.reference.least(weights @ self._mix, rows, level))

    def along_ray(self, values: Array, ranges: Array) -> Array:
        """The objectives where all of them have gained the most on `values` at once."""
        x = self.reference.least_excess(self._mix / ranges[:, None], values / ranges)
        return self.core.values(x)

    def common_gain(self, values: Array, ranges: Array) -> float:
        """The share by which all objectives can improve; negative if `values` is out of reach."""
        return float(((values - self.along_ray(values, ranges)) / ranges).min())

    def free_gain(
        self, x: Array, held: Sequence[int], sought: Sequence[int], ranges: Array
    ) -> float:
        """The share that a sought objective gains on x at no cost to those held.

        At a smooth end, an error e in one objective is worth sqrt(e) in another, and on a steep
        face nearly as much. So what twice the tolerance would buy is taken off the gain.
        """
        core, mix = self.core, self._mix
        parts = core.part_values(x)
        kept = mix[list(held)].any(axis=0)
        rows = np.diag(1 / self._part_spread)[kept]
        reach = core.part_values(self.reference.least_excess(rows, rows @ parts))
        shift = (rows @ (reach - parts)).max()
        level = rows @ parts + shift
        values = mix @ (parts + min(shift, 0) * self._part_spread * kept)
        weights = (mix / ranges[:, None])[list(sought)].sum(axis=0)

        def gains(room: Array | float) -> Array:
            y = self.reference.least(weights, rows, level + room)
            return ((values - core.values(y)) / ranges)[list(sought)]

        near = gains(self._room)
        if near.max() <= self.tolerance:
            return float(near.max())
        part_ranges = np.maximum(ranges[mix.argmax(axis=0)] / mix.max(axis=0), self._part_spread)
        far = gains(2 * self.tolerance * rows @ part_ranges)
        return float(near.max() - max(far.sum() - near.sum(), 0))

    def nadir_play(self) -> Array:
        """For two objectives, the share by which the tolerance in one moves the other's end."""
        play = np.zeros(2)
        for k, other in ((0, 1), (1, 0)):
            row = self._mix[[other]] / self.ranges[other]
            level = self.ideal[[other]] / self.ranges[other] + 2 * self.tolerance
            x = self.reference.least(self._mix[k], row, level)
            play[k] = (self.ends[other, k] - self.core.values(x)[k]) / self.ranges[k]
        return play.clip(0)

    def _end(self, k: int) -> Array:
        """Least in objective k, its penalty first, and then in the sum of the others."""
        axis = np.eye(self._mix.shape[1])
        others = np.delete(self._mix / self._mix.max(axis=1, keepdims=True), k, axis=0)
        rows, ceiling = np.zeros((0, len(axis))), np.zeros(0)
        for part in np.flatnonzero(self._mix[k])[::-1]:
            best = self.core.part_values(self.reference.least(axis[part], rows, ceiling))[part]
            rows, ceiling = np.vstack([rows, axis[part]]), np.append(ceiling, best + self._room)
        return self.reference.least(others.sum(axis=0), rows, ceiling)
