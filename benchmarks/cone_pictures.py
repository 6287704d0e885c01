"""Draw the pictures of docs/orders.md: `python -m benchmarks.cone_pictures`."""

import argparse
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import pyomo_vecopt as vo
from benchmarks.runner import ROOT
from models import variable_order

CONES = {
    "Orthant()": vo.Orthant(),
    "PolyhedralCone(\ninequalities=[[1, 0], [1, 1]])": vo.PolyhedralCone(
        inequalities=[[1, 0], [1, 1]]
    ),
    "TradeoffCone(\n(co2, cost, 0.5, 2))": vo.TradeoffCone(("co2", "cost", 0.5, 2)),
    "BishopPhelpsCone(\n[1, 3])": vo.BishopPhelpsCone([1, 3]),
}


def plant() -> pyo.ConcreteModel:
    """The model on that page. Its front is sqrt(cost) + sqrt(co2) = 1."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 1), initialize=0.95)
    m.cost = pyo.Objective(expr=m.x**2)
    m.co2 = pyo.Objective(expr=(1 - m.x) ** 2)
    return m


def shade(axes: Axes, apex: np.ndarray, rays: np.ndarray, radius: float, **style: object) -> None:
    """Fill the sector between two rays."""
    share = np.linspace(0, 1, 400)[:, None]
    arc = share * rays[0] + (1 - share) * rays[1]
    arc *= radius / np.linalg.norm(arc, axis=1, keepdims=True)
    axes.fill(*np.vstack([apex, apex + arc]).T, **style)


def fixed_cones() -> Figure:
    figure = Figure(figsize=(10, 5.6), layout="constrained")
    whole = vo.pareto_front(plant(), points=60).objectives
    for (top, bottom), (title, cone) in zip(figure.subplots(2, 4).T, CONES.items()):
        order, origin = cone._order(["cost", "co2"]), np.zeros(2)
        shade(top, origin, order.generators, 1.0, color="C0", alpha=0.3, label="K: worse")
        shade(top, origin, order.rows, 0.6, color="C1", alpha=0.8, label="K*: weights")
        top.axhline(0, color="0.5", linewidth=0.6)
        top.axvline(0, color="0.5", linewidth=0.6)
        top.set(xlim=(-1.1, 1.1), ylim=(-1.1, 1.1), xticks=[-1, 0, 1], yticks=[-1, 0, 1])
        top.set(xlabel="change in cost", ylabel="change in co2", aspect="equal")
        top.set_title(title, fontsize=10)
        kept = vo.pareto_front(plant(), points=15, cone=cone).objectives
        bottom.plot(*whole.T, color="0.7", label="Pareto front")
        bottom.plot(*kept.T, "o", color="C0", markersize=4, label="efficient under K")
        bottom.set(xlabel="cost", ylabel="co2", aspect="equal")
        bottom.set(xticks=[0, 0.5, 1], yticks=[0, 0.5, 1])
    figure.axes[0].legend(fontsize=8, loc="lower left")
    figure.axes[4].legend(fontsize=8)
    return figure


def moving_cone() -> Figure:
    """Example 6.1. A point is efficient if the curve stays out of the sector that hangs from it."""
    figure = Figure(figsize=(6, 4.6), layout="constrained")
    axes = figure.subplots()
    x = np.linspace(0, 1, 100)
    axes.plot(x + 1, x**2 + 1, color="0.6", label="F(x), x from 0 to 1")
    ends = []
    for start in np.linspace(0, 1, 41):
        m, cone = variable_order.example_6_1(float(start))
        ends.append(list(pyo.SolverFactory("vecprox").solve(m, cone=cone).objectives.values()))
    axes.plot(*np.array(ends).T, "o", color="C0", markersize=4, label="solve() from 41 starts")
    for start, label in ((0.15, "F(x) − K(x): better than x"), (0.65, None), (0.95, None)):
        m, cone = variable_order.example_6_1(start)
        apex = np.array([pyo.value(m.f1), pyo.value(m.f2)])
        shade(axes, apex, -cone.generators, 0.25, color="C1", alpha=0.4, label=label)
        axes.plot(*apex, "k.")
        axes.annotate(f"x = {start}", apex, (6, -14), textcoords="offset points")
    axes.set(xlabel="f1", ylabel="f2", xlim=(0.85, 2.2))
    axes.legend(fontsize=9, loc="upper left")
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.cone_pictures", description=__doc__)
    parser.add_argument("--out", type=Path, default=ROOT / "docs" / "images", metavar="DIR")
    folder = parser.parse_args().out
    folder.mkdir(parents=True, exist_ok=True)
    fixed_cones().savefig(folder / "cones.png", dpi=100)
    moving_cone().savefig(folder / "variable_order.png", dpi=100)


if __name__ == "__main__":
    main()
