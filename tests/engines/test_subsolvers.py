"""Every engine gives the same answers; linear and integer models go to HiGHS."""

import itertools
import math
import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest
from programs import compiled_function, on_path, program
from pyomo.contrib.appsi.solvers import Highs as AppsiHighs
from pyomo.contrib.solver.solvers.highs import Highs
from pyomo.contrib.solver.solvers.ipopt import Ipopt
from support import make, objective_history, printed, solve, solved, two_bowls, x_of

import pyomo_vecopt as vo
from models import knapsack

approx = pytest.approx


@pytest.fixture
def no_ipopt(tmp_path, monkeypatch):
    folders = os.environ["PATH"].split(os.pathsep)
    kept = [folder for folder in folders if not shutil.which("ipopt", path=folder)]
    monkeypatch.setenv("PATH", os.pathsep.join(kept))
    monkeypatch.setenv("IDAES_DATA", str(tmp_path))


@pytest.fixture
def subsolver(request, tmp_path, monkeypatch, no_ipopt):
    name, _, route = request.param.partition(" ")
    if name == "cyipopt":
        on_path(name)
    if not name.startswith("ipopt-"):
        objects = {
            "embedded object": lambda: pyo.SolverFactory("vecprox_ipopt"),
            "highs, new": Highs,
            "highs, appsi": AppsiHighs,
            "highs, old": lambda: pyo.SolverFactory("highs"),
        }
        return objects.get(request.param, lambda: name)()
    executable = program(name)
    if route == "new":
        return Ipopt(executable=executable)
    if route == "old":
        return pyo.SolverFactory("ipopt", executable=executable)
    if route == "from IDAES":
        (tmp_path / "bin").mkdir()
        (tmp_path / "bin" / "ipopt").symlink_to(executable)
    else:
        monkeypatch.setenv("PATH", os.path.dirname(executable), prepend=os.pathsep)
    return "ipopt"


PROGRAMS = ["ipopt-3.14", "ipopt-3.13"]
NONLINEAR = ["vecprox_ipopt", "embedded object", "cyipopt", *PROGRAMS, "ipopt-3.13 from IDAES"]
NONLINEAR += [f"{name} {interface}" for name in PROGRAMS for interface in ("old", "new")]
LINEAR = ["highs", "appsi_highs", "highs, new", "highs, appsi", "highs, old"]


def disc():
    m = make(
        [0.1, 0.2], lambda x: [x[0], -x[1]], constraints=lambda x: [x[0] ** 2 + x[1] ** 2 <= 1]
    )
    m.f[1].set_value(m.x[1])
    m.f[1].sense = pyo.maximize
    return m


def hyperbola():
    return make([3, 3, 9], lambda x: x[:2], (0.1, 20), lambda x: [x[0] * x[1] == x[2], x[2] >= 1])


def polygon():
    return make([3, 3], list, (0, 4), lambda x: [x[0] + 2 * x[1] >= 2, 3 * x[0] + x[1] >= 3])


# The model, the weights, and the minimiser of their sum, where they are the trade-off rates
BANK = {
    "bowls": (two_bowls, [1, 3], [0.75, 0]),
    "disc": (disc, [3, 4], [-0.6, 0.8]),
    "hyperbola": (hyperbola, [1, 4], [2, 0.5, 1]),
    "kink": (lambda: make([4], lambda x: [(x[0] - 2) ** 2, abs(x[0])]), [1, 2], [1]),
}


@pytest.mark.parametrize("subsolver", NONLINEAR, indirect=True)
def test_the_bank_on_every_engine(subsolver):
    for name, (build, weights, expected) in BANK.items():
        m = build()
        before = printed(m)
        results = solved(m, weights=weights, subsolver=subsolver, load_solutions=False)
        assert printed(m) == before
        m.solutions.load_from(results)
        assert x_of(m) == approx(expected, abs=1e-4), name
        found = list(results.weights.values())
        assert found == approx(weights / np.linalg.norm(weights), abs=1e-3), name


