"""The vector proximal gradient method with its line search. It needs no Lipschitz constant.

Bello-Cruz, Melo and Serra, A proximal gradient splitting method for solving convex vector
optimization problems (2020): subproblem (12), line search (21), and VPGM in Section 4.
"""

from collections.abc import Iterator

from ..problem import Point
from ..tolerances import TOL
from .direction import Linearisation
from .run import Method, Run
from .splitting import MOST_BACKTRACKS, is_telling

_ETA = 0.5


def iterates(run: Run) -> Iterator[Point]:
    alpha, may_grow = run.natural_step(), True
    while True:
        model = Linearisation(run)
        alpha = run.number("step", alpha / _ETA if may_grow else alpha)
        for _ in range(MOST_BACKTRACKS):
            u = model.minimiser(alpha)
            if u.is_defined and _is_under_model(run, model, u, alpha):
                break
            alpha *= _ETA
        else:
            return
        squared = run.squared(u.x - run.x)
        may_grow = is_telling(squared / (2 * alpha), abs(u.values).max())
        # A move that predicts no common gain only creeps along the weakly efficient set.
        stationary = model.value(u, alpha) >= 0 and squared > run.options["tol"] ** 2
        yield u
        if stationary:
            return


def _is_under_model(run: Run, model: Linearisation, u: Point, alpha: float) -> bool:
    """f(u) - f(x) - J (u - x) <=_K zeta |u - x|^2 / (2 alpha)."""
    order, move = run.order, u.x - run.x
    remainder = u.values - run.point.values - model.change(u)
    allowed = run.squared(move) / (2 * alpha) + TOL.few_operations * abs(u.values).max()
    return order.excess(order.rows @ (remainder - allowed * order.interior_point())) <= 0


METHOD = Method("proximal_gradient", iterates, ("step",))
