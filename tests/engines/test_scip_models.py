"""Models on which SCIP crashed, lost its digits, or refused a feasible end."""

import math
import subprocess
import sys

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

import pyomo_vecopt as vo

pytest.importorskip("pyscipopt")


def batch_plant(year=5800):
    """Two dyes in three stages, in logarithms. Each stage has one to three vessels."""
    need, hours = [[2, 3, 4], [4, 6, 3]], [[8, 20, 4], [10, 12, 3]]
    price, demand = [250, 500, 340], [2e5, 1.5e5]
    largest = [2500 / max(row) for row in need]
    m = pyo.ConcreteModel()
    m.d, m.s = pyo.RangeSet(0, 1), pyo.RangeSet(0, 2)
    m.volume = pyo.Var(m.s, bounds=(math.log(250), math.log(2500)))
    m.vessels = pyo.Var(m.s, bounds=(0, math.log(3)))
    m.lot = pyo.Var(m.d, bounds=lambda m, d: (0, math.log(largest[d])))
    m.cycle = pyo.Var(m.d, bounds=lambda m, d: (0, math.log(year / demand[d] * largest[d])))
    m.fits = pyo.Constraint(
        m.d, m.s, rule=lambda m, d, s: m.volume[s] >= math.log(need[d][s]) + m.lot[d]
    )
    m.keeps_up = pyo.Constraint(
        m.d, m.s, rule=lambda m, d, s: m.vessels[s] + m.cycle[d] >= math.log(hours[d][s])
    )
    busy = sum(demand[d] * pyo.exp(m.cycle[d] - m.lot[d]) for d in m.d)
    m.year = pyo.Constraint(expr=busy <= year)
    m.count = Disjunction(m.s, rule=lambda m, s: [[m.vessels[s] == math.log(k)] for k in (1, 2, 3)])
    m.cost = pyo.Objective(
        expr=sum(price[s] * pyo.exp(m.vessels[s] + 0.6 * m.volume[s]) for s in m.s)
    )
    m.busy = pyo.Objective(expr=busy)
    return m


def test_an_end_that_leans_on_the_tolerance_is_checked():
    front = vo.pareto_front(batch_plant(), points=2)
    assert front.complete
    assert front.ideal == pytest.approx([173350.035, 3573.3333], rel=1e-6)


def fermenter():
    """Cells grow on sugar in a tank that may be idle, with broth sent back or not, by big-Ms."""
    m = pyo.ConcreteModel()
    flows = "sugar cells sugar_back cells_back volume returned broth sold sent drawn pumped paid"
    for name in flows.split():
        m.add_component(name, pyo.Var(bounds=(0, 10)))
    m.eaten, m.grown = pyo.Var(bounds=(-10, 10)), pyo.Var(bounds=(-10, 10))
    m.live, m.looped = pyo.Var(within=pyo.Binary), pyo.Var(within=pyo.Binary)
    kinetics = m.eaten * m.broth * m.broth + 3 * m.sugar * m.cells
    idle, straight = 1 - m.live, 1 - m.looped
    m.rows = pyo.ConstraintList()
    for row in [
        0.98 + m.sugar_back - m.sugar + m.eaten * m.volume == 0,
        0.02 + m.cells_back - m.cells + m.grown * m.volume == 0,
        1 + m.returned == m.broth,
        m.cells == m.sold + m.sent,
        m.broth == m.drawn + m.pumped,
        m.sold * m.broth == m.cells * m.drawn,
        0.9 * m.drawn == m.sold,
        kinetics >= -1000 * idle,
        kinetics <= 1300 * idle,
        m.eaten + m.grown >= -20 * idle,
        m.cells_back - m.sent >= -10 * straight,
        m.cells_back - m.sent <= 10 * straight,
        m.returned - m.pumped >= -10 * straight,
        m.returned - m.pumped <= 10 * straight,
    ]:
        m.rows.add(row)
    m.rent, m.pumping = pyo.Objective(expr=m.paid), pyo.Objective(expr=m.pumped)
    return m


def test_a_run_without_presolve_does_not_crash_python():
    run = subprocess.run([sys.executable, __file__], capture_output=True, text=True, timeout=200)
    assert run.returncode == 0
    assert float(run.stdout.split()[-1]) == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("power, offset", [(4, 300), (2, 1_000_000)])
def test_a_power_of_a_sum_stays_a_power(power, offset):
    m, bounds = pyo.ConcreteModel(), (offset, offset + 8)
    m.x = pyo.Var(bounds=bounds, initialize=offset)
    m.n = pyo.Var(within=pyo.Integers, bounds=bounds, initialize=offset)
    m.f = pyo.Objective(expr=(m.n - offset - 2) ** power + (m.x - offset - 1) ** power)
    m.g = pyo.Objective(expr=(m.n - offset - 5) ** power)
    front = vo.pareto_front(m, "all", time_limit=60)
    assert front.complete
    assert front.objectives.round(3).tolist() == [[k**power, (3 - k) ** power] for k in range(4)]


if __name__ == "__main__":
    options = {"presolving/maxrounds": 0}
    print(vo.pareto_front(fermenter(), points=3, subsolver_options=options).nadir.max())
