"""Rebalancing a portfolio when every trade costs a fee: Python's `abs` inside an objective.

The kink makes some holdings stay exactly where they are. The data are synthetic.
"""

import numpy as np
import pyomo.environ as pyo


def build(assets: int = 10, fee: float = 0.01, seed: int = 0) -> pyo.ConcreteModel:
    """Return the model, with the shares `x` at the equal weights `held` before any trade."""
    rng = np.random.default_rng(seed)
    market = rng.uniform(0.05, 0.2, assets)
    covariance = np.outer(market, market) + np.diag(rng.uniform(0.05, 0.25, assets) ** 2)
    returns = 0.02 + 0.3 * market + rng.normal(0, 0.015, assets)

    m = pyo.ConcreteModel("portfolio with turnover costs")
    m.assets = pyo.RangeSet(0, assets - 1)
    m.held = pyo.Param(m.assets, initialize=1 / assets, mutable=True)
    m.x = pyo.Var(m.assets, within=pyo.NonNegativeReals, initialize=1 / assets)
    m.budget = pyo.Constraint(expr=sum(m.x[i] for i in m.assets) == 1)
    m.turnover = pyo.Expression(expr=sum(abs(m.x[i] - m.held[i]) for i in m.assets))
    m.net_return = pyo.Objective(
        expr=sum(returns[i] * m.x[i] for i in m.assets) - fee * m.turnover, sense=pyo.maximize
    )
    m.variance = pyo.Objective(
        expr=sum(covariance[i, j] * m.x[i] * m.x[j] for i in m.assets for j in m.assets)
    )
    return m


def pyomo_create_model(options: object = None, model_options: object = None) -> pyo.ConcreteModel:
    """The entry point of the `pyomo` and `vecprox` commands."""
    return build()


if __name__ == "__main__":
    import pyomo_vecopt  # noqa: F401  (registers the solver)

    model = build()
    results = pyo.SolverFactory("vecprox").solve(model, tee=True)
    pyo.assert_optimal_termination(results)
    for i in model.assets:
        print(f"asset {i}: trade {pyo.value(model.x[i] - model.held[i]):+.5f}")
