"""A `pyomo.dae` problem with a known front: push a cart towards a target, for little effort.

A unit mass starts at rest and must be at rest again after one second. The objectives are the
effort, the integral of the squared force, and the squared miss of a target one metre away. The
cheapest way to cover a distance d is the force 6 d (1 - 2 t), whose effort is 12 d^2.

There are seven variables for each time point, so `elements` also makes it as large as you like.
"""

import numpy as np
import pyomo.environ as pyo
from pyomo.dae import ContinuousSet, DerivativeVar

SCHEMES = ("finite_difference", "collocation")
FULL_EFFORT = 12.0  # to reach the target


def least_miss(effort: float | np.ndarray) -> float | np.ndarray:
    """Return the front in continuous time, for efforts from 0 to `FULL_EFFORT`."""
    return (1 - np.sqrt(effort / FULL_EFFORT)) ** 2


def true_front(count: int = 100) -> np.ndarray:
    """Return `count` rows of (effort, miss) on that front."""
    effort = FULL_EFFORT * np.linspace(0, 1, count) ** 2
    return np.column_stack([effort, least_miss(effort)])


def build(scheme: str = "finite_difference", elements: int = 50) -> pyo.ConcreteModel:
    """Return the discretised model, with the cart standing still, which is feasible.

    Collocation is exact here. Finite differences overstate the effort by 1 / (elements^2 - 1).
    """
    if scheme not in SCHEMES:
        raise ValueError(f"scheme is {scheme!r}; choose one of {list(SCHEMES)}")
    m = pyo.ConcreteModel("cart")
    m.t = ContinuousSet(bounds=(0, 1))
    m.position = pyo.Var(m.t, initialize=0)
    m.speed = pyo.Var(m.t, initialize=0)
    m.force = pyo.Var(m.t, initialize=0)
    m.spent = pyo.Var(m.t, initialize=0)
    m.d_position = DerivativeVar(m.position, initialize=0)
    m.d_speed = DerivativeVar(m.speed, initialize=0)
    m.d_spent = DerivativeVar(m.spent, initialize=0)
    m.motion = pyo.Constraint(m.t, rule=lambda m, t: m.d_position[t] == m.speed[t])
    m.newton = pyo.Constraint(m.t, rule=lambda m, t: m.d_speed[t] == m.force[t])
    # As a state, the integral is taken by the scheme itself; `Integral` always uses trapezoids.
    m.spending = pyo.Constraint(m.t, rule=lambda m, t: m.d_spent[t] == m.force[t] ** 2)

    pyo.TransformationFactory(f"dae.{scheme}").apply_to(m, nfe=elements)

    # Both schemes are implicit, so the force at time 0 acts on nothing.
    for variable in (m.position[0], m.speed[0], m.spent[0], m.force[0], m.speed[1]):
        variable.fix(0)
    m.effort = pyo.Objective(expr=m.spent[1])
    m.miss = pyo.Objective(expr=(m.position[1] - 1) ** 2)
    return m


def pyomo_create_model(options: object = None, model_options: object = None) -> pyo.ConcreteModel:
    """The entry point of the `pyomo` and `vecprox` commands."""
    return build()


if __name__ == "__main__":
    import pyomo_vecopt as vo

    front = vo.pareto_front(build("collocation", elements=10), points=30)
    effort, miss = front.objectives.T
    print("largest distance from the closed form:", np.abs(miss - least_miss(effort.clip(0))).max())
    front.plot("optimal_control.png")
