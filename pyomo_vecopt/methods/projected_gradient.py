"""The inexact projected gradient method: IPG for an order K(x), FIPG for K(F(x)).

Bello-Cruz and Bouza Allende, On inexact projected gradient methods for solving variable vector
optimization problems (2020): (P_x), Definition 3.6 and the Armijo rules (12) and (28). The variants
differ only in what the cone mentions. Terms with a kink are kept whole in the direction problem.
"""

import math
from collections.abc import Iterator

from ..errors import VecoptError
from ..evidence.feasibility import is_feasible
from ..problem import Point
from ..tolerances import TOL
from .direction import Linearisation
from .run import Method, Run
from .splitting import MOST_BACKTRACKS

_SIGMA, _GAMMA = 0.1, 0.5
_WIDEST = 1e6  # the theory wants beta within fixed bounds


def iterates(run: Run) -> Iterator[Point]:
    first = beta = run.natural_step()
    while True:
        model, delta = Linearisation(run), run.number("inexact", 0.0)
        if delta >= 1:
            raise VecoptError(f"inexact is {delta}, but projected_gradient needs it below 1.")
        beta = run.number("step", beta)
        for _ in range(MOST_BACKTRACKS):
            target = model.minimiser(beta, delta)
            value = model.value(target, beta)
            if math.isnan(value):  # the target lies outside the objectives' domain
                beta *= _GAMMA
                continue
            if value >= 0:
                return  # v = 0: the point is stationary
            length, point = _armijo(run, model, target)
            if point is not None:
                break
            beta *= length  # the segment left a set that is not convex, so project a shorter step
        else:
            return
        yield point
        beta = min(max(beta * (2 if length == 1 else length), first / _WIDEST), first * _WIDEST)


def _armijo(run: Run, model: Linearisation, target: Point) -> tuple[float, Point | None]:
    """The first gamma^j with F(x) + sigma gamma^j J v - F(x + gamma^j v) in K(x)."""
    order, slope, v = run.order, model.change(target), target.x - run.x
    length, point = 1.0, target
    for _ in range(MOST_BACKTRACKS):
        duality_gap = point.values - run.point.values - _SIGMA * length * slope
        if point.is_defined and order.excess(order.rows @ duality_gap) <= 0:
            inside = length == 1 or run.analysis.convexity.of_constraints
            return length, point if inside or is_feasible(
                run.problem, point.x, TOL.strict
            ) else None
        length *= _GAMMA
        point = run.problem.point(run.x + length * v)
    return 0.0, run.point


METHOD = Method("projected_gradient", iterates, ("step", "inexact"), variable_orders=True)
