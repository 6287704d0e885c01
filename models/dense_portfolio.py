"""Return against variance for any number of assets, with a dense covariance matrix.

The variance is the plain double sum that a modeller would write: 160,000 terms for 400 assets.
The data are synthetic, from a factor model.
"""

import numpy as np
import pyomo.environ as pyo

FACTORS = 10


def data(assets: int, seed: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """Return the expected returns and their positive definite covariance."""
    rng = np.random.default_rng(seed)
    loadings = rng.normal(0, 0.04, (assets, FACTORS))
    loadings[:, 0] = rng.uniform(0.05, 0.2, assets)  # the market, which moves every asset
    covariance = loadings @ loadings.T + np.diag(rng.uniform(0.1, 0.3, assets) ** 2)
    returns = 0.02 + 0.4 * loadings[:, 0] + rng.normal(0, 0.02, assets)
    return returns, covariance


def build(assets: int = 100, seed: int = 0) -> pyo.ConcreteModel:
    """Return the model, with the shares `x` at equal weights, which is feasible."""
    returns, covariance = (array.tolist() for array in data(assets, seed))
    m = pyo.ConcreteModel("dense portfolio")
    m.assets = pyo.RangeSet(0, assets - 1)
    m.x = pyo.Var(m.assets, within=pyo.NonNegativeReals, initialize=1 / assets)
    m.budget = pyo.Constraint(expr=sum(m.x[i] for i in m.assets) == 1)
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

    front = vo.pareto_front(build(), points=50)
    print(front)
    front.plot("dense_portfolio.png")
