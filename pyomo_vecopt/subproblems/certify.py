"""Whether a point is efficient: a certificate, a better point, or "unknown".

In turn: positive multipliers, one augmented sum, and Benson's (1978) test. Where convexity is not
proved, a saddle test follows. Branching gives no multipliers, so there its bounds take their place.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ..algebra.arrays import Array
from ..cones import Order
from ..engines import Effort, Need, Solution, Status
from ..evidence.bounds import Cut, gaps
from ..evidence.efficiency import is_proved_by, supporting_weights
from ..evidence.feasibility import is_feasible
from ..evidence.repair import repaired
from ..problem import Point
from ..tolerances import TOL
from .candidate import Candidate, SolveFailed, WarmStart
from .family import Family
from .level_set import gain_under, net_gain, under_a_level
from .minimise import MOST_RESCALINGS, solve_or_diverge
from .scalarization import Scalarization
from .subproblem import MAGNIFICATION

_BENSON = "Benson's test"
_FINER = 0.1 ** np.arange(4)  # of the augmentation, since it slides a little along the front
_BESIDE = 1e-4, 1e-2  # of each variable's size: the least and the most to roll off a saddle


@dataclass
class Certificate:
    """`better` is set if the point is not efficient, and `failure` if that could not be told."""

    efficiency: str = "unknown"
    gap: float = math.nan
    weights: Array | None = None
    better: Candidate | None = None
    failure: Solution | None = None
    priced: Candidate | None = None  # the solve whose multipliers gave the weights
    solves: list[Candidate] = field(default_factory=list)  # the last one decided

    @property
    def cuts(self) -> list[Cut]:
        return [cut for solve in self.solves for cut in solve.cuts]


@dataclass
class Question:
    """Can a point be beaten under `level`: its own in the order's rows, or a hair below it?"""

    order: Order
    level: Array
    warm: WarmStart | None = None
    need: Need = Need(any_solution=True)
    ranges: Array | None = None  # of the objectives on the front, once they are known
    on_a_front: bool = False  # then a proof need only be as fine as the front's promise
    saddle_test: bool = True


def certify(family: Family, point: Point, question: Question) -> Certificate:
    test = _Test(family, point, question)
    try:
        if family.branches:
            test.by_bounds()
        elif test.to_first_order() and question.saddle_test and not family.is_global(test.order):
            test.from_beside()
    except SolveFailed as failure:
        test.found.failure = failure.solution
    return test.found


def made_efficient(
    family: Family, origin: Candidate, question: Question
) -> tuple[Candidate, Certificate]:
    """Follow the better points that `certify` finds. Raises SolveFailed if it cannot tell."""
    point, solves = origin, list[Candidate]()
    for _ in range(MOST_RESCALINGS):
        found = certify(family, point, question)
        solves = found.solves = list(dict.fromkeys([*solves, *found.solves]))
        if found.better is None:
            break
        point = found.better
        family.refuse_runaway(origin, point)
        if point.stopped:
            return point, replace(found, failure=point.stopped)
        if not _is_overdrawn(family, point, question):
            question = replace(question, level=question.order.rows @ point.values)
    else:
        raise SolveFailed(Solution(Status.FAILED, "better points did not come to an end"))
    if found.failure and not (found.efficiency == "stationary" or solves and solves[-1].stopped):
        raise SolveFailed(found.failure)
    return point, found


def proved_gap(family: Family, point: Point, proof: Point) -> float:
    """What a branching solve shows: the share of its value by which every objective could gain."""
    if not isinstance(proof, Candidate) or proof.scalarization is None:
        return math.nan
    sizes = np.maximum(abs(family.problem.shown(point.values)), family.scale_at(point).units)
    return float(gaps(point.values[None], proof.cuts, proof.scalarization.order, sizes)[0])


def _is_overdrawn(family: Family, point: Point, question: Question) -> bool:
    """Whether a slack that was slight in the units of a far point is a loss in this one's."""
    order = question.order
    lost = (order.rows @ point.values - question.level) * (order.inward > 0)
    units = order.row_units(family.scale_at(point).units)
    return (
        not (family.linear or family.branches or order.curved) and (lost > TOL.gain * units).any()
    )