@pytest.mark.parametrize("subsolver", NONLINEAR + LINEAR, indirect=True)
def test_a_linear_model_on_every_engine(subsolver):
    m = polygon()
    solved(m, weights=[1, 1], subsolver=subsolver)
    assert x_of(m) == approx([0.8, 0.6], abs=1e-5)
    m.x.set_values({0: 1.5, 1: 0.25})
    results = solved(m, subsolver=subsolver)
    assert list(results.weights.values()) == approx(np.array([1, 2]) / math.sqrt(5), abs=1e-4)
    m.c.add(m.x[0] + m.x[1] <= 1)
    assert solve(m, subsolver=subsolver).solver.termination_condition == "infeasible"
    m = make([1, 1], lambda x: [-x[0], x[1]], (0, None))
    assert solve(m, subsolver=subsolver).solver.termination_condition == "unbounded"


@pytest.mark.parametrize("subsolver", ["cyipopt", *PROGRAMS], indirect=True)
@pytest.mark.parametrize("method", ["inertial", "proximal_gradient", "interior_proximal"])
def test_named_methods_on_other_engines(subsolver, method):
    m = two_bowls(bounds=(-3, 3))
    solved(m, method=method, subsolver=subsolver, tol=1e-4)
    assert -1e-4 <= m.x[0].value <= 1 + 1e-4 and abs(m.x[1].value) < 1e-3


def test_a_missing_executable_says_how_to_get_it(no_ipopt):
    with pytest.raises(vo.VecoptError, match="not found.*idaes get-extensions"):
        solve(two_bowls(), subsolver="ipopt")


def test_a_linear_solver_on_a_nonlinear_model():
    with pytest.raises(vo.VecoptError, match="'highs'.*cannot take"):
        solve(disc(), subsolver="highs")


@pytest.mark.parametrize("subsolver", PROGRAMS, indirect=True)
def test_an_external_function_compiled_from_c(subsolver, tmp_path):
    library = compiled_function(Path(__file__).parents[1] / "data" / "shifted_square.c", tmp_path)
    m = make([3], lambda x: [x[0] ** 2])
    m.shifted = pyo.ExternalFunction(library=library, function="shifted_square")
    m.g = pyo.Objective(expr=m.shifted(m.x[0]))
    assert not solved(m, weights=[1, 3], subsolver="ipopt").convex
    assert m.x[0].value == approx(0.75, abs=1e-4)
    front = vo.pareto_front(m, 5, subsolver="ipopt")
    assert len(front) == 5 and np.sqrt(front.objectives).sum(axis=1) == approx(1, abs=1e-5)


def packings(items, objectives, seed):
    """The profits of every feasible knapsack."""
    profits, weights, capacity = knapsack.data(items, objectives, seed)
    choices = np.array(list(itertools.product([0, 1], repeat=items)))
    return choices[choices @ weights <= capacity] @ profits.T


def is_nondominated(losses, table):
    return (table == losses).all(axis=1).any() and not (
        (table <= losses).all(axis=1) & (table < losses).any(axis=1)
    ).any()


@pytest.mark.parametrize("seed", range(12))
def test_knapsacks_against_enumeration(seed):
    p = 2 + seed % 3
    m = knapsack.build(12, p, seed)
    m.x[seed].value = m.x[seed - 1 if seed else 5].value = 1
    start = np.array([pyo.value(profit) for profit in m.profit.values()])
    results = solved(m, start="free" if seed % 2 else "current")
    profits = np.array([pyo.value(profit) for profit in m.profit.values()])
    assert is_nondominated(-profits, -packings(12, p, seed))
    assert set(x_of(m)) <= {0, 1} and list(results.objectives.values()) == profits.tolist()
    assert seed % 2 or (profits >= start).all()


