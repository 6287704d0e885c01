"""One bank of cases for the solvers that users bring."""

import itertools
import os
import signal
import threading
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pyomo.environ as pyo
import pytest
from programs import on_path
from support import make, solve, two_bowls

import pyomo_vecopt as vo
from models import energy
from pyomo_vecopt.algebra.program import Program
from pyomo_vecopt.algebra.reader import Reader
from pyomo_vecopt.engines import Request, Status
from pyomo_vecopt.engines.choice import Subsolver
from pyomo_vecopt.strategy import Strategy

approx = pytest.approx
COMMERCIAL = ["gurobi", "cplex", "xpress"]
INTEGER = [*COMMERCIAL, "cbc", "glpk"]
ALL = [*INTEGER, "cyipopt"]
CORNERS = np.array([[0, 3], [0.8, 0.6], [2, 0]])


def each(names):
    return pytest.mark.parametrize("name", names, indirect=True)


@pytest.fixture
def name(request, capfd, recwarn):
    """No case may print or warn."""
    yield on_path(request.param)
    assert capfd.readouterr() == ("", "")
    assert not [w for w in recwarn if not issubclass(w.category, DeprecationWarning)]


def ending(model, **options):
    return solve(model, load_solutions=False, **options).solver.termination_condition


def polygon():
    return make([3, 3], list, (0, 4), lambda x: [x[0] + 2 * x[1] >= 2, 3 * x[0] + x[1] >= 3])


