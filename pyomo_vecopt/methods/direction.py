"""The min-max subproblem of the gradient methods, which needs no weights and no level set."""

import numpy as np

from ..algebra.arrays import Array
from ..cones import Order
from ..engines import Need
from ..problem import Point
from ..subproblems.proximal import Direction
from ..tolerances import TOL
from .level_step import STEP, loosened, solve_step
from .run import Run
from .splitting import finite_jacobian

_MOST_ASCENTS = 200
_NEXT_DECREASE = 1 / 30  # of the last one: a cautious guess, as too large a one costs a solve


class Linearisation:
    """F near x_n, with f replaced by its tangent and g kept whole."""

    def __init__(self, run: Run) -> None:
        self._run, self._f = run, run.analysis.split.f
        self.x, self._jacobian = run.x, finite_jacobian(run, run.x)
        self._g = run.point.values - self._f.values(run.x)

    def change(self, point: Point) -> Array:
        """J (u - x) + g(u) - g(x). As g is F - f, it is NaN where F is undefined."""
        tangent = self._jacobian @ (point.x - self.x)
        if self._run.family.analysis.split.is_smooth:
            return tangent
        if not point.is_defined:
            return np.full(len(tangent), np.nan)
        return tangent + point.values - self._f.values(point.x) - self._g

    def value(self, point: Point, step: float) -> float:
        """max over w in W of w . change + |u - x|^2 / (2 step)."""
        order, move = self._run.order, point.x - self.x
        return order.excess(order.rows @ self.change(point)) + self._run.squared(move) / (2 * step)

    def minimiser(self, step: float, delta: float = 0.0) -> Point:
        """A feasible u whose `value` is at most (1 - delta) times the least."""
        run, family = self._run, self._run.family
        if family.analysis.split.is_smooth and family.analysis.simple_set:
            point = self._by_dual_ascent(step, delta or Need.accuracy / 10)
            if point is not None:
                return point
        order = run.order
        subproblem = family.subproblem(Direction, order)
        subproblem.linearise(self._jacobian)
        goal = run.scalarization(
            "direction",
            epsilon=order.rows @ self._g,
            direction=order.inward,
            center=self.x,
            pull=run.problem.metric / step,
            unit=order.row_units(run.scale.units).min(),
            warm=run.warm,
            need=STEP,
        )
        if delta and run.last_solved is not None:
            # Allow a share of the last decrease, and keep the result if this one justifies it.
            allowed = delta * abs(run.last_solved.t) * _NEXT_DECREASE
            exact, goal.need = goal.need, loosened(run, allowed / goal.unit)
            point = solve_step(run, subproblem, goal)
            if goal.need == exact or allowed <= -delta * self.value(point, step):
                return point
            goal.need, goal.start, goal.warm = exact, self.x, point.warm
        return solve_step(run, subproblem, goal)

    def _by_dual_ascent(self, step: float, delta: float) -> Point | None:
        """Frank-Wolfe in w, until Proposition 4.9 of Bello-Cruz and Bouza Allende holds."""
        order, simple, jacobian = (
            self._run.order,
            self._run.family.analysis.simple_set,
            self._jacobian,
        )
        assert simple is not None
        gradients = order.rows @ jacobian
        descents = gradients / simple.metric
        shares = order.inward / order.inward.sum()  # w = shares . rows
        u = simple.project(self.x - step * shares @ descents)
        passed = 1.0  # the part of a change in J'w that the projection lets through
        noise = (
            TOL.last_digits
            * (abs(gradients) @ (abs(self.x) + step * abs(descents).max(axis=0))).max()
        )
        for _ in range(_MOST_ASCENTS):
            v = u - self.x
            slopes = gradients @ v
            allowed = (1 - delta) * shares @ slopes - delta * self._run.squared(v) / (2 * step)
            if order.excess(slopes) <= allowed + noise:
                return self._run.problem.point(u)
            shift = _ascent(order, shares, slopes)
            turn = shift @ gradients
            bend = step * turn @ (shift @ descents)
            length = min(1.0, shift @ slopes / (passed * bend or 1.0))
            shares = shares + length * shift
            before, u = u, simple.project(self.x - step * shares @ descents)
            passed = max(turn @ (before - u) / (length * bend or 1.0), passed / 4)
        return None


def _ascent(order: Order, shares: Array, slopes: Array) -> Array:
    """The longest shift of the shares towards the generator with the worst slope."""
    if order.curved:
        return np.append(1.0, slopes[1:] / (np.linalg.norm(slopes[1:]) or 1.0)) - shares
    # Take from one row only. Taking from all zigzags when the answer lies on a face.
    giver = np.where(shares > 0, slopes, np.inf).argmin()
    shift = np.zeros(len(shares))
    shift[giver] -= shares[giver]
    shift[slopes.argmax()] += shares[giver]
    return shift
