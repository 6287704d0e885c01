"""Minimise (x1^2 - x2, x2): every weighted sum but the even one is unbounded below.

The efficient points are the line x1 = 0. A method that keeps both objectives below their current
values reaches it whatever its weights. From S.-M. Grad's slides "An inertial forward-backward
method for solving vector optimization problems" (Oaxaca, 2017).
"""

import pyomo.environ as pyo


def build(start: tuple[float, float] = (1.0, 1.0)) -> pyo.ConcreteModel:
    """Return the model, with `x[1]` and `x[2]` at `start`."""
    m = pyo.ConcreteModel("unbounded weighted sum")
    m.x = pyo.Var([1, 2], initialize={1: start[0], 2: start[1]})
    m.f1 = pyo.Objective(expr=m.x[1] ** 2 - m.x[2])
    m.f2 = pyo.Objective(expr=m.x[2])
    return m


def pyomo_create_model(options: object = None, model_options: object = None) -> pyo.ConcreteModel:
    """The entry point of the `pyomo` and `vecprox` commands."""
    return build()


if __name__ == "__main__":
    import pyomo_vecopt  # noqa: F401  (registers the solver)

    model = build()
    results = pyo.SolverFactory("vecprox").solve(
        model, method="proximal_point", weights=[1, 3], tee=True
    )
    pyo.assert_optimal_termination(results)
    print(f"x = ({model.x[1].value:.6f}, {model.x[2].value:.6f})")
