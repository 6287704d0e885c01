"""Rerun the papers' experiments, and plot each method's convergence: `python -m benchmarks.papers`.

Where a paper proves a rate, its bound is drawn, and a run that breaks it is an error. The other
methods are proved to converge, but at no stated rate, so their plots show the step lengths.
A table of the work that the inexact variants save is printed last.
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from benchmarks.runner import ROOT
from models import portfolio, sparse_regression, turnover, unbounded_sum, variable_order
from pyomo_vecopt.engines import WORK
from pyomo_vecopt.solving.results import Iterate

FLOOR = 1e-10  # what is smaller is the subsolver's noise
# Nearly square, so that the fit is ill-conditioned and first-order methods take their time.
REGRESSION = {"samples": 32, "features": 30}


def run(m: pyo.ConcreteModel, label: str, **options: object) -> list[Iterate]:
    results = pyo.SolverFactory("vecprox").solve(m, **options)
    values = ", ".join(f"{value:.6g}" for value in results.objectives.values())
    ending = results.solver.termination_condition
    print(f"  {label}: {results.iterations} steps, {ending}, objectives ({values})")
    if ending not in (pyo.TerminationCondition.optimal, pyo.TerminationCondition.maxIterations):
        raise SystemExit(f"{label}: {results.solver.message}")
    return results.history


def plot(axes: Axes, values: Sequence[float], label: str, **style: object) -> None:
    axes.semilogy(range(1, len(values) + 1), np.maximum(values, FLOOR), label=label, **style)


def plot_steps(axes: Axes, m: pyo.ConcreteModel, label: str, **options: object) -> None:
    history = run(m, label, **options)
    plot(axes, [iterate.step_norm for iterate in history[1:]], label, marker=".")
    axes.set_ylabel("step length")


def plot_bounded(axes: Axes, values: np.ndarray, bound: np.ndarray, label: str, law: str) -> None:
    if (values > bound + FLOOR).any():
        raise SystemExit(f"{label} breaks its bound at step {np.argmax(values > bound) + 1}")
    plot(axes, values, label)
    plot(axes, bound, f"bound {law}", linestyle="--", color=axes.lines[-1].get_color())


def inertia_on_the_portfolio(axes: Axes) -> str:
    """Section 4 of Bot and Grad, with L = 1 as they ran it."""
    for label, inertia in {
        "β = 0": 0,
        "β = 1/10": 0.1,
        "β = 1/30 − 1/(n + 30)": lambda n: 1 / 30 - 1 / (n + 30),
    }.items():
        m = portfolio.build()
        paper = {"previous": list(zip(m.x.values(), portfolio.X0)), "lipschitz": 1, "tol": 1e-5}
        plot_steps(axes, m, label, method="inertial", inertia=inertia, weights=[1, 1], **paper)
    axes.lines[0].set(marker="s", fillstyle="none")  # the third line all but covers it
    return "inertial: five-stock portfolio"


def rates_on_the_regression(axes: Axes) -> str:
    """Bot and Grad's Theorem 2.2, and Grad's slides. The last iterate is in every level set."""
    design, _ = sparse_regression.data(**REGRESSION)
    lipschitz = 2 * np.linalg.norm(design, 2) ** 2 / len(design)
    z = np.array([1, 0.02]) / np.hypot(1, 0.02)
    shared = {"weights": z.tolist(), "lipschitz": lipschitz, "max_iter": 300}
    for method, options, rate, law in (
        ("forward_backward", {}, lambda n: 1 / (2 * n), "L R² / 2n"),
        ("accelerated", {"inertia": "fista"}, lambda n: 2 / (n + 1) ** 2, "2 L R² / (n + 1)²"),
    ):
        history = run(
            sparse_regression.build(**REGRESSION), method, method=method, **shared, **options
        )
        first, last = history[0], history[-1]
        gaps = np.array([z @ (iterate.objectives - last.objectives) for iterate in history[1:-1]])
        bound = lipschitz * np.sum((last.x - first.x) ** 2) * rate(np.arange(1, len(gaps) + 1))
        plot_bounded(axes, gaps, bound, method, law)
    axes.set_ylabel("z · (F(xₙ) − F(last))")
    return "forward-backward rates: sparse regression"


def line_search_on_the_regression(axes: Axes) -> str:
    """Proposition 4.3 of Bello-Cruz, Melo and Serra bounds the least |theta_k| so far.

    Their subproblem is strongly convex, so |theta_k| >= |x_{k+1} - x_k|^2 / (2 step).
    """
    method, step = "proximal_gradient", 1.0
    m = sparse_regression.build(**REGRESSION)
    history = run(m, method, method=method, step=step, max_iter=300)
    least = np.minimum.accumulate([iterate.step_norm**2 / (2 * step) for iterate in history[1:]])
    fall = np.linalg.norm(history[0].objectives - history[-1].objectives)
    plot_bounded(axes, least, fall / np.arange(1, len(least) + 1), method, "|F(x₀) − F(last)| / n")
    axes.set_ylabel("least squared step so far / 2σ")
    return "proximal_gradient: sparse regression"


def proximal_points(axes: Axes) -> str:
    """Villacorta and Oliveira's method with each distance, and the unbounded weighted sum."""
    for distance in ("entropy", "burg", "log_quadratic", "barrier"):
        options = {"method": "interior_proximal", "distance": distance, "max_iter": 60}
        plot_steps(axes, portfolio.build(), f"interior, {distance}", **options)
    plot_steps(axes, portfolio.build(), "proximal_point", method="proximal_point")
    label = "proximal_point, unbounded sum"
    plot_steps(axes, unbounded_sum.build(), label, method="proximal_point", weights=[1, 3])
    return "proximal points: portfolio and unbounded sum"


