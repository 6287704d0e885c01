"""A 0-1 knapsack with several kinds of profit, all to be maximised.

Weights and profits are random integers from 10 to 100; the knapsack holds half the total weight.
"""

import numpy as np
import pyomo.environ as pyo


def data(items: int, objectives: int = 2, seed: int = 0) -> tuple[np.ndarray, np.ndarray, int]:
    """Return the profits (objectives x items), the weights and the capacity."""
    rng = np.random.default_rng(seed)
    weights = rng.integers(10, 101, items)
    return rng.integers(10, 101, (objectives, items)), weights, int(weights.sum()) // 2


def build(items: int = 30, objectives: int = 2, seed: int = 0) -> pyo.ConcreteModel:
    """Return the model with an empty knapsack; its objectives are `profit[0]`, `profit[1]`, ..."""
    profits, weights, capacity = data(items, objectives, seed)
    m = pyo.ConcreteModel("knapsack")
    m.x = pyo.Var(range(items), within=pyo.Binary, initialize=0)
    m.capacity = pyo.Constraint(expr=sum(int(weights[i]) * m.x[i] for i in m.x) <= capacity)
    m.profit = pyo.Objective(
        range(objectives),
        rule=lambda m, k: sum(int(profits[k, i]) * m.x[i] for i in m.x),
        sense=pyo.maximize,
    )
    return m


def pyomo_create_model(options: object = None, model_options: object = None) -> pyo.ConcreteModel:
    """The entry point of the `pyomo` and `vecprox` commands."""
    return build()


if __name__ == "__main__":
    import pyomo_vecopt as vo

    front = vo.pareto_front(build(), points="all")
    print(front)
    front.plot("knapsack.png")
