"""Options for a solvable case, drawn at random and held in the core's terms."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .answers import Answer
from .core import Array, Random
from .disguise import Disguise
from .truth import Truth

MOST_FOR_MAX_ERROR = 10  # points
BARELY = (10, 100)  # in tolerances: by how much a close limit or level is met or missed
BARELY_WHOLE = 0.1  # likewise, where the reference is exact


@dataclass
class Limits:
    floor: Array
    ceiling: Array
    witness: Array | None  # an efficient point inside; None if no feasible point is


@dataclass
class Wishes:
    points: int
    limits: Limits | None = None
    held: int = 0  # the objective that the levels are for
    levels: list[float] = field(default_factory=list)
    known: Answer | None = None
    max_error: float | None = None
    mip_gap: float | None = None
    plain: bool = False

    def for_solve(self) -> "Wishes":
        """A floor is a constraint there, and would make other points efficient."""
        limits = self.limits and Limits(
            np.full_like(self.limits.floor, -np.inf), self.limits.ceiling, self.limits.witness
        )
        return Wishes(1, limits, mip_gap=self.mip_gap, plain=self.plain)

    def options(self, disguise: Disguise) -> dict[str, Any]:
        """In the model's names, senses and units."""
        options: dict[str, Any] = {}
        if self.limits:
            options["limits"] = {}
            for k, pair in enumerate(zip(self.limits.floor, self.limits.ceiling)):
                if np.isfinite(pair).any():
                    shown = sorted(disguise.shown(k, value) for value in pair)
                    pair = tuple(value if np.isfinite(value) else None for value in shown)
                    options["limits"][disguise.names[k]] = pair
        if self.levels:
            shown = [disguise.shown(self.held, level) for level in self.levels]
            options["levels"] = {disguise.names[self.held]: shown}
        if self.known:
            options["known"] = self.known.front
        return options | {
            name: setting
            for name in ("max_error", "mip_gap", "plain")
            if (setting := getattr(self, name))
        }


def draw(truth: Truth, earlier: Answer | None, random: Random) -> Wishes:
    """At least one option. `earlier` is a complete front of the case that was judged right."""
    bounded = earlier is not None and earlier.error_bound is not None
    chances = {
        "limits": 0.5,
        "levels": 0.18 * (truth.count == 2),
        "known": 0.2 * (earlier is not None),
        "max_error": 0.3 * bounded,
        "mip_gap": 0.45 * truth.core.integer.any(),
        "plain": 0.08,
    }
    drawn: set[str] = set()
    while not drawn:
        drawn = {name for name, chance in chances.items() if random.random() < chance}
    wishes = Wishes(int(random.integers(3, 6)), plain="plain" in drawn)
    if "levels" in drawn:
        wishes.held = int(random.integers(2))
        wishes.levels = _levels(truth, wishes.held, random)
        drawn -= {"limits", "max_error"}
    if "limits" in drawn:
        wishes.limits = _limits(truth, random)
    if "known" in drawn and earlier:
        wishes.known, wishes.points = earlier, len(earlier.points) + int(random.integers(1, 4))
    if "max_error" in drawn:
        wishes.max_error = float(random.choice([0.2, 0.05, 0.01]))
        wishes.points = max(wishes.points, MOST_FOR_MAX_ERROR)
    if "mip_gap" in drawn:
        wishes.mip_gap = float(random.choice([0.001, 0.02, 0.1, 0.5]))
    return wishes


def _levels(truth: Truth, held: int, random: Random) -> list[float]:
    """Some lie beyond the worst value, and some just on either side of the best."""
    barely = truth.tolerance * random.choice(BARELY)
    shares = random.uniform(0.02, 1.15, random.integers(1, 4)).tolist()
    if random.random() < 0.25:
        shares.append(barely)
    if random.random() < 0.25:
        shares.append(-random.choice([barely, 0.2]))
    return (truth.ideal[held] + random.permutation(shares) * truth.ranges[held]).tolist()


def _limits(truth: Truth, random: Random) -> Limits:
    centre, count, ranges = _efficient_point(truth, random), truth.count, truth.ranges
    floor, luck = np.full(count, -np.inf), random.random()
    barely = truth.tolerance * random.choice(BARELY)
    if luck < 0.1:  # each can perhaps be met, but not all
        return Limits(floor, centre - random.choice([barely, 0.1]) * ranges, None)
    if luck < 0.15:
        ceiling = np.where(np.arange(count) == random.integers(count), truth.ideal, np.inf)
        return Limits(floor, ceiling - random.choice([barely, 0.1]) * ranges, None)
    if luck < 0.4:
        room = truth.tolerance * BARELY_WHOLE if truth.core.integer.all() else barely
        return Limits(floor, centre + room * ranges, centre)
    below, above = random.uniform(0.05, 0.4, (2, count)) * ranges
    cut = random.permutation(count) < random.integers(1, count + 1)
    if random.random() < 0.3:
        floor = np.where(random.permutation(cut), centre - below, -np.inf)
    return Limits(floor, np.where(cut, centre + above, np.inf), centre)


def _efficient_point(truth: Truth, random: Random) -> Array:
    """Not only those that a weighted sum finds."""
    if truth.core.integer.all():
        return truth.known[random.integers(len(truth.known))]
    near = truth.along_ray(random.dirichlet(np.ones(truth.count)) @ truth.ends, truth.ranges)
    return truth.best_under(1 / truth.ranges, near + 0.01 * truth.ranges)