def knapsack(count, common=0):
    """With `common`, each profit is mostly that multiple of the item's weight."""
    rng = np.random.default_rng(7)
    weights = rng.integers(10, 101, count)
    losses = -common * weights - rng.integers(1, 60, (2, count))
    room = int(weights.sum() // 2)
    m = make(
        [0] * count,
        lambda x: list(losses.astype(object) @ x),
        (0, 1),
        lambda x: [weights @ x <= room],
    )
    m.x.domain = pyo.Binary
    return m, weights, losses, room


def nondominated(table):
    table = np.unique(table, axis=0)
    return table[table[:, 1] < np.minimum.accumulate(np.append(np.inf, table[:-1, 1]))]


def market_split():
    """Plans are easy to find, and very hard to prove best."""
    rows = np.random.default_rng(0).integers(0, 100, (6, 50)).tolist()
    m = make(
        [0] * 50 + [sum(row) // 2 for row in rows] + [0] * 6,
        lambda x: [sum(x[50:]), sum(x[:50])],
        (0, None),
        lambda x: [
            sum(a * y for a, y in zip(row, x)) + x[50 + k] - x[56 + k] == sum(row) // 2
            for k, row in enumerate(rows)
        ],
    )
    for j in range(50):
        m.x[j].domain = pyo.Binary
    return m


@each(INTEGER)
def test_the_corners_of_a_linear_model(name):
    front = vo.pareto_front(polygon(), "all", subsolver=name)
    assert front.complete and front.objectives == approx(CORNERS, abs=1e-9)


@each(INTEGER)
def test_an_energy_model_needs_more_than_eight_digits(name):
    ours, theirs = (vo.pareto_front(energy.build(24), 3, subsolver=s) for s in (None, name))
    assert theirs.complete and theirs.nadir == approx(ours.nadir, rel=1e-6)
    assert theirs.ideal == approx(ours.ideal, rel=1e-6, abs=1e-6)


@each(ALL)
def test_models_with_no_answer(name):
    m = polygon()
    m.c.add(m.x[0] + m.x[1] <= 1)
    assert ending(m, subsolver=name) == "infeasible"
    assert ending(make([1, 1], lambda x: [-x[0], x[1]], (0, None)), subsolver=name) == "unbounded"


@each(INTEGER)
def test_integer_models_with_no_answer(name):
    m, endless = polygon(), make([1, 1], lambda x: [-x[0], x[1]], (0, None))
    m.x.domain = endless.x.domain = pyo.Integers
    m.c.add(2 * m.x[0] + 2 * m.x[1] == 5)
    assert "fractions" in solve(m, subsolver=name, load_solutions=False).solver.message
    assert ending(endless, subsolver=name) == "unbounded"


@each(INTEGER)
def test_every_point_of_a_knapsack_whose_plans_differ_by_millionths(name):
    m, weights, losses, room = knapsack(16, common=100_000)
    plans = np.array(list(itertools.product([0, 1], repeat=16)))
    front = vo.pareto_front(m, "all", subsolver=name)
    assert front.complete
    assert (
        front.objectives.tolist()
        == nondominated(plans[plans @ weights <= room] @ losses.T).tolist()
    )


@each(INTEGER)
def test_a_gap_is_no_failure_and_is_not_understated(name):
    front = vo.pareto_front(knapsack(20)[0], 3, mip_gap=0.02, subsolver=name)
    exact = vo.pareto_front(knapsack(20)[0], "all").objectives
    gains = ((front.objectives[:, None] - exact) / np.ptp(front.objectives, axis=0)).min(axis=2)
    assert front.complete and len(front) > 1 and (gains.max(axis=1) <= front.gaps + 1e-9).all()


@each(INTEGER)
def test_the_plain_attempt_follows_when_the_budget_is_spent(name):
    m = knapsack(20)[0]
    m.f[0].expr += 500
    for model in m, weighted_lp(summed=False):
        exact = vo.pareto_front(model, 2).objectives
        with Strategy.overriding(nodes=2, pivots=2):
            front = vo.pareto_front(model, 2, subsolver=name)
        assert front.complete and front.objectives == approx(exact) and front.gaps.max() < 1e-6


def portfolio(count):
    rng = np.random.default_rng(0)
    market, own = rng.uniform(0.05, 0.2, count), rng.uniform(0.1, 0.3, count)
    risk, gain = np.outer(market, market) + np.diag(own**2), rng.uniform(0.02, 0.1, count)
    m = make([1 / count] * count, lambda x: [-gain @ x, risk @ x @ x], (0, 1))
    m.c.add(sum(m.x.values()) == 1)
    return m, gain, risk


@each([*COMMERCIAL, "cyipopt"])
def test_a_mean_variance_front(name):
    """With short sales, the least variance is a parabola in the gain."""
    m, gain, risk = portfolio(8)
    m.x.setlb(None), m.x.setub(None)
    m.c.add(gain @ list(m.x.values()) <= 0.2)
    front, rows = vo.pareto_front(m, 5, subsolver=name), np.array([gain, np.ones(8)])
    parabola = np.linalg.inv(rows @ np.linalg.solve(risk, rows.T))
    least = [[-loss, 1] @ parabola @ [-loss, 1] for loss in front.objectives[:, 0]]
    assert front.complete and len(front) == 5 and front.objectives[:, 1] == approx(least, rel=1e-5)


@each(COMMERCIAL)
def test_an_integer_quadratic_front(name):
    def objectives(x):
        return [x[0] ** 2 + x[0] * x[1] + x[1] ** 2, (x[0] - 3) ** 2 + (x[1] - 2) ** 2]

    m = make([4, 4], objectives, (-4, 4))
    m.x.domain = pyo.Integers
    front = vo.pareto_front(m, "all", subsolver=name)
    table = [objectives(x) for x in itertools.product(range(-4, 5), repeat=2)]
    assert front.complete and front.objectives.tolist() == nondominated(table).tolist()


@each(INTEGER)
def test_a_model_of_another_class_is_refused(name):
    with pytest.raises(vo.VecoptError, match=f"'{name}' cannot take.*is not (linear|quadratic)"):
        solve(make([1], lambda x: [pyo.exp(x[0]), x[0] ** 2]), subsolver=name)


@each(COMMERCIAL)
def test_a_refusal_by_the_licence_gives_the_reason(name):
    m = make([1] * 5001, lambda x: [sum(x), -x[0]], (0, 1))
    try:
        assert ending(m, subsolver=name) == "optimal"  # a full edition
    except vo.VecoptError as error:
        assert any(words in str(error) for words in ("size limit", "too large", "too many"))


@each(INTEGER)
def test_the_time_limit_stops_it(name):
    front = vo.pareto_front(market_split(), 4, time_limit=1, subsolver=name)
    assert "time_limit" in front.failures[0]


@pytest.mark.skipif(os.name == "nt", reason="sends SIGINT")
@each(INTEGER)
def test_ctrl_c_stops_it(name):
    m = market_split()
    m.f[1].deactivate()
    program = Program(m, Reader())
    engine = Subsolver(name, {}).engine(program)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    start = np.array([variable.value for variable in program.variables], float)
    next(engine.solutions(Request(start, deadline=0.0)))  # compiles
    timer = threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT))
    timer.start()
    try:
        assert engine.plain(Request(start)).status is Status.INTERRUPTED
    except KeyboardInterrupt:  # a slow machine had not begun the solve
        pass
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, before)


SECONDS = dict(zip(ALL, ["TimeLimit", "timelimit", "TIMELIMIT", "sec", "tmlim", "max_cpu_time"]))
COUNTS = dict(zip(ALL, ["Threads", "threads", "threads", "maxNodes", "memlim", "max_iter"]))


@each(ALL)
def test_options(name, capfd):
    for seconds, count in (60, 2.0), (np.float32(60), np.int64(2)), (Fraction(60), Decimal(2)):
        options = {SECONDS[name]: seconds, COUNTS[name]: count * (1 if name in COMMERCIAL else 99)}
        assert ending(polygon(), subsolver=name, subsolver_options=options) == "optimal"
    assert capfd.readouterr() == ("", "")
    with pytest.raises(vo.VecoptError, match="treads"):
        solve(polygon(), subsolver=name, subsolver_options={"treads": 1})
    with pytest.raises(vo.VecoptError, match="soon"):
        solve(polygon(), subsolver=name, subsolver_options={SECONDS[name]: "soon"})
    capfd.readouterr()