def assignment(costs):
    n = range(costs.shape[1])
    m = pyo.ConcreteModel()
    m.x = pyo.Var(n, n, within=pyo.Binary, initialize=lambda _, i, j: int(i == j))
    m.rows = pyo.Constraint(n, rule=lambda m, i: sum(m.x[i, :]) == 1)
    m.columns = pyo.Constraint(n, rule=lambda m, j: sum(m.x[:, j]) == 1)
    m.f = pyo.Objective(
        range(len(costs)), rule=lambda m, k: sum(int(costs[k][key]) * m.x[key] for key in m.x)
    )
    return m, np.array([costs[:, n, order].sum(axis=1) for order in itertools.permutations(n)])


@pytest.mark.parametrize("base", [0, 10**4, 10**6, 10**8])
@pytest.mark.parametrize("seed", range(3))
def test_assignments_whose_costs_share_a_large_part(base, seed):
    m, table = assignment(base + np.random.default_rng(seed).integers(1, 20, (2, 6, 6)))
    results = solved(m)
    assert is_nondominated(list(results.objectives.values()), table)
    assert (np.diff(objective_history(results), axis=0) <= 0).all()


@pytest.mark.parametrize("subsolver", LINEAR, indirect=True)
@pytest.mark.parametrize("through", ["constant", "variable"])
def test_a_large_constant_loses_no_point(subsolver, through):
    m = knapsack.build(12, 2, 1)
    m.one = pyo.Var(bounds=(0, 1), initialize=1)
    m.profit[0].expr += 10**12 if through == "constant" else 10**7 * m.one
    profits = np.array(list(solved(m, subsolver=subsolver).objectives.values()))
    profits[0] -= 10**12 if through == "constant" else 10**7
    assert is_nondominated(-profits.round(3), -packings(12, 2, 1))


def test_a_gap_in_the_subsolver_options_is_taken_as_mip_gap():
    results = solve(knapsack.build(12, 2, 1), subsolver_options={"mip_rel_gap": 0.5})
    assert pyo.check_optimal_termination(results)
    profits = np.array(list(results.objectives.values()))
    assert (packings(12, 2, 1) / profits).min(axis=1).max() - 1 <= results.gap + 1e-9
    with pytest.raises(vo.VecoptError, match="Give one gap"):
        solve(knapsack.build(14), subsolver_options={"mip_rel_gap": 0.5}, mip_gap=0.1)
    solved(knapsack.build(14), subsolver_options={"mip_rel_gap": 0})


@pytest.mark.parametrize("start", [(None, None), (0, 3), (1.5, 1.5), (2, 1)])
def test_integers_with_fractional_bounds(start):
    m = make([None, None], lambda x: [x[0], -x[1]], (0.4, 2.6))
    for variable, number in zip(m.x.values(), start):
        variable.domain = pyo.Integers
        variable.set_value(number, skip_validation=True)
    solved(m)
    assert x_of(m).tolist() == [1, 2]


@pytest.mark.parametrize("big", [1e3, 1e6, 1e9])
def test_a_fixed_charge_with_a_big_m(big):
    """Making 5 costs 10 to open and 1 each; buying them costs 4 each."""
    m = make([0, 5, 0], lambda x: [10 * x[2] + x[0] + 4 * x[1], x[1]], (0, None))
    m.x[2].domain = pyo.Binary
    m.c.add(m.x[0] + m.x[1] >= 5)
    m.c.add(m.x[0] <= big * m.x[2])
    solved(m)
    assert x_of(m) == approx([5, 0, 1], abs=1e-6)


def test_linear_models_print_nothing(capfd, caplog):
    for m in polygon(), knapsack.build(8), make([None, None], lambda x: [x[0], -x[1]], (1, 2)):
        solved(m, start="free")
    solved(make([0, 0], list, (0, None), lambda x: [x[0] + x[1] >= 1e7]))
    m = make([None, None], lambda x: [x[0], -x[1]], (1, 2))
    m.x.domain = pyo.Integers
    solved(m)
    assert capfd.readouterr() == ("", "") and not caplog.records


