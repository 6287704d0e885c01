"""Each way to fail has its own ending, and no ending says more than is true."""

import os
import signal
import threading

import numpy as np
import pyomo.environ as pyo
import pytest
from programs import on_path
from pyomo.common.errors import ApplicationError
from pyomo.environ import log, sqrt
from pyomo.opt import SolverResults, TerminationCondition
from support import make, printed, solve, solved, two_bowls, x_of

import pyomo_vecopt as vo
from pyomo_vecopt.engines import WORK
from pyomo_vecopt.engines.ipopt.embedded import EmbeddedIpopt

approx = pytest.approx


def ends(m, condition, **options):
    results = solve(m, **options)
    assert results.solver.termination_condition == condition, (results.solver.message, x_of(m))
    assert results.efficiency != "efficient" and not pyo.check_optimal_termination(results)
    return results


@pytest.mark.parametrize(
    "row, local",
    [
        (lambda x: x[0] + x[1] <= 1, False),
        (lambda x: x[0] ** 2 + x[1] ** 2 <= 1, False),
        (lambda x: vo.norm1(x) <= 1, False),
        (lambda x: x[0] * x[1] == 1, True),
    ],
)
@pytest.mark.parametrize("subsolver", [None, "ipopt"])
def test_infeasible_names_the_constraint_and_says_if_it_is_local(row, local, subsolver):
    m = make([3, None], list, (2, 5), lambda x: [x[0] - x[1] <= 9, row(x)])
    before = printed(m)
    message = ends(m, "infeasible", subsolver=subsolver).solver.message
    assert "'c[2]'" in message and "'c[1]'" not in message and "elax" in message
    assert ("local" in message) == local and printed(m) == before


def test_infeasible_by_bounds_or_by_integrality():
    assert "'x[0]'" in ends(make([None], list, (2, 1)), "infeasible").solver.message
    m = make([0, 0], list, (0, 5), lambda x: [2 * x[0] + 2 * x[1] == 3])
    m.x.domain = pyo.Integers
    assert "integer" in ends(m, "infeasible").solver.message


@pytest.mark.parametrize(
    "row, reached",
    [
        (lambda x: 1e-6 * x >= 1, 1e6),
        (lambda x: 1e-9 * x >= 1, 1e9),
        (lambda x: x >= 1e10, 1e10),
        (lambda x: sqrt(x) >= 1e5, 1e10),
    ],
    ids=["mega", "giga", "plain", "root"],
)
@pytest.mark.parametrize("power", [1, 2])
def test_a_feasible_set_far_from_the_start_is_not_called_infeasible(row, reached, power):
    m = make([1, 1], lambda x: [x[0], x[1] ** power], (0, None), lambda x: [row(x[0])])
    solved(m)
    assert m.x[0].value == approx(reached, rel=1e-4)


@pytest.mark.parametrize(
    "falling",
    [lambda x: -x, lambda x: -sqrt(x), lambda x: -log(x), lambda x: -1e-7 * x],
    ids=["linear", "root", "log", "gentle"],
)
@pytest.mark.parametrize("subsolver", [None, "ipopt"])
def test_unbounded(falling, subsolver):
    m = make([1, 2], lambda x: [falling(x[0]) + x[1] ** 2, (x[1] - 1) ** 2], (0, None))
    message = ends(m, "unbounded", subsolver=subsolver).solver.message
    assert "'f[0]'" in message and "Add bounds" in message and x_of(m).tolist() == [1, 2]


@pytest.mark.parametrize(
    "method", ["proximal_point", "inertial", "proximal_gradient", "lexicographic"]
)
def test_slowly_unbounded_under_named_methods(method):
    m = make([1, 2], lambda x: [-log(x[0]), (x[1] - 1) ** 2], (0, None))
    results = solve(m, method=method, max_iter=30)
    assert results.solver.termination_condition in ("unbounded", "maxIterations")


