"""A `pyomo.dae` problem with a known front: push a cart towards a target, for little effort.

A unit mass starts at rest and must be at rest again after one second. The objectives are the
effort, the integral of the squared force, and the squared miss of a target one metre away. The
cheapest way to cover a distance d is the force 6 d (1 - 2 t), whose effort is 12 d^2.

There are seven variables for each time point, so `elements` also makes it as large as you like.
"""

from math import ceil

import numpy as np
import pyomo.environ as pyo
from pyomo.dae import ContinuousSet, DerivativeVar

SCHEMES = ("finite_difference", "collocation")
FULL_EFFORT = 12.0  # to reach the target
# pyomo.dae's work grows with the square of the time points, so long grids are cut into stages.
STAGE_ELEMENTS = 100


def least_miss(effort: float | np.ndarray) -> float | np.ndarray:
    """Return the front in continuous time, for efforts from 0 to `FULL_EFFORT`."""
    return (1 - np.sqrt(effort / FULL_EFFORT)) ** 2


def true_front(count: int = 100) -> np.ndarray:
    """Return `count` rows of (effort, miss) on that front."""
    effort = FULL_EFFORT * np.linspace(0, 1, count) ** 2
    return np.column_stack([effort, least_miss(effort)])


def build(scheme: str = "finite_difference", elements: int = 50) -> pyo.ConcreteModel:
    """Return the discretised model, with the cart standing still, which is feasible.

    Collocation is exact here. Finite differences need the share 1 / (elements^2 - 1) more effort.
    Above `STAGE_ELEMENTS`, `elements` is rounded up to fill stages of equal length.
    """
    if scheme not in SCHEMES:
        raise ValueError(f"scheme is {scheme!r}; choose one of {list(SCHEMES)}")
    stages = ceil(elements / STAGE_ELEMENTS)
    m = pyo.ConcreteModel("cart")
    m.stages = pyo.RangeSet(stages)
    m.t = ContinuousSet(bounds=(0, 1))  # time within a stage, which lasts 1 / stages seconds
    m.states = pyo.Set(initialize=["position", "speed", "spent"])
    m.x = pyo.Var(m.states, m.stages, m.t, initialize=0)
    m.rate = DerivativeVar(m.x, wrt=m.t, initialize=0)
    m.force = pyo.Var(m.stages, m.t, initialize=0)

    @m.Constraint(m.states, m.stages, m.t)
    def dynamics(m: pyo.ConcreteModel, state: str, s: int, t: float) -> object:
        # As a state, the effort is integrated by the scheme; `Integral` always uses trapezoids.
        force = m.force[s, t]
        law = {"position": m.x["speed", s, t], "speed": force, "spent": force**2}
        return stages * m.rate[state, s, t] == law[state]

    @m.Constraint(m.states, range(1, stages))
    def handover(m: pyo.ConcreteModel, state: str, s: int) -> object:
        return m.x[state, s + 1, 0] == m.x[state, s, 1]

    pyo.TransformationFactory(f"dae.{scheme}").apply_to(m, nfe=ceil(elements / stages))

    m.x[:, 1, 0].fix(0)
    m.x["speed", stages, 1].fix(0)
    m.force[:, 0].fix(0)  # both schemes are implicit, so it acts on nothing
    m.effort = pyo.Objective(expr=m.x["spent", stages, 1])
    m.miss = pyo.Objective(expr=(m.x["position", stages, 1] - 1) ** 2)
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