@pytest.mark.parametrize(
    "nonlinear, options",
    [
        (True, {}),
        (True, {"subsolver": "ipopt"}),
        (False, {"subsolver": "vecprox_ipopt"}),
        (False, {"method": "proximal_point"}),
        (False, {"cone": vo.BishopPhelpsCone([1, 1, 1])}),
    ],
)
def test_integrality_is_never_relaxed_in_silence(nonlinear, options, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyscipopt", None)
    m = knapsack.build(4, 3)
    if nonlinear:
        m.profit[0].expr -= pyo.exp(m.x[0])
    with pytest.raises(vo.VecoptError, match=r"'x\[0\]'.*integer.*subsolver="):
        solve(m, **options)


class Enumerating:
    """A mixed-integer nonlinear solver for one integer variable."""

    def __init__(self, variable):
        self.variable = variable

    def solve(self, model, **arguments):
        variables, found = list(model.component_data_objects(pyo.Var)), []
        for number in range(self.variable.lb, self.variable.ub + 1):
            self.variable.fix(number)
            options = {"bound_relax_factor": 0, "tol": 1e-10}
            results = pyo.SolverFactory("vecprox_ipopt").solve(model, options=options)
            self.variable.unfix()
            if pyo.check_optimal_termination(results):
                found.append((pyo.value(model.objective), [v.value for v in variables], results))
        _, values, results = min(found, key=lambda entry: entry[0])
        for variable, number in zip(variables, values):
            variable.set_value(number, skip_validation=True)
        return results


def test_a_nonlinear_integer_model_uses_the_subsolver_given():
    m = make([3, 2], lambda x: [(x[0] - c) ** 2 + (x[1] - 0.5) ** 2 for c in (0.8, 1.3)], (0, 3))
    m.x[0].domain = pyo.Integers
    results = solved(m, subsolver=Enumerating(m.x[0]))
    assert x_of(m) == approx([1, 0.5], abs=1e-4) and not results.convex


@pytest.mark.parametrize("slack", [0, 0.05, 0.2])
@pytest.mark.parametrize("objectives", [2, 3])
def test_lexicographic_knapsacks(slack, objectives):
    table, least = packings(11, objectives, 3), []
    for k in range(objectives):
        least.append(table[:, k].max() * (1 - slack * (k < objectives - 1)))
        table = table[table[:, k] >= least[k]]
    results = solved(knapsack.build(11, objectives, 3), method="lexicographic", slack=slack)
    profits = np.array(list(results.objectives.values()))
    assert (profits >= least).all() and is_nondominated(-profits, -table)


@pytest.mark.parametrize("subsolver", [None, "ipopt"])
@pytest.mark.parametrize("slack", [0, 0.04])
def test_lexicographic_continuous_models(slack, subsolver):
    options = {"method": "lexicographic", "slack": slack, "subsolver": subsolver}
    m = two_bowls()
    m.f[0].expr += 1
    solved(m, **options)
    assert x_of(m) == approx([math.sqrt(slack), 0], abs=1e-3)
    m = polygon()
    m.f[0].expr += 10
    solved(m, **options)
    assert x_of(m) == approx([10 * slack, 3 - 30 * slack], abs=1e-5)


@pytest.mark.parametrize("name", ["mindtpy", "gdpopt.loa"])
def test_solvers_that_rewrite_the_model_are_refused(name):
    m = two_bowls(bounds=(0, 3), constraints=lambda x: [x[0] ** 2 <= 5])
    m.x[0].domain = pyo.Integers
    for subsolver in name, pyo.SolverFactory(name):
        with pytest.raises(vo.VecoptError, match="change your model's constraints.*scip"):
            solve(m, subsolver=subsolver)


@pytest.mark.skipif(os.name == "nt", reason="the stand-in is a shell script")
def test_a_crashing_executable_has_its_last_words_shown(tmp_path):
    script = tmp_path / "ipopt"
    script.write_text('#!/bin/sh\n[ "$1" = -v ] || { echo cannot load libsteam; exit 1; }\n')
    script.chmod(0o755)
    subsolver = pyo.SolverFactory("ipopt", executable=str(script))
    results = solve(two_bowls(), subsolver=subsolver)
    assert results.solver.termination_condition == "solverFailure"
    assert "cannot load libsteam" in results.solver.message
