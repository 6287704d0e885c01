"""`pyomo.kernel` models, through the options and the views."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext

import numpy as np
import pyomo.environ as pyo
import pyomo.kernel as pmo
import pytest
from programs import on_path
from pytest import approx
from support import solve, solved

import pyomo_vecopt as vo

FUELS = {"coal": (20, 1), "gas": (50, 0.4), "wind": (110, 0)}
CORNERS = np.array([[2000, 100], [5000, 40], [11000, 0]])


def town():
    """In containers within containers, as Calliope builds its models."""
    m = pmo.block()
    m.demand = pmo.parameter(100)
    m.variables = pmo.variable_dict()
    made = m.variables["made"] = pmo.variable_dict((f, pmo.variable(lb=0, ub=200)) for f in FUELS)
    m.variables["spare"] = pmo.variable_list([pmo.variable(value=7)])
    m.totals = pmo.expression_list(
        pmo.expression(sum(FUELS[f][k] * made[f] for f in FUELS)) for k in range(2)
    )
    m.grid = pmo.block()
    m.grid.met = pmo.linear_constraint(made.values(), [1, 1, 1], rhs=m.demand)
    m.grid.off = pmo.constraint(made["coal"] <= 0)
    m.grid.off.deactivate()
    m.cost, m.co2 = pmo.objective(m.totals[0]), pmo.objective(m.totals[1])
    m.dual = pmo.suffix(direction=pmo.suffix.IMPORT)
    return m


def bowls():
    m = pmo.block()
    m.x = pmo.variable_list(pmo.variable(value=2.0) for _ in range(2))
    m.f = pmo.objective_list(pmo.objective((m.x[0] - c) ** 2 + m.x[1] ** 2) for c in (0, 1))
    return m


def values(m):
    return [variable.value for variable in m.variables["made"].values()]


@pytest.mark.parametrize(
    "options", [{}, {"workers": 2}, {"objectives": ["cost", "co2"]}, {"subsolver": "appsi_highs"}]
)
def test_the_front_leaves_the_model_alone(options):
    m = town()
    assert vo.pareto_front(m, "all", **options).objectives == approx(CORNERS)
    assert values(m) == [None] * 3


def test_limits_levels_known_and_a_checkpoint(tmp_path):
    m, run = town(), {"limits": {"co2": (None, 70)}, "checkpoint": tmp_path / "run.json"}
    for _ in range(2):
        assert vo.pareto_front(m, 3, **run).ideal == approx([3500, 0])
    cut = vo.pareto_front(m, levels={"co2": [20]})
    assert cut.objectives == approx(np.array([[8000, 20]]))
    assert vo.pareto_front(m, 3, known=cut).objectives[1] == approx([8000, 20])


def test_values_picks_and_loads_by_component_and_by_name(tmp_path):
    m = town()
    made = m.variables["made"]
    front = vo.pareto_front(m, "all", report=[m.totals, "variables[made]"])
    assert front.values(made) == approx(100 * np.eye(3))
    assert front.values("variables[made][gas]") == approx([0, 100, 0])
    assert front.values(m.totals) == approx(CORNERS)
    assert front.values(m.variables["spare"][0]) == approx([7, 7, 7])
    assert front.values(m.variables).shape == (3, 4)
    assert front.pick(limits={"variables[made][wind]": (50, None)}) == 2
    assert front.pick(reference=pmo.ComponentMap([(m.co2, 45), (m.cost, 5000)])) == 1
    front.save(tmp_path / "front.json")
    fresh, opened = town(), vo.Front.open(tmp_path / "front.json")
    opened.load(1, fresh)
    assert values(fresh) == approx([0, 100, 0])
    assert opened.values(fresh.variables["made"]["wind"]) == approx([0, 0, 100])


def test_the_views(tmp_path):
    m = town()
    front = vo.pareto_front(m, 5, report=[m.variables["made"]])
    assert "variables[made][gas]" in str(front) and "variables[made]" in front._repr_html_()
    assert front.to_pandas()["variables[made][wind]"].iloc[-1] == approx(100)
    front.to_csv(tmp_path / "front.csv")
    assert "variables[made][coal]" in (tmp_path / "front.csv").read_text("utf-8")
    assert front.plot().axes and front.plot_values(m.variables["made"]).axes
    front.to_html(tmp_path / "front.html")
    assert (tmp_path / "front.html").stat().st_size


def test_solve_loads_values_and_prices():
    m = town()
    results = solved(m, weights={"cost": 1, "co2": 100}, start="free")
    assert values(m) == approx([0, 100, 0])
    assert m.dual[m.grid.met] == approx(np.dot([*results.weights.values()], FUELS["gas"]))


def test_the_solution_is_loaded_as_from_any_solver():
    m = town()
    results = solved(m, priorities={"cost": 2, "co2": 1}, slack=0.5, load_solutions=False)
    assert values(m) == [None] * 3
    m.load_solution(results.solution[0])
    assert values(m) == approx([200 / 3, 100 / 3, 0])


@pytest.mark.parametrize("subsolver", [None, "ipopt"])
def test_a_published_method_with_a_callback_and_a_previous_point(subsolver):
    m, seen = bowls(), []
    options = {"previous": [(m.x[0], 3.0)], "callback": lambda _: seen.append(m.x[1].value)}
    results = solved(m, method="inertial", subsolver=on_path(subsolver), **options)
    assert np.sqrt([*results.objectives.values()]).sum() == approx(1, abs=1e-4)
    assert seen[0] == 2 and seen[-1] == m.x[1].value == approx(0, abs=1e-3)


@pytest.mark.parametrize("pool", [nullcontext, ThreadPoolExecutor])
def test_a_cone_in_the_models_variables(pool):
    m = bowls()
    cone = vo.PolyhedralCone(inequalities=[[1, 0], [m.x[1] ** 2 / 100, 1]])
    with pool() as executor:
        front = vo.pareto_front(m, points=3, cone=cone, executor=executor)
    assert front.complete and np.sqrt(front.objectives).sum(axis=1) == approx(1, abs=1e-4)


def test_integers_and_a_piecewise_function():
    m = pmo.block()
    m.n, m.y = pmo.variable(pmo.IntegerSet, lb=0, ub=3), pmo.variable()
    m.curve = pmo.piecewise([0, 1, 3], [0, 1, 9], input=m.n, output=m.y, repn="sos2")
    front = vo.pareto_front(m, "all", objectives={"n": m.n, "y": (m.y, pmo.maximize)})
    assert front.objectives == approx(np.array([[0, 0], [1, 1], [2, 5], [3, 9]]))


def test_a_block_inside_a_model():
    whole = pmo.block()
    whole.part, whole.shift = bowls(), pmo.variable(lb=1, ub=2)
    whole.part.f[0].expr += whole.shift
    front = vo.pareto_front(whole.part, points=2)
    assert front.ideal == approx([1, 0], abs=1e-6) and front.values("x[0]") == approx(
        [0, 1], abs=1e-3
    )
    front.load(0)
    assert whole.shift.value == approx(1)


def test_messages_use_the_users_names():
    m = town()
    m.demand.value = 900
    assert "'grid.met'" in solve(m).solver.message
    m = town()
    m.variables["made"]["wind"].fix()
    with pytest.raises(vo.VecoptError, match=r"variables\[made\]\[wind\]"):
        solve(m)


def test_the_embedded_ipopt_on_its_own():
    m, solver = town(), pyo.SolverFactory("vecprox_ipopt")
    m.co2.deactivate()
    for demand in 100, 250:
        m.demand.value = demand
        pyo.assert_optimal_termination(solver.solve(m))
    assert values(m) == approx([200, 50, 0], abs=1e-4) and m.dual[m.grid.met] == approx(50)
