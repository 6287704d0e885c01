"""Five stocks: expected return against variance, with no short sales.

The experiment in section 4 of R. I. Bot and S.-M. Grad, "Inertial forward-backward methods for
solving vector optimization problems", Optimization 67 (2018) 959-974. They take the figures for
IBM, Microsoft, Apple, Quest Diagnostics and Bank of America, 2002 to 2007, from Y. C. Duan.
"""

import numpy as np
import pyomo.environ as pyo

RETURNS = np.array([0.4, 0.513, 4.085, 1.006, 1.236])
_AS_PRINTED = np.array(
    [
        [0.006461, 0.002983, 0.00235487, 0.00235487, 0.00096889],
        [0.002983, 0.0039, 0.00095937, -0.0001987, 0.00063459],
        [0.002355, 0.000959, 0.01267778, 0.00135712, 0.00134481],
        [0.002355, -0.0002, 0.00135712, 0.00559836, 0.00041942],
        [0.000969, 0.000635, 0.00134481, 0.00041942, 0.0016229],
    ]
)
# The paper rounds the two triangles differently.
COVARIANCE = (_AS_PRINTED + _AS_PRINTED.T) / 2

# The paper's two starting points. The model starts at X1; X0 is `previous` for inertial methods.
X0 = np.array([0.25, 0.25, 0.0, 0.25, 0.25])
X1 = np.array([0.15, 0.25, 0.25, 0.2, 0.15])


def build() -> pyo.ConcreteModel:
    """Return the model; `x[0]` to `x[4]` are the shares held."""
    stocks = range(len(RETURNS))
    m = pyo.ConcreteModel("five-stock portfolio")
    m.x = pyo.Var(stocks, within=pyo.NonNegativeReals, initialize=dict(enumerate(X1.tolist())))
    m.budget = pyo.Constraint(expr=sum(m.x[i] for i in stocks) == 1)
    m.expected_return = pyo.Objective(
        expr=sum(RETURNS[i] * m.x[i] for i in stocks), sense=pyo.maximize
    )
    m.variance = pyo.Objective(
        expr=sum(COVARIANCE[i, j] * m.x[i] * m.x[j] for i in stocks for j in stocks)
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
    print("shares:", [round(share.value, 5) for share in model.x.values()])
