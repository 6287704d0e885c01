"""Least squares against the l1 size of the coefficients: the front is the whole lasso path.

`vo.norm1` is written straight into the objective. The data are synthetic.
"""

import numpy as np
import pyomo.environ as pyo

import pyomo_vecopt as vo


def data(samples: int = 40, features: int = 12, seed: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """Return a design matrix, and noisy observations that depend on a quarter of its columns."""
    rng = np.random.default_rng(seed)
    design = rng.normal(size=(samples, features))
    used = max(1, features // 4)
    truth = np.zeros(features)
    truth[:used] = rng.choice([-1, 1], used) * rng.uniform(1, 3, used)
    return design, design @ truth + 0.3 * rng.normal(size=samples)


def build(samples: int = 40, features: int = 12, seed: int = 0) -> pyo.ConcreteModel:
    """Return the model, with every coefficient `x[j]` at 0.5."""
    design, observed = data(samples, features, seed)
    m = pyo.ConcreteModel("sparse regression")
    m.x = pyo.Var(range(features), initialize=0.5)
    residuals = [sum(row[j] * m.x[j] for j in m.x) - y for row, y in zip(design, observed)]
    m.fit = pyo.Objective(expr=sum(residual**2 for residual in residuals) / samples)
    m.size = pyo.Objective(expr=vo.norm1([m.x[j] for j in m.x]))
    return m


def pyomo_create_model(options: object = None, model_options: object = None) -> pyo.ConcreteModel:
    """The entry point of the `pyomo` and `vecprox` commands."""
    return build()


if __name__ == "__main__":
    model = build()
    front = vo.pareto_front(model, points=25)
    front.plot("sparse_regression.png")
    front.load(front.knee())
    kept = {j: round(x.value, 3) for j, x in model.x.items() if abs(x.value) > 1e-6}
    print("nonzero coefficients at the knee:", kept)
