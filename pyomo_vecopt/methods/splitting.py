"""The forward-backward step over the level set, and its Lipschitz constant."""

import numpy as np

from ..algebra.arrays import Array
from ..engines import Solution, Status
from ..problem import Point
from ..subproblems import SolveFailed
from ..subproblems.proximal import BackwardStep
from ..tolerances import TOL
from .level_step import level_goal, solve_step
from .run import Run

MOST_BACKTRACKS = 60
_CLEAR = 100.0  # times that: a quadratic term that the test of a step can see


def is_telling(term: float, value: float) -> bool:
    """If not, any step passes the test, and a step that kept growing would never settle."""
    return bool(term > _CLEAR * TOL.few_operations * abs(value))


class ForwardBackward:
    """argmin over Omega_n of z . g(x) + (L / 2) |x - (y - J(at)' z / L)|^2.

    L is given, or computed where f is quadratic on a convex set, or else doubled until z . f lies
    under its quadratic model. With `may_fall`, or if f is linear, each search starts from L / 2.
    """

    def __init__(self, run: Run, may_fall: bool = True) -> None:
        self._run, self._f = run, run.analysis.split.f
        # On a plant's curved equalities, f's curvature in all directions is far too cautious.
        convex = run.analysis.convexity.of_constraints
        known = run.options.get("lipschitz", run.analysis.split.lipschitz if convex else None)
        self._search, self._may_fall, self._told = not known, may_fall or known == 0, True
        self._lipschitz = known or 1 / run.natural_step()  # any L > 0 serves a linear f

    def step(self, y: Array, at: Array) -> Point:
        z = self._run.weights()
        level, gradient = z @ self._f.values(at), z @ finite_jacobian(self._run, at)
        if self._search and self._may_fall and self._told:
            self._lipschitz /= 2
        for _ in range(MOST_BACKTRACKS):
            point = self._backward(z, y - gradient / self._run.problem.metric / self._lipschitz)
            bend = self._lipschitz / 2 * self._run.squared(point.x - at)
            model = level + gradient @ (point.x - at) + bend + TOL.few_operations * abs(level)
            if not self._search or z @ self._f.values(point.x) <= model:
                self._told = is_telling(bend, float(level))
                return point
            self._lipschitz *= 2
        raise SolveFailed(Solution(Status.FAILED, "no Lipschitz constant was found"))

    def _backward(self, z: Array, center: Array) -> Point:
        run, family, order = self._run, self._run.family, self._run.order
        if family.analysis.split.is_smooth and family.analysis.simple_set:
            # The projection solves the subproblem whenever it lands in the level set.
            point = run.problem.point(family.analysis.simple_set.project(center))
            if point.is_defined and order.excess(order.rows @ point.values - run.level) <= 0:
                return point
        goal = level_goal(run, z, center, self._lipschitz)
        return solve_step(run, family.subproblem(BackwardStep, run.order), goal)

    def defined(self, y: Array) -> Array:
        """y, drawn towards x_n until f and its gradient are defined there."""
        for _ in range(MOST_BACKTRACKS):
            if np.isfinite(self._f.values(y)).all() and np.isfinite(self._f.jacobian(y)).all():
                return y
            y = (y + self._run.x) / 2
        return self._run.x


def finite_jacobian(run: Run, x: Array) -> Array:
    jacobian = run.analysis.split.f.jacobian(x)
    if not np.isfinite(jacobian).all():
        raise SolveFailed(Solution(Status.FAILED, "an objective has no gradient at the iterate"))
    return jacobian