def test_unbounded_and_not_convex():
    ends(make([1, 2], lambda x: [x[1] ** 2 - x[0] ** 2, (x[1] - 1) ** 2], (0, None)), "unbounded")


def test_unbounded_integers():
    m = make([1, 1], lambda x: [-x[0], x[1]], (0, None), lambda x: [x[0] >= x[1]])
    m.x.domain = pyo.Integers
    ends(m, "unbounded")


def test_an_unbounded_objective_does_not_make_an_unbounded_model():
    m = make([1, 1], lambda x: [x[0] + x[1], -x[0]], (0, None))
    assert solved(m, start="free").objectives["f[0]"] == approx(m.x[0].value)


@pytest.mark.parametrize("start, budget", [(1, 1e9), (1, 1e12), (1e-4, 1e11), (1, 1e16)])
@pytest.mark.parametrize("subsolver", [None, "vecprox_ipopt"])
def test_a_large_budget_is_not_called_unbounded(start, budget, subsolver):
    m = make([start] * 2, lambda x: [-x[0], -x[1]], (0, None), lambda x: [sum(x) <= budget])
    solved(m, subsolver=subsolver, max_iter=30)
    assert x_of(m).sum() == approx(budget, rel=1e-5)


@pytest.mark.parametrize(
    "subsolver, ending", [(None, "solverFailure"), ("vecprox_ipopt", "optimal")]
)
def test_eighteen_orders_of_magnitude_end_honestly(subsolver, ending):
    """HiGHS reaches the point, but gives up on the check."""
    m = make([1e-7] * 2, lambda x: [-x[0], -x[1]], (0, None), lambda x: [sum(x) <= 1e11])
    assert solve(m, subsolver=subsolver).solver.termination_condition in (ending, "optimal")
    assert x_of(m).sum() == approx(1e11, rel=1e-5)


@pytest.mark.parametrize("late", [600, 6])
def test_a_gain_counts_however_far_the_variables_are_from_zero(late):
    """Finishing times as seconds since 1970, and the objectives are the delays."""
    due = 1.7e9
    m = make([due + late] * 2, lambda x: [x[0] - due, x[1] - due], (due, due + 3600))
    assert list(solved(m).objectives.values()) == approx([0, 0], abs=1e-2)
    m = make([due + late] * 2, lambda x: [x[0] - due, x[1] - due], (due, None))
    assert list(solved(m).objectives.values()) == approx([0, 0], abs=1e-2)


@pytest.mark.parametrize("origin, off", [(5e6, 2), (5e6, 0.2), (101325, 0.004)])
def test_two_bowls_in_map_coordinates(origin, off):
    m = make(
        [origin + off / 2, origin + off],
        lambda x: [(x[0] - origin - c) ** 2 + (x[1] - origin) ** 2 for c in (0, off)],
    )
    solved(m)
    assert m.x[1].value - origin == approx(0, abs=off / 10)


def test_a_row_in_small_units_is_still_enforced():
    m = make([1, 1], lambda x: [-x[0], -x[1]], (0, 100), lambda x: [1e-9 * sum(x) <= 1e-8])
    solved(m)
    assert x_of(m).sum() == approx(10, rel=1e-3)


def test_a_trace_requirement_is_not_met_by_zero():
    m = make([0, 0], list, (0, 1e-6), lambda x: [x[0] + x[1] >= 5e-7])
    solved(m)
    assert x_of(m).sum() == approx(5e-7, rel=1e-2)


def test_the_iteration_limit_keeps_the_best_point():
    m = two_bowls()
    results = ends(m, "maxIterations", method="proximal_point", step=0.01, max_iter=3)
    assert "max_iter" in results.solver.message and results.iterations == 3
    assert pyo.value(m.f[0]) == approx(results.objectives["f[0]"]) and pyo.value(m.f[0]) < 8


def test_loading_a_run_cut_short_warns_as_pyomo_does(caplog):
    ends(two_bowls(), "maxIterations", max_iter=0)
    assert len(caplog.records) == 1 and "max_iter was reached" in caplog.text


