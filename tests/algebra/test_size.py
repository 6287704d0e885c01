"""Deep, long and shared expressions, limits, threads, and memory over many solves."""

import gc
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pyomo.environ as pyo
import pytest
from programs import on_path
from pyomo.core.expr import LinearExpression, MonomialTermExpression
from support import make, solve, solved, two_bowls, x_of

import pyomo_vecopt as vo
from models import knapsack, optimal_control
from pyomo_vecopt.algebra.graph import Graph
from pyomo_vecopt.engines import WORK

approx = pytest.approx


@pytest.mark.parametrize(
    "wrap",
    [lambda e: (e + 1) * 0.9999, lambda e: pyo.sqrt(e**2 + 1e-4)],
    ids=["affine", "root"],
)
def test_an_objective_nested_ten_thousand_deep(wrap):
    """Each wrapper rises with its argument, so x[0] = 1 is best."""
    m = make([2, 2], lambda x: [(x[1] - 1) ** 2], (1, 3))
    expr, least = m.x[0], 1.0
    for _ in range(10_000):
        expr, least = wrap(expr), wrap(least)
    m.deep = pyo.Objective(expr=expr + m.x[0])
    assert solved(m).objectives["deep"] == approx(least + 1, rel=1e-5)
    assert m.x[1].value == approx(1, abs=1e-3)


def test_a_kink_under_ten_thousand_named_expressions():
    m = make([2, 2], lambda x: [(x[1] - 1) ** 2])
    m.chain = pyo.Expression(range(10_000))
    for k in m.chain:
        m.chain[k] = m.chain[k - 1] + 1 if k else abs(m.x[0] - 0.5)
    m.deep = pyo.Objective(expr=m.chain[9_999])
    assert solved(m, method="forward_backward").objectives["deep"] == approx(9_999, abs=1e-6)
    assert x_of(m) == approx([0.5, 1], abs=1e-3)


def test_a_running_maximum():
    """The peak of a series, written as peak = maximum(peak, next)."""
    m = make([3, 3], lambda x: [(x[1] - 1) ** 2])
    peak = m.x[0]
    for slope in np.linspace(1, -1, 300).tolist():
        peak = vo.maximum(peak, slope * m.x[0] + 1)
    m.peak = pyo.Objective(expr=peak)
    assert solved(m).objectives["peak"] == approx(1, abs=1e-5)


def test_a_sum_of_a_million_terms():
    m = make([2] * 100, lambda x: [sum(v**2 for v in x)], (0, 3))
    factors, x = np.random.default_rng(0).uniform(0, 2e-4, 10**6), list(m.x.values())
    terms = [MonomialTermExpression((c, x[k % 100])) for k, c in enumerate(factors.tolist())]
    m.long = pyo.Objective(expr=LinearExpression(terms), sense=pyo.maximize)
    solved(m, weights=[1, 1], start="free")
    assert x_of(m) == approx(factors.reshape(-1, 100).sum(axis=0) / 2, abs=1e-5)


def test_a_shared_expression_is_compiled_once(monkeypatch):
    sizes, original = [], Graph.__init__

    def measured(self, tape, outputs, variables):
        nodes = [tape.nodes[index] for index in tape.reachable(outputs)]
        sizes.append(sum(1 + len(getattr(node, "nodes", ())) for node in nodes))
        original(self, tape, outputs, variables)

    monkeypatch.setattr(Graph, "__init__", measured)
    rows, terms = 2000, 500
    m = make([0, 0], lambda x: [-x[0], (x[1] - 1) ** 2])
    m.shared = pyo.Expression(expr=sum(pyo.exp(m.x[0] + k / terms) for k in range(terms)))
    limit = np.exp(1 + np.arange(terms) / terms).sum()
    m.rows = pyo.Constraint(range(rows), rule=lambda m, k: m.shared + k * m.x[1] <= limit + 9 * k)
    solved(m)
    assert x_of(m) == approx([1, 1], abs=1e-3)
    assert max(sizes) < 10 * (rows + terms)


def test_the_most_objectives_and_one_more():
    m = make([5, 5], lambda x: [(x[0] - k / 50) ** 2 + x[1] ** 2 for k in range(51)])
    with pytest.raises(vo.VecoptError, match="51 objectives.*limit is 50"):
        solve(m)
    m.f[50].deactivate()
    solved(m, weights=[1] * 50)
    assert x_of(m) == approx([0.49, 0], abs=1e-4)


@pytest.mark.parametrize("subsolver", [None, "cyipopt", "ipopt", "highs"])
def test_two_threads_do_not_disturb_each_other(subsolver):
    if subsolver == "cyipopt":
        on_path("cyipopt")
    together, shape = threading.Barrier(2), abs if subsolver == "highs" else lambda u: u**2

    def work(target):
        found = []
        together.wait(60)
        for k in range(4):
            m = make([50] * 20, lambda x: [shape(x[0] - target)])
            m.rest = pyo.Objective(expr=sum(shape(m.x[j] - target - k) for j in range(1, 20)))
            solved(m, subsolver=subsolver)
            found.append(x_of(m) - ([target] + [target + k] * 19))
        return found

    with ThreadPoolExecutor(2) as pool:
        assert abs(np.array(list(pool.map(work, [-7, 11])))).max() < 1e-2
    assert gc.isenabled()


@pytest.mark.parametrize("build", [two_bowls, lambda: knapsack.build(4)], ids=["ipopt", "highs"])
def test_many_solves_do_not_grow_memory(build):
    m, solver = build(), pyo.SolverFactory("vecprox")

    def after(solves):
        for _ in range(solves):
            assert pyo.check_optimal_termination(solver.solve(m, load_solutions=False))
        gc.collect()
        return len(gc.get_objects()), psutil.Process().memory_info().rss

    objects, resident = np.diff([after(10), after(60)], axis=0)[0]
    assert objects < 60 and resident < 5e6


@pytest.mark.parametrize("scheme, elements", [("finite_difference", 1400), ("collocation", 300)])
def test_controls_that_cost_nothing_do_not_make_the_factors_dense(scheme, elements, tmp_path):
    """Minimising the miss alone leaves every force free, so the exact Hessian is singular."""
    log = tmp_path / "ipopt.txt"
    options = {"output_file": str(log), "file_print_level": 5, "file_append": "yes"}
    front = vo.pareto_front(optimal_control.build(scheme, elements), 2, subsolver_options=options)
    assert front.nadir == pytest.approx([optimal_control.FULL_EFFORT, 1], rel=1e-4)
    assert "Optimal Solution" in log.read_text() and "more memory" not in log.read_text()


def test_a_long_chain_of_states_is_solved_in_few_iterations():
    """Only the end state has a cost, so sizes and a flat face could both lead to one spike."""
    before = WORK.iterations
    front = vo.pareto_front(optimal_control.build(elements=1400), 4)
    effort, miss = front.objectives.T
    assert front.complete and WORK.iterations - before < 400
    assert front.nadir == pytest.approx([optimal_control.FULL_EFFORT, 1], rel=1e-4)
    assert miss == pytest.approx(optimal_control.least_miss(effort.clip(0)), abs=1e-4)


def test_ipopt_takes_a_large_linear_model_whose_rows_are_one_matrix():
    m = make([0.5] * 1600, lambda x: [sum(x), -2 * sum(x)], (0, 1), lambda x: [sum(x) >= 400])
    front = vo.pareto_front(m, 2, subsolver="vecprox_ipopt")
    assert front.objectives == pytest.approx(np.array([[400, -800], [1600, -3200]]), rel=1e-6)