@pytest.mark.parametrize(
    "name, option",
    [
        ("gurobi", "OutputFlag"),
        ("cplex", "simplex_display"),
        ("xpress", "outputlog"),
        ("cbc", "log"),
    ],
    indirect=["name"],
)
def test_its_log_is_shown_when_asked_for(name, option, capfd):
    solve(polygon(), subsolver=name, subsolver_options={option: 1})
    assert "presolve" in capfd.readouterr().out.lower()


@pytest.mark.parametrize(
    "name, option",
    [
        ("gurobi", "NodeLimit"),
        ("cplex", "mip limits nodes"),
        ("xpress", "maxnode"),
    ],
    indirect=["name"],
)
def test_its_own_limit_is_not_taken_for_a_proof(name, option):
    front = vo.pareto_front(market_split(), 2, subsolver=name, subsolver_options={option: 1})
    assert not front.complete and "own limit" in " ".join(front.failures)


def weighted_lp(summed=True):
    rng = np.random.default_rng(0)
    rows, costs = rng.uniform(0, 1, (60, 80)), rng.uniform(1, 2, (2, 80))
    m = make([1] * 80, lambda x: list(costs @ x), (0, None), lambda x: [r @ x >= 1 for r in rows])
    if not summed:
        return m
    m.f.deactivate()
    m.weight, m.level = (
        pyo.Param(mutable=True, initialize=1),
        pyo.Param(mutable=True, initialize=99),
    )
    m.under = pyo.Constraint(expr=m.f[1].expr <= m.level)
    m.sum = pyo.Objective(expr=m.f[0].expr + m.weight * m.f[1].expr)
    return m


@each([*COMMERCIAL, "cbc"])
def test_new_weights_and_levels_start_from_the_last_basis(name):
    m = weighted_lp()
    engine = Subsolver(name, {}).engine(Program(m, Reader()))
    pivots = []
    for m.weight.value, m.level.value in (1, 99), (1.001, 99), (1.001, 98):
        found = next(engine.solutions(Request(np.ones(80))))
        assert found.status is Status.SOLVED
        pivots.append(found.iterations)
    assert pivots[0] > 10 and max(pivots[1:]) <= 2


@pytest.mark.parametrize(
    "interface",
    [
        "gurobi",
        "gurobi_direct",
        "gurobi_persistent",
        "appsi_gurobi",
        "cplex_persistent",
        "appsi_cplex",
        "xpress",
        "xpress_persistent",
        "cbc",
        "appsi_cbc",
        "glpk",
    ],
)
def test_pyomos_interfaces_by_name_and_as_objects(interface):
    on_path(interface.removeprefix("appsi_").partition("_")[0])
    solver = pyo.SolverFactory(interface)
    for subsolver in interface, solver:
        assert vo.pareto_front(polygon(), "all", subsolver=subsolver).objectives == approx(CORNERS)
    solver.options["treads"] = 1
    with pytest.raises(vo.VecoptError, match="(has no|refused an) option.*treads"):
        solve(polygon(), subsolver=solver)


@pytest.mark.parametrize("name", COMMERCIAL)
def test_a_subclass_of_a_persistent_interface_is_itself_used(name):
    class Counting(pyo.SolverFactory.get_class(f"{on_path(name)}_persistent")):
        removed = solves = 0

        def remove_constraint(self, row):
            self.removed += 1
            super().remove_constraint(row)

        def solve(self, *arguments, **options):
            self.solves += 1
            return super().solve(*arguments, **options)

    m, solver = weighted_lp(), Counting()
    engine = Subsolver(solver, {}).engine(Program(m, Reader()))
    for m.weight.value, m.level.value, removed in (1, 99, 0), (2, 99, 0), (2, 98, 1):
        assert next(engine.solutions(Request(np.ones(80)))).status is Status.SOLVED
        assert solver.removed == removed
    assert solver.solves == 3
    assert (
        "time_limit"
        in vo.pareto_front(market_split(), 4, time_limit=1, subsolver=solver).failures[0]
    )


def test_the_last_attempt_on_a_pyomo_interface_has_none_of_our_settings():
    class Fussy(pyo.SolverFactory.get_class("appsi_highs")):
        def solve(self, model, **arguments):
            results = super().solve(model, **arguments)
            if self._solver_model.getOptionValue("mip_feasibility_tolerance")[1] < 1e-7:
                results.solver.termination_condition = "error"
                results.solution.clear()
            return results

    front = vo.pareto_front(polygon(), "all", subsolver=Fussy())
    assert front.complete and front.objectives == approx(CORNERS)


def test_a_solver_that_raises_when_asked_for_multipliers():
    class Primal:
        def solve(self, model, **arguments):
            if model.component("dual") is not None:
                raise RuntimeError("no duals")
            return pyo.SolverFactory("vecprox_ipopt").solve(model, options={"tol": 1e-12})

    assert ending(two_bowls(), subsolver=Primal()) == "optimal"
