"""What a little weight on every row shows about a minimiser whose weights leave some rows out.

That takes a few warm iterations, where a level set, with hardly an interior, takes many.
"""

import math
from typing import NamedTuple

import numpy as np

from ..algebra.arrays import Array
from ..cones import Order
from ..engines import Effort, Need
from ..evidence.efficiency import GAP_TOLERANCE
from ..evidence.feasibility import LEVEL_TOLERANCE, is_under
from .family import Family
from .goal import MOST_PRICE, SLACK, WIDE_SLACK, Goal, Outcome, SolveFailed
from .subproblem import MAGNIFICATION

TILT = 1e-5  # enough to move off a flat face, and too little to move along the front
_VERTEX_GAIN = 1e-7  # in units: the free gain that a tilted vertex may leave open
_MOST_LOSS = 4 * SLACK  # in units: about what the slack of a level set gives away
_FINE_TILT = 1e-6  # shows a bowl whose curvature is half a unit or more
_FINEST_TILT = 1e-9  # with less, rounding alone would leave a gain open
_LEAST_TILT = 1e-7  # less would ask for more digits than there are
_MOST_TILT, _MARGIN = 1e-2, 4.0
_LEAST_SHARE = 0.1  # of the last tilt: at a corner the loss vanishes all at once
_ROOM = 3.0  # a barrier leaves about a tenth of its accuracy on each limit
_POLISHED = Need(Effort.GLANCE, distance=_FINE_TILT, polished=True)


class Tilted(NamedTuple):
    """The weights of an outcome, and those that count each row's unit once."""

    family: Family
    goal: Goal
    own: Array
    every: Array

    @classmethod
    def of(
        cls, family: Family, outcome: Outcome, order: Order, spread: Array | None = None
    ) -> "Tilted | None":
        if outcome.shares is None:
            return None
        shares = outcome.shares if order.curved else np.maximum(outcome.shares, 0.0)
        if not shares.any():
            return None
        goal = Goal(outcome.x, order, family.scale_at(outcome).within(spread))
        row_units = goal.row_units
        if family.linear:  # a sum of many small terms has a range far beyond its unit
            row_units = np.maximum(row_units, order.row_units(abs(outcome.values)))
        own = shares / (abs(shares) * row_units).max() @ order.rows
        return cls(family, goal, own, order.inward / row_units @ order.rows)

    def minimiser(self, start: Outcome, need: Need, tilt: float = TILT) -> Outcome | None:
        weights = self.own + tilt * self.every
        goal = Goal(start.x, self.goal.order, self.goal.scale, weights, warm=start, need=need)
        try:
            return self.family.general(goal.order).solve(goal)
        except SolveFailed:
            return None

    def is_no_worse(self, found: Outcome, outcome: Outcome) -> bool:
        order = self.goal.order
        return is_under(found.values, order.rows @ outcome.values, order, self.goal.row_units)

    def gives_up(self, slack: float, outcome: Outcome, found: Outcome) -> bool:
        """If a tilt's minimiser does, then that slack buys at least itself over the tilt."""
        return bool(self.own @ (found.values - outcome.values) - found.shortfall >= slack)


def stays_when_tilted(family: Family, outcome: Outcome, order: Order) -> bool:
    """At the usual accuracy this is less exact than the level set, so no claim rests on it."""
    tilted = Tilted.of(family, outcome, order)
    if tilted is None or not (found := tilted.minimiser(outcome, Need(Effort.FAIR, distance=TILT))):
        return False
    change = found.values - outcome.values
    price = min(max(tilted.own @ change, 0.0) / TILT, MOST_PRICE)
    return bool(-tilted.every @ change - 2 * price <= GAP_TOLERANCE)


def polished(
    family: Family, outcome: Outcome, order: Order, spread: Array | None
) -> Outcome | None:
    """The outcome, or a point that is no worse, exact to rounding. None if that is not at hand."""
    if outcome.polished:
        return outcome
    tilted = Tilted.of(family, outcome, order, spread) if family.general(order).polishes else None
    if tilted is None or not (found := tilted.minimiser(outcome, _POLISHED, 0.0)):
        return None
    return found if tilted.is_no_worse(found, outcome) else None


