"""The example models say what they claim to. Their answers come from other solvers here."""

import json
from itertools import combinations
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest
from programs import program

from benchmarks import problems
from benchmarks.levels import Levels
from models import district_heating, energy, limited_portfolio, re_suite, recycle_flowsheet

approx = pytest.approx

EXTREMES = json.loads(
    Path(problems.__file__).with_name("engineering").joinpath("extremes.json").read_text()
)


def table(component):
    return np.array([member.value for member in component.values()])


@pytest.mark.parametrize(
    "build",
    [lambda: energy.build(48), lambda: energy.build(12, 2), lambda: district_heating.build(48)],
    ids=["energy", "commitment", "oemof"],
)
def test_less_co2_costs_more(build):
    m = build()
    levels = Levels(m)
    least, most = levels.lowest_level().point[1], levels.at(np.inf).point[1]
    assert least < 0.9 * most
    costs = [levels.at(level).point[0] for level in np.linspace(most, least, 4)]
    assert (np.diff(costs) > 0).all() and problems.violation(m) < 1e-6


def test_the_battery_returns_what_it_took_less_its_losses():
    m = energy.build(48)
    Levels(m).at(0)
    taken, returned = table(m.charge).sum(), table(m.discharge).sum()
    assert taken > 1 and returned == approx(taken * energy.BATTERY_EFFICIENCY**2)
    supplied = sum(map(pyo.value, m.energy.values())) + returned - taken
    assert supplied + pyo.value(m.unmet_energy) == approx(energy.profiles(48)[0].sum())


def test_a_unit_that_starts_stays_on():
    m = energy.build(12, 2)
    m.on[0, 2].fix(0)
    m.on[0, 3].fix(1)
    m.cost.expr = sum(m.on.values())
    Levels(m).at(np.inf)
    hours = [h for h in m.hours if m.on[0, h].value > 0.5]
    assert hours == list(range(3, 3 + energy.fleet(2)[0].up_hours))


def test_the_limited_portfolios_least_variance_is_that_of_the_best_pair():
    m = limited_portfolio.build(assets=6, holdings=2)
    problems.keep_only(m, "variance")
    solver = pyo.SolverFactory("scip", executable=program("scip"))
    pyo.assert_optimal_termination(solver.solve(m))
    covariance = limited_portfolio.data(6)[1]
    pairs = (covariance[np.ix_(pair, pair)] for pair in combinations(range(6), 2))
    assert pyo.value(m.variance) == approx(min(1 / np.linalg.inv(c).sum() for c in pairs), rel=1e-4)


def test_the_recycle_flowsheet_conserves_benzene_and_trades_heat_for_purity():
    m = recycle_flowsheet.build()
    solver = pyo.SolverFactory("ipopt", executable=program("ipopt-3.14"))
    outlets = m.fs.hot_flash.liq_outlet, m.fs.cold_flash.vap_outlet, m.fs.splitter.purge
    ends = []
    for objective in ("duty", "purity"):
        problems.keep_only(m, objective)
        pyo.assert_optimal_termination(solver.solve(m))
        benzene = sum(o.flow_mol[0] * o.mole_frac_comp[0, "benzene"] for o in outlets)
        assert pyo.value(benzene) == approx(0.5, abs=1e-5)
        ends.append((pyo.value(m.duty), pyo.value(m.purity)))
    assert ends[1][0] > 1.5 * ends[0][0] and ends[1][1] > ends[0][1] + 0.05


def random_designs(name, count):
    low, high = np.transpose(re_suite.PROBLEMS[name].bounds)
    return np.random.default_rng(0).uniform(low, high, (count, len(low)))


@pytest.mark.parametrize("name", re_suite.PROBLEMS)
def test_an_re_model_has_the_values_that_the_rival_sees(name):
    m, designs = re_suite.build(name), random_designs(name, 10)
    assert len(m.f) == int(name[2]) and len(m.x) == designs.shape[1]
    for design, values in zip(designs.tolist(), re_suite.PROBLEMS[name].evaluate(designs)):
        m.x.set_values(dict(zip(m.x, design)))
        assert problems.minimised_values(m) == approx(values)


@pytest.mark.parametrize("name", re_suite.PROBLEMS)
@pytest.mark.parametrize("end", ["ideal", "nadir"])
def test_an_re_problems_extremes_are_attained_by_designs_that_no_sample_beats(name, end):
    problem, known = re_suite.PROBLEMS[name], EXTREMES[name]
    designs, (low, high) = np.array(known[f"{end}_designs"]), np.transpose(problem.bounds)
    assert ((low <= designs) & (designs <= high)).all()
    points = problem.evaluate(designs)
    assert points.diagonal() == approx(known[end], abs=1e-9)
    samples = problem.evaluate(random_designs(name, 20_000))
    assert (samples >= np.array(known["ideal"]) - 1e-9).all()
    assert not any((samples <= point).all(axis=1).any() for point in points)


def test_an_unknown_re_problem_is_refused_with_the_choices():
    with pytest.raises(ValueError, match="RE21"):
        re_suite.build("RE99")
