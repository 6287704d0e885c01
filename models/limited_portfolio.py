"""Return against variance, with a limit on the number of assets held.

A binary for each asset says whether it is held, and a holding has a least size. The variance is a
convex quadratic, so each subproblem is a mixed-integer quadratic one, and the front comes in
pieces. The data are synthetic, from a model with one market factor.

Solving it needs the `minlp` extra.
"""

import numpy as np
import pyomo.environ as pyo

LEAST_SHARE = 0.05


def data(assets: int, seed: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """Return the expected returns and their positive definite covariance, in percent a year."""
    rng = np.random.default_rng(seed)
    market, own = rng.uniform(5, 20, assets), rng.uniform(10, 30, assets)
    return 2 + 0.4 * market + rng.normal(0, 2, assets), np.outer(market, market) + np.diag(own**2)


def build(assets: int = 20, holdings: int = 4, seed: int = 0) -> pyo.ConcreteModel:
    """Return the model; `x` are the shares, and at most `holdings` of `held` are 1."""
    returns, covariance = (array.tolist() for array in data(assets, seed))
    m = pyo.ConcreteModel("portfolio with few holdings")
    m.assets = pyo.RangeSet(0, assets - 1)
    m.x = pyo.Var(m.assets, bounds=(0, 1))
    m.held = pyo.Var(m.assets, within=pyo.Binary)
    m.budget = pyo.Constraint(expr=sum(m.x.values()) == 1)
    m.few = pyo.Constraint(expr=sum(m.held.values()) <= holdings)
    m.only_if_held = pyo.Constraint(m.assets, rule=lambda m, i: m.x[i] <= m.held[i])
    m.worth_holding = pyo.Constraint(m.assets, rule=lambda m, i: m.x[i] >= LEAST_SHARE * m.held[i])
    m.expected_return = pyo.Objective(
        expr=sum(returns[i] * m.x[i] for i in m.assets), sense=pyo.maximize
    )
    m.variance = pyo.Objective(
        expr=sum(covariance[i][j] * m.x[i] * m.x[j] for i in m.assets for j in m.assets)
    )
    return m


def pyomo_create_model(options: object = None, model_options: object = None) -> pyo.ConcreteModel:
    """The entry point of the `pyomo` and `vecprox` commands."""
    return build()


if __name__ == "__main__":
    import pyomo_vecopt as vo

    front = vo.pareto_front(build(), points=20)
    print(front)
    front.plot("limited_portfolio.png")