def is_held_by_its_weights(
    family: Family, outcome: Outcome, order: Order, spread: Array | None
) -> bool:
    """Whether a polished point is so near the least of a tilted sum that it has no free gain.

    A free gain g would lower that sum by tilt * g. At the bottom of a bowl the sum falls only by
    about the square of the tilt.
    """
    tilted, tilt = Tilted.of(family, outcome, order, spread), _FINE_TILT
    while tilted is not None and tilt >= _FINEST_TILT:
        if (found := tilted.minimiser(outcome, _POLISHED, tilt)) is None:
            break
        weights = tilted.own + tilt * tilted.every
        fall = abs(weights @ (outcome.values - found.values))
        rounding = np.finfo(float).eps * abs(weights) @ abs(outcome.values)
        most_gain = (fall + found.shortfall + rounding) / tilt
        if most_gain <= family.least_gain:
            return True
        tilt *= family.least_gain / most_gain / 2  # which is enough if the bowl is only flatter
    return False


def efficient_vertex(family: Family, outcome: Outcome, order: Order) -> Outcome | None:
    """A point that is no worse, and that its dual bound under positive weights shows efficient."""
    tilted, need = Tilted.of(family, outcome, order), Need(Effort.GLANCE, distance=TILT)
    if tilted is None or not (found := tilted.minimiser(outcome, need)):
        return None
    no_worse = tilted.is_no_worse(found, outcome)
    return found if no_worse and found.shortfall <= TILT * _VERTEX_GAIN else None


class Beside(NamedTuple):
    outcome: Outcome
    shown: bool = False  # efficient, by its dual bound
    most_gain: float = math.inf  # in units: the free gain which that bound leaves open


def efficient_beside(
    family: Family, outcome: Outcome, order: Order, spread: Array | None
) -> Beside:
    """On a curved model, a point that is no worse.

    A free gain g would lower the tilted sum by tilt * g. So the shortfall over the tilt bounds g,
    and is held to what the shortfall of a level set would be; or to what its slack would buy, once
    a tilt has given up that much.
    """
    tilted, tilt, start = Tilted.of(family, outcome, order, spread), TILT, outcome
    best, bought = Beside(outcome), 0.0
    while tilted is not None and _LEAST_TILT <= tilt <= _MOST_TILT:
        accuracy = _ROOM * MAGNIFICATION * tilt * family.least_gain / len(start.x)
        need = Need(Effort.GLANCE, accuracy, TILT, any_solution=True)
        if (found := tilted.minimiser(start, need, tilt)) is None:
            break
        loss = (order.rows @ (found.values - outcome.values) / tilted.goal.row_units).max()
        if loss <= _MOST_LOSS + min(found.shortfall, LEVEL_TOLERANCE):
            terms = abs(tilted.every @ family.problem.goals.jacobian(found.x) * found.x)
            allowed = max(family.least_gain * terms[terms < np.inf].max(initial=1.0), bought)
            best = Beside(found, bool(found.shortfall <= tilt * allowed), found.shortfall / tilt)
            if best.shown or tilt < TILT:
                break
            # Rounding sets the shortfall, and counts for less beside a larger tilt.
            start, tilt = found, _MARGIN * found.shortfall / allowed
            continue
        if best.outcome is not outcome:
            break
        if tilted.gives_up(SLACK, outcome, found):
            bought = min(SLACK / tilt, MOST_PRICE)
        # At a smooth end the loss goes with the square of the tilt.
        start, tilt = found, tilt * max(math.sqrt(SLACK / loss), _LEAST_SHARE)
    return best


def wide_slack_buys(
    gain: float, family: Family, outcome: Outcome, order: Order, spread: Array | None
) -> bool:
    """Whether the front is so steep here that a wide level set could not show a smaller gain."""
    tilted, start = Tilted.of(family, outcome, order, spread), outcome
    if tilted is None or not 0 < gain <= MOST_PRICE:
        return False
    most = min(WIDE_SLACK / gain, 1.0)
    for tilt in np.geomspace(TILT, most, math.ceil(math.log10(most / TILT)) + 1):
        found = tilted.minimiser(start, Need(Effort.GLANCE, any_solution=True), tilt)
        if found is None:
            break
        if tilted.gives_up(WIDE_SLACK, outcome, found):
            return True
        start = found
    return False