def inexact_directions(axes: Axes) -> str:
    """Example 6.1 of Bello-Cruz and Bouza Allende, with their step and their four tolerances."""
    for delta, marker in ((0, "s"), (0.25, "x"), (0.5, "o"), (0.75, "+")):
        m, cone = variable_order.example_6_1(0.9502)
        label = f"δ = {delta}"
        history = run(m, label, method="projected_gradient", cone=cone, step=1, inexact=delta)
        path = [iterate.x[0] for iterate in history]
        axes.plot(path, label=label, marker=marker, fillstyle="none", markersize=8)
    axes.axhspan(0, np.sqrt(2) - 1, color="0.9", label="efficient set")
    axes.set(ylabel="xₙ", ylim=(0, 1))
    return "projected_gradient: Example 6.1"


def bishop_phelps_orders(axes: Axes) -> str:
    """Their Examples 6.2 and 6.3, from two starts of each table."""
    for name, example, starts in (
        ("6.2", variable_order.example_6_2, [(1.8650, 1.6400), (1.2683, -1.6814)]),
        ("6.3", variable_order.example_6_3, [(0.9735, 0.6608), (0.7932, 0.9050)]),
    ):
        for start in starts:
            m, cone = example(start)
            plot_steps(axes, m, f"{name} from {start}", method="projected_gradient", cone=cone)
    axes.lines[2].set(marker="s", fillstyle="none")  # a run of one step
    return "projected_gradient: Examples 6.2 and 6.3"


def work_saved() -> None:
    """Print the steps and subsolver iterations of whole solves, the final check included."""
    print("| method | model | inexact | steps | iterations | per step |")
    print("|---" * 6 + "|")
    for method, model, options, inexact in (
        ("proximal_point", sparse_regression, {"step": 1}, 0.1),
        ("forward_backward", sparse_regression, {}, 0.1),
        ("inertial", sparse_regression, {}, 0.1),
        ("accelerated", sparse_regression, {}, 0.1),
        ("interior_proximal", turnover, {"step": 10}, 1e-4),
        ("interior_proximal", turnover, {}, 1e-4),
        ("projected_gradient", sparse_regression, {"step": 0.1}, 0.5),
    ):
        counts = []
        for allowed in (None, inexact):
            before = WORK.iterations
            solver = pyo.SolverFactory("vecprox", method=method, inexact=allowed, **options)
            results = solver.solve(model.build())
            pyo.assert_optimal_termination(results)
            spent = WORK.iterations - before
            counts.append((results.iterations, spent, round(spent / results.iterations, 1)))
        name = method + "".join(f", {option}={value}" for option, value in options.items())
        changes = [f"{exact} → {loose}" for exact, loose in zip(*counts)]
        print("|", " | ".join([name, model.__name__.split(".")[-1], str(inexact), *changes]), "|")


EXPERIMENTS = (
    rates_on_the_regression,
    line_search_on_the_regression,
    inertia_on_the_portfolio,
    proximal_points,
    inexact_directions,
    bishop_phelps_orders,
)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.papers", description=__doc__)
    parser.add_argument("--out", type=Path, default=ROOT / "docs" / "images", metavar="DIR")
    folder = parser.parse_args().out
    figure = Figure(figsize=(10, 11), layout="constrained")
    for axes, experiment in zip(figure.subplots(3, 2).flat, EXPERIMENTS):
        print(experiment.__name__.replace("_", " "))
        axes.set(title=experiment(axes), xlabel="iteration n")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.legend(fontsize=8)
    folder.mkdir(parents=True, exist_ok=True)
    figure.savefig(folder / "convergence.png", dpi=100)
    work_saved()


if __name__ == "__main__":
    main()
