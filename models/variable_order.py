"""Three problems whose ordering cone moves with the point: its entries are Pyomo expressions.

Examples 6.1 to 6.3 of J. Y. Bello-Cruz and G. Bouza Allende, "On inexact projected gradient
methods for solving variable vector optimization problems" (2020). They credit Example 6.2 to
Eichfelder and Duc Ha, and Example 6.3 to Eichfelder. The default starts are from their tables.
"""

from math import pi

import pyomo.environ as pyo

import pyomo_vecopt as vo


def example_6_1(start: float = 0.6557) -> tuple[pyo.ConcreteModel, vo.PolyhedralCone]:
    """A polyhedral K(x) on a scalar `x` in [0, 1]. The minimisers are [0, sqrt(2) - 1]."""
    m = pyo.ConcreteModel("Example 6.1")
    m.x = pyo.Var(bounds=(0, 1), initialize=start)
    m.f1 = pyo.Objective(expr=m.x + 1)
    m.f2 = pyo.Objective(expr=m.x**2 + 1)
    return m, vo.PolyhedralCone(inequalities=[[1, 0], [-(m.x**2 + 1), m.x + 1]])


def example_6_2(
    start: tuple[float, float] = (1.8650, 1.6400),
) -> tuple[pyo.ConcreteModel, vo.BishopPhelpsCone]:
    """A Bishop-Phelps K(F(x)) on a ring, which is not convex."""
    m = pyo.ConcreteModel("Example 6.2")
    m.x = pyo.Var([1, 2], initialize={1: start[0], 2: start[1]})
    m.ring = pyo.Constraint(expr=(pi, m.x[1] ** 2 + m.x[2] ** 2, 2 * pi))
    m.f1 = pyo.Objective(expr=m.x[1] ** 2)
    m.f2 = pyo.Objective(expr=m.x[2] ** 2)
    return m, vo.BishopPhelpsCone([(2 * m.f1 + m.f2) / pi, -(m.f1 + m.f2) / pi])


def example_6_3(
    start: tuple[float, float] = (0.9735, 0.6608),
) -> tuple[pyo.ConcreteModel, vo.BishopPhelpsCone]:
    """A Bishop-Phelps K(x) on the part of a disc that lies outside a wavy circle."""
    m = pyo.ConcreteModel("Example 6.3")
    m.x = pyo.Var([1, 2], bounds=(0, pi), initialize={1: start[0], 2: start[1]})
    x1, x2 = m.x[1], m.x[2]
    m.waves = pyo.Constraint(expr=x1**2 + x2**2 >= 1 + 0.1 * pyo.cos(16 * pyo.atan(x1 / x2)))
    m.disc = pyo.Constraint(expr=(x1 - 0.5) ** 2 + (x2 - 0.5) ** 2 <= 0.5)
    m.f1 = pyo.Objective(expr=x1)
    m.f2 = pyo.Objective(expr=x2)
    smaller = vo.minimum(x1, x2)
    return m, vo.BishopPhelpsCone([2 * x1 / smaller, 2 * x2 / smaller])


def build() -> pyo.ConcreteModel:
    """Return Example 6.1 without its cone, which is an option of `solve` and not of the model."""
    return example_6_1()[0]


def pyomo_create_model(options: object = None, model_options: object = None) -> pyo.ConcreteModel:
    """The entry point of the `pyomo` and `vecprox` commands."""
    return build()


if __name__ == "__main__":
    for example in (example_6_1, example_6_2, example_6_3):
        model, cone = example()
        results = pyo.SolverFactory("vecprox").solve(model, cone=cone)
        point = [round(x.value, 4) for x in model.x.values()]
        print(f"{model.local_name}: x = {point}, {results.efficiency}")