class _Test:
    """Each step fills in `found`. Gains are sums over the order's rows, each in its unit."""

    def __init__(self, family: Family, point: Point, question: Question) -> None:
        self.family, self.point, self.question = family, point, question
        self.order = order = question.order
        self.scale = scale = family.scale_at(point).within(question.ranges)
        loose = family.with_slack(question.level, order, scale)
        self.level = np.where(order.inward > 0, question.level, loose)
        self.found, self.warm = Certificate(), question.warm
        self.units, self.tolerance = scale.units, family.least_gain  # of a proof
        if question.ranges is not None:
            self.units = question.ranges
        elif question.on_a_front and family.linear and not family.branches:
            self.units = np.maximum(scale.units, abs(point.values))  # a sum of many small terms
        if question.on_a_front and not family.branches:
            self.tolerance = TOL.proof_on_a_front(family.linear)
        self.row_units = order.row_units(self.units)

    def by_bounds(self) -> None:
        family, point, found = self.family, self.point, self.found
        # With a gap, another solve would only find another point within it.
        allowed = math.inf if family.shared.gap else self.tolerance
        proof = point if isinstance(point, Candidate) and not point.stopped else None
        if proof is None or not self._is_bounded(proof.cuts, allowed):
            proof = self._bensons_test(self._attainable(point.x))
        if found.better is not None:
            return
        found.gap = proved_gap(family, point, proof)
        if proof.stopped or not any(cut.bound > -math.inf for cut in proof.cuts):
            raise SolveFailed(
                proof.stopped or Solution(Status.FAILED, "the subsolver gave no bound")
            )
        exact = self._is_bounded(proof.cuts, self.tolerance)
        found.efficiency = "efficient" if exact else "within_gap"

    def _attainable(self, x: Array) -> Array:
        """A start for Benson's test, and a level that it is under.

        No feasible plan may reach a level that leans on the tolerance, however wasteful.
        """
        problem, order = self.family.problem, self.order
        if is_feasible(problem, x, TOL.negligible):
            return x
        lost = np.zeros(len(self.level))
        if not self.family.linear and (mended := repaired(problem, x)) is not None:
            x, lost = mended, abs(order.rows @ (problem.goals.values(mended) - self.point.values))
        self.level = self.level + order.widening(TOL.level / 2 * self.row_units + lost)
        last = getattr(self.point, "scalarization", None)
        if last and last.purpose == _BENSON and last.order is order:
            self.level = order.lowered(self.level, last.epsilon)  # or each test would buy a gain
        return x

    def to_first_order(self) -> bool:
        """Whether the point is efficient, or on a model that is not convex, stationary."""
        found, proof = self.found, self.point
        if not self._has_multipliers(proof):
            proof = self._along_a_ray()
        assert isinstance(proof, Candidate)
        if found.better is not None:
            return False
        found.efficiency, self.warm = "weakly_efficient", proof.warm or self.warm
        if proof.warm is not None:
            found.weights, found.priced = (
                supporting_weights(self.order, proof.warm.trade_off),
                proof,
            )
        sound = not _is_overdrawn(self.family, self.point, self.question)
        if not (sound and (self._is_shown_by(proof) or self._by_an_augmented_sum(proof))):
            last = self._bensons_test(self.point.x)
            found.gap = max(found.gap, last.duality_gap)
            found.better = found.better if sound else last
        if found.better is None:
            found.efficiency = "efficient"
        return found.better is None

    def from_beside(self) -> None:
        """The saddle test: the deciding solve again, from each side, as an inflection has but one.

        A local solver that starts on a saddle or a maximum stays there.
        """
        family, found = self.family, self.found
        proof = found.solves[-1] if found.solves else self.point
        assert isinstance(proof, Candidate)
        goal, found.efficiency = proof.scalarization, "stationary"
        # Beside an inflection the slope goes with the square of the distance.
        shown = 1.0 if goal.weights is None else self._margin(goal.row_weights()) / goal.unit
        distance = float(np.clip(_BESIDE[0] / math.sqrt(max(shown, TOL.rounding)), *_BESIDE))
        for side in 1, -1:
            start = family.beside(proof.x, side * distance)
            again = replace(goal, start=start, warm=proof.warm, purpose="saddle test")
            # Such a start breaks the equalities, and a barrier needs room to mend them.
            again = again.needing(distance=distance / _BESIDE[1], effort=self.question.need.effort)
            if goal.weights is None:
                holds = self._is_shown_by(there := self._solve(again))
            else:
                there = under_a_level(family, again, self._solve)
                fall = goal.weights @ (proof.values - there.values) - proof.duality_gap
                holds = fall <= family.least_gain * shown * goal.unit + there.duality_gap
            if not holds:
                self.warm = there.warm
                self._bensons_test(there.x)
            if found.better is not None:
                found.efficiency = "unknown"
                return
        found.efficiency = "efficient"

    def _has_multipliers(self, point: Point) -> bool:
        """Those of a proximal step, or of a solve under another order, show nothing here."""
        if not isinstance(point, Candidate) or point.warm is None:
            return False
        goal = point.scalarization
        return goal is None or goal.order is self.order and bool(point.cuts)

    def _along_a_ray(self) -> Candidate:
        """Minimise t with F(x) <= F(point) + t units. Unlike a level set, this has an interior."""
        family, found, order = self.family, self.found, self.order
        direction = order.row_units(self.scale.units) * order.inward
        ray = self._posed("ray through the point", epsilon=self.level, direction=direction)
        common = self._solve(
            replace(ray, least_t=-TOL.vast).with_at_most(self.question.need.effort)
        )
        found.solves.append(common)
        # A point that is not strictly feasible may owe part of its value to that.
        if common.t > TOL.loss_in_a_check(is_feasible(family.problem, self.point.x, TOL.strict)):
            message = "the check ended at a point worse than the one it was to check"
            raise SolveFailed(Solution(Status.FAILED, message))
        found.gap = max(common.duality_gap - common.t, 0.0)
        if family.linear and not common.cuts:  # only a sum can find where the gain has no end
            self.warm = common.warm
            self._bensons_test(common.x)
        elif -common.t > family.least_gain:
            found.better = common
        elif common.t > (0 if family.linear else TOL.slack):
            self.level = self.level + common.t * direction
        return common

    def _is_shown_by(self, proof: Candidate) -> bool:
        """Positive multipliers: no row can gain more than the duality gap over its multiplier."""
        if proof.warm is None or proof.scalarization is None:
            return False
        trade_off = proof.warm.trade_off
        above = abs(trade_off @ self.order.rows @ (self.point.values - proof.values))
        priced = abs(trade_off - proof.scalarization.row_weights()) @ proof.scalarization.row_units
        rounding = TOL.last_digits * abs(trade_off) @ self.row_units  # a weight below it is none
        open_gain = above + proof.duality_gap + TOL.on_limit * priced + rounding
        if not open_gain <= self.tolerance * (margin := self._margin(trade_off)) or margin <= 0:
            return False
        self.found.gap = open_gain / margin
        return True

    def _by_an_augmented_sum(self, proof: Candidate) -> bool:
        """Whether a little weight on every row decides. That takes a few warm iterations, where
        Benson's test, whose feasible set has hardly an interior, takes many.
        """
        family, order, point, found = self.family, self.order, self.point, self.found
        if proof.warm is None:
            return False
        own = proof.warm.trade_off if order.curved else np.maximum(proof.warm.trade_off, 0.0)
        if not own.any():
            return False
        own = own / (abs(own) * self.row_units).max() @ order.rows
        every, there, hidden = order.balanced(self.units), None, 0.0
        # Off a vertex each variable adds its rounding to the duality gap, which a weight must top.
        rounding = 0.0 if family.linear else 4 * len(point.x) * TOL.last_digits
        first = max(TOL.augmentation, rounding / self.tolerance)
        for weight in first * _FINER[: 1 if family.linear else None]:
            # A barrier leaves about a third of its accuracy on each limit.
            accuracy = min(
                3 * MAGNIFICATION * weight * self.tolerance / len(point.x), Need.accuracy
            )
            need = Need(Effort.LOW, accuracy, TOL.augmentation, any_solution=True)
            goal = self._posed("augmented sum", weights=own + weight * every, unit=1.0, need=need)
            try:
                there = family.solve(goal if there is None else goal.starting_at(there))
            except SolveFailed:
                # The face is wide, so presolve makes more of it than a basis does.
                if family.linear:
                    self.warm = None
                break
            change = there.values - point.values
            spent = np.clip(own @ change, 0.0, TOL.slack * (not family.linear))
            gain = net_gain(-every @ change, own @ change / weight, spent)
            gains = gain > (family.least_gain if family.linear else self.tolerance)
            is_exact = there.duality_gap <= weight * max(self.tolerance, hidden)
            if is_exact and not gains:
                found.gap, found.better = gain + there.duality_gap / weight, None
                found.solves.append(there)
                return True
            loss = order.excess(order.rows @ change / self.row_units) - there.duality_gap
            if is_exact and loss <= 4 * TOL.slack:  # what Benson's test gives away too
                found.gap, found.better = max(float(-every @ change), 0.0), there
                found.solves.append(there)
                if found.gap <= self.tolerance:
                    break  # it has not slid
            elif gains and (paid := own @ change - there.duality_gap) >= TOL.slack:
                hidden = min(paid, TOL.wide_slack) / weight  # so steep that a slack buys this much
            else:
                break
        return found.better is not None

    def _bensons_test(self, start: Array) -> Candidate:
        """Minimise the sum of the rows, with none above its level."""
        family, order, found = self.family, self.order, self.found
        weights, need = order.balanced(self.scale.units), self.question.need
        goal = self._posed(_BENSON, weights=weights, unit=1.0, need=need)
        goal = replace(goal, start=start, epsilon=family.with_room(self.level, self.point.x, goal))
        there = under_a_level(family, goal, self._solve)
        found.solves.append(there)
        if (gain := gain_under(self.level, self.point, there)) > family.least_gain:
            found.better = there
        found.gap = gain if found.better or math.isnan(found.gap) else max(found.gap, gain)
        return there

    def _posed(self, purpose: str, **terms: object) -> Scalarization:
        pose = partial(Scalarization, order=self.order, scale=self.scale, warm=self.warm)
        return pose(self.point.x, purpose=purpose, **terms)  # type: ignore[arg-type]

    def _solve(self, goal: Scalarization) -> Candidate:
        return solve_or_diverge(self.family, goal, self.point)

    def _margin(self, trade_off: Array) -> float:
        """The least that these multipliers charge for a gain of one unit."""
        charges = trade_off * self.row_units
        if self.order.is_orthant:
            charges = np.where(self.family.problem.constant, charges.max(), charges)
        return self.order.margin(charges)

    def _is_bounded(self, cuts: Sequence[Cut], tolerance: float) -> bool:
        return any(
            is_proved_by(cut, self.point.values, self.order, self.units, tolerance) for cut in cuts
        )