def test_the_subsolvers_own_iteration_limit():
    m = two_bowls()
    message = ends(m, "maxIterations", subsolver_options={"max_iter": 1}).solver.message
    assert "subsolver_options" in message and x_of(m).tolist() == [2, 2]


def test_no_time_at_all():
    m = two_bowls(constraints=lambda x: [x[0] ** 2 <= 1])
    assert "No feasible point" in ends(m, "maxTimeLimit", time_limit=0).solver.message
    m.x[0].value = 1
    assert "best feasible point" in ends(m, "maxTimeLimit", time_limit=0).solver.message
    assert x_of(m).tolist() == [1, 2]


def valley(size=3000):
    """Ipopt needs thousands of iterations for this chain of Rosenbrock's valleys."""

    def objectives(x):
        chain = sum(100 * (v - u**2) ** 2 + (1 - u) ** 2 for u, v in zip(x, x[1:]))
        return [chain, 2 * chain]

    return make([-1.2, 1] * (size // 2), objectives)


@pytest.fixture
def endings(monkeypatch):
    """How each Ipopt solve ended."""
    seen, original = [], EmbeddedIpopt.solve_with

    def watched(self, *arguments):
        seen.append("cut")
        solution = original(self, *arguments)
        seen[-1] = solution.message
        return solution

    monkeypatch.setattr(EmbeddedIpopt, "solve_with", watched)
    return seen


ENDLESS = {"max_iter": 10**6}


@pytest.mark.parametrize("subsolver", ["vecprox_ipopt", "cyipopt"])
def test_the_time_limit_acts_inside_ipopt(subsolver, endings):
    if subsolver == "cyipopt":
        on_path("cyipopt")
    m = valley()
    start = pyo.value(m.f[0])
    results = ends(m, "maxTimeLimit", time_limit=2, subsolver=subsolver, subsolver_options=ENDLESS)
    assert "time_limit" in results.solver.message and pyo.value(m.f[0]) <= start
    assert all("Time" in message or "Stop" in message or "time" in message for message in endings)


@pytest.mark.skipif(os.name == "nt", reason="a process cannot send itself Ctrl-C")
@pytest.mark.parametrize("subsolver", ["vecprox_ipopt", "cyipopt"])
def test_ctrl_c_acts_inside_ipopt(subsolver, endings, tmp_path):
    if subsolver == "cyipopt":
        on_path("cyipopt")
    m, output = valley(), tmp_path / "ipopt.txt"
    start, done = x_of(m), threading.Event()

    def interrupt_once_it_iterates():
        while not done.wait(0.02):
            if output.exists() and "\n   3 " in output.read_text():
                return os.kill(os.getpid(), signal.SIGINT)

    thread = threading.Thread(target=interrupt_once_it_iterates)
    options = {**ENDLESS, "output_file": str(output), "file_print_level": 5}
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    thread.start()
    try:
        with pytest.raises(KeyboardInterrupt) as raised:
            solve(m, subsolver=subsolver, subsolver_options=options, time_limit=60)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        done.set()
        thread.join()
        signal.signal(signal.SIGINT, previous)
    assert endings == ["cut"] and "Optimal Solution" not in output.read_text()
    assert (x_of(m) == start).all()
    assert raised.value.results.solver.termination_condition == "userInterrupt"
    assert raised.value.results.objectives["f[0]"] == approx(pyo.value(m.f[0]))


@pytest.mark.parametrize("owner", ["f[0]", "c[1]"])
def test_nan_names_the_expression_and_the_values(owner):
    m = make([2, 3], list, (1, 4))
    term = m.x[1] + sqrt(m.x[0] - 9)
    if owner == "f[0]":
        m.f[0].expr = term
    else:
        m.c.add(term <= 5)
    with pytest.raises(vo.VecoptError) as raised:
        solve(m)
    assert all(part in str(raised.value) for part in (owner, "sqrt(x[0] - 9)", "x[0] = 2"))


@pytest.mark.parametrize("number", [float("nan"), float("inf")])
@pytest.mark.parametrize("where", ["coefficient", "limit"])
def test_bad_numbers_in_the_data(number, where):
    m = two_bowls()
    m.p = pyo.Param(mutable=True, initialize=number)
    m.c.add(m.p * m.x[0] <= 1 if where == "coefficient" else m.x[0] >= m.p)
    with pytest.raises(vo.VecoptError, match=r"c\[1\]"):
        solve(m)


class Unreliable:
    """Solves with Ipopt, except on the calls (from 1) where `fails` says otherwise."""

    name = "unreliable"

    def __init__(self, fails, condition="error", spoil=None):
        self.fails, self.condition, self.spoil = fails, condition, spoil
        self.calls, self.pulls = 0, []

    def solve(self, model, **arguments):
        self.calls += 1
        self.pulls.append(model.pull[0].value if hasattr(model, "pull") else None)
        if not self.fails(self.calls):
            options = {"bound_relax_factor": 0, "tol": 1e-10}
            return pyo.SolverFactory("vecprox_ipopt").solve(model, options=options)
        if self.spoil:
            self.spoil(model)
        results = SolverResults()
        results.solver.termination_condition = TerminationCondition[self.condition]
        return results


def crash(model):
    raise ApplicationError("it crashed")


@pytest.mark.parametrize("spoil", [None, crash])
def test_a_subsolver_that_always_fails(spoil):
    m, solver = two_bowls(), Unreliable(lambda call: True, spoil=spoil)
    results = ends(m, "solverFailure", subsolver=solver)
    assert "another subsolver" in results.solver.message and solver.calls > 2
    assert results.efficiency == "unknown" and x_of(m).tolist() == [2, 2]
    assert "level" in printed(results.subproblem)


@pytest.mark.parametrize("failing", [1, 2, 3])
@pytest.mark.parametrize("condition", ["error", "infeasible", "maxIterations", "unbounded"])
def test_one_failure_is_overcome(failing, condition):
    m = two_bowls(bounds=(-3, 3))
    solved(m, subsolver=Unreliable(lambda call: call == failing, condition), method="inertial")
    assert -1e-4 <= m.x[0].value <= 1 + 1e-4 and abs(m.x[1].value) < 1e-3


def test_a_failed_step_is_tried_again_shorter():
    solver = Unreliable(lambda call: call == 1)
    solved(two_bowls(), subsolver=solver, method="proximal_point")
    assert solver.pulls[1] > 2 * solver.pulls[0]


@pytest.mark.parametrize("load", [True, False])
def test_a_late_failure_keeps_the_progress(load):
    m, solver = two_bowls(), Unreliable(lambda call: call > 2)
    options = {"method": "proximal_point", "step": 0.05, "load_solutions": load}
    results = ends(m, "solverFailure", subsolver=solver, **options)
    if not load:
        m.solutions.load_from(results)
    assert results.iterations == 2 and pyo.value(m.f[0]) == approx(results.history[2].objectives[0])


@pytest.mark.parametrize("claimed", [[0.5, 0], [9, 9], [np.nan, 1], [None, None]])
def test_a_point_passed_off_as_optimal_is_checked(claimed):
    """These break the constraint, are worse than the start, or are no points."""

    def spoil(model):
        for variable, number in zip(m.x.values(), claimed):
            variable.set_value(number, skip_validation=True)

    m = two_bowls(constraints=lambda x: [x[1] >= 1])
    ends(m, "solverFailure", subsolver=Unreliable(lambda call: True, "optimal", spoil))
    assert x_of(m).tolist() == [2, 2]


def test_a_subsolver_that_calls_its_start_optimal():
    """A stalled solver does this. Both slopes are plainly not 0 there."""
    ends(two_bowls(), "solverFailure", subsolver=Unreliable(lambda call: True, "optimal"))


@pytest.mark.parametrize("claim", ["infeasible", "unbounded", "infeasibleOrUnbounded"])
@pytest.mark.parametrize("method", ["auto", "lexicographic"])
def test_a_verdict_that_a_feasible_start_in_a_box_refutes(claim, method):
    m = two_bowls(bounds=(-3, 3))
    ends(m, "solverFailure", subsolver=Unreliable(lambda call: True, claim), method=method)


def test_infeasible_is_not_repeated_once_a_feasible_point_is_in_hand():
    """Naming the most violated constraints finds a point that violates none."""
    m = two_bowls(constraints=lambda x: [x[0] <= 1])
    results = solve(m, subsolver=Unreliable(lambda call: call == 1, "infeasible"))
    assert results.solver.termination_condition == "optimal"


def test_a_kink_that_stalls_the_subsolver_is_named():
    def model(row):
        return make([1, 1], lambda x: [x[0] ** 2 + x[1], x[1] + x[0] / 2], (-3, 3), row)

    kinked = model(lambda x: [x[1] + x[1] ** 3 == abs(x[0])])
    results = solve(kinked, subsolver_options={"max_iter": 30})
    assert results.efficiency != "efficient" and "kink in 'c[1]'" in results.solver.message
    for row in (lambda x: [x[1] >= abs(x[0])]), (lambda x: [x[1] == abs(x[0])]):
        solved(m := model(row))
        assert x_of(m) == approx([0, 0], abs=1e-6)


@pytest.mark.parametrize("tied", [False, True])
def test_a_variable_that_one_objective_ignores_does_not_run_away(tied):
    """The barrier pushes x[1] up for ever while f[0] alone is minimised."""
    m = make(
        [1, 1, 1],
        lambda x: [(x[0] - 2) ** 2, x[0] ** 2 + x[1] ** 2],
        (0, None),
        lambda x: [x[1] == x[2]] * tied,
    )
    before = WORK.solves
    front = vo.pareto_front(m, 3)
    assert front.complete and front.nadir == approx([4, 4], abs=1e-3)
    assert WORK.solves - before < 20


def test_a_feasible_set_beyond_all_of_the_models_numbers_is_found():
    """The search for the nearest feasible point runs out of iterations on its way there."""
    m = make([1, 0], lambda x: [x[0], (x[1] - 1) ** 2])
    m.x[0].setlb(1)
    m.x[1].bounds = -1, 1
    m.far = pyo.Constraint(expr=log(m.x[0]) >= 25)
    solved(m)
    assert x_of(m) == approx([np.exp(25), 1], rel=1e-3)


def test_an_infeasible_integer_start_goes_to_the_nearest_plan():
    m = make([1, 6], lambda x: [x[0], x[1]], (0, 9))
    m.x.domain = pyo.Integers
    m.enough = pyo.Constraint(expr=2 * m.x[0] + m.x[1] >= 10)
    assert solved(m, start="current").start == "restored"
    assert x_of(m).tolist() == [2, 6]


def test_a_curved_model_that_only_fractions_meet_says_so():
    pytest.importorskip("pyscipopt")
    m = make([2, 2], lambda x: [x[0], x[1]], (-3, 3))
    m.x.domain = pyo.Integers
    m.disc = pyo.Constraint(expr=(m.x[0] - 0.5) ** 2 + (m.x[1] - 0.5) ** 2 <= 0.1)
    assert "only if the integer variables take fractions" in solve(m).solver.message


def test_the_subproblem_shown_for_an_infeasible_model_is_infeasible_too():
    m = make([2, 2], lambda x: [x[0], x[1]], (-3, 3))
    m.disc = pyo.Constraint(expr=(m.x[0] - 5) ** 2 + m.x[1] ** 2 <= 1)
    shown = solve(m).subproblem
    assert any(row is m.disc for row in shown.component_data_objects(pyo.Constraint))
