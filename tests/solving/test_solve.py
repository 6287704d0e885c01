"""The promise of solve(): a checked efficient point that is no worse than the start."""

import io
import math

import numpy as np
import pyomo.environ as pyo
import pytest
from support import make, objective_history, printed, solve, solved, two_bowls, x_of

import pyomo_vecopt as vo
from models import portfolio

approx = pytest.approx


def test_results_hold_what_was_found():
    m = two_bowls()
    results = solved(m, weights=[1, 3])
    assert x_of(m) == approx([0.75, 0], abs=1e-5)
    assert results.objectives == approx({"f[0]": 0.5625, "f[1]": 0.0625}, abs=1e-5)
    assert results.weights["f[1]"] / results.weights["f[0]"] == approx(3, rel=1e-3)
    assert results.convex is True and results.start == "current" and 0 <= results.gap <= 1e-6
    assert results.iterations == len(results.history) - 1
    assert results.history[0].objectives == approx([8, 5])
    assert results.history[1].step_norm == approx(math.hypot(1.25, 2), abs=1e-4)
    assert pyo.check_optimal_termination(results)
    stream = io.StringIO()
    results.write(ostream=stream)
    assert "Termination condition: optimal" in stream.getvalue()


def test_the_subproblem_is_a_pyomo_model_that_another_solver_takes(tmp_path):
    results = solved(two_bowls())
    assert "level" in printed(results.subproblem)
    results.subproblem.write(str(tmp_path / "step.nl"))
    assert pyo.check_optimal_termination(
        pyo.SolverFactory("vecprox_ipopt").solve(results.subproblem)
    )


def test_maximised_indexed_and_nested_objectives():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(initialize=5)
    m.unit = pyo.Block()
    m.unit.gain = pyo.Objective(expr=10 - (m.x - 1) ** 2, sense=pyo.maximize)
    m.loss = pyo.Objective(["a", "b"], rule=lambda m, k: (m.x - {"a": 0, "b": 2}[k]) ** 2)
    results = solved(m, weights={"unit.gain": 2, "loss[a]": 1, "loss[b]": 0})
    assert m.x.value == approx(2 / 3, abs=1e-5)
    assert results.objectives["unit.gain"] == approx(10 - 1 / 9, abs=1e-5)


def test_chosen_objectives_may_be_inactive():
    m = two_bowls()
    m.f[1].deactivate()
    assert list(solved(m, objectives=[m.f[1]]).objectives) == ["f[1]"]
    assert x_of(m) == approx([1, 0], abs=1e-5)
    assert not m.f[1].active


def test_one_objective():
    m = make([-1.2, 1], lambda x: [100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2])
    results = solved(m)
    assert x_of(m) == approx([1, 1], abs=1e-4)
    assert results.convex is False and "local" in results.solver.message


@pytest.mark.parametrize("method", ["auto", "proximal_point", "inertial"])
def test_no_objective_gets_worse_and_losses_do_not_add_up(method):
    m = portfolio.build()
    tiny_steps = {"proximal_point": {"step": 1e-3}, "inertial": {"lipschitz": 1e3}}.get(method, {})
    results = solve(m, method=method, tol=0, max_iter=400, **tiny_steps)
    history = objective_history(results) * [-1, 1]
    assert (history <= np.minimum.accumulate(history) + 1e-8 * abs(history)).all()
    assert history[-1, 0] < history[0, 0] - 0.1


@pytest.mark.parametrize("change", [lambda f: 1e-6 * f, lambda f: 1e8 * f, lambda f: f + 1e5])
@pytest.mark.parametrize("start", ["current", "free"])
@pytest.mark.parametrize("build", [portfolio.build, lambda: two_bowls((2.0, 3.0))])
def test_auto_ignores_the_scale_and_offset_of_an_objective(build, start, change):
    plain = build()
    solved(plain, start=start)
    for k in range(2):
        m = build()
        objective = list(m.component_data_objects(pyo.Objective))[k]
        objective.expr = change(objective.expr)
        solved(m, start=start)
        assert x_of(m) == approx(x_of(plain), abs=1e-4)


@pytest.mark.parametrize("method", ["auto", "proximal_point", "inertial", "proximal_gradient"])
@pytest.mark.parametrize("subsolver", [None, "vecprox_ipopt"])
def test_a_weakly_efficient_start_moves_on(method, subsolver):
    m = make([0, 1], list, bounds=(0, 1))
    solved(m, method=method, subsolver=subsolver)
    assert x_of(m) == approx([0, 0], abs=1e-6)


def test_weights_on_the_boundary_still_end_efficient():
    m = make([1, 1], lambda x: [x[0] ** 2, x[0] ** 2 + (x[1] - 0.5) ** 2 - x[0]], bounds=(0, 1))
    solved(m, method="proximal_point", weights=[1, 0])
    assert x_of(m) == approx([0, 0.5], abs=1e-4)


def test_a_start_that_leans_on_the_feasibility_tolerance_moves_on():
    m = make([-1e-7, 1], lambda x: [x[0], x[1] ** 2], constraints=lambda x: [x[0] >= 0])
    solved(m)
    assert x_of(m) == approx([0, 0], abs=1e-5)


@pytest.mark.parametrize("at", [0.0, 0.3, 1.0])
def test_an_efficient_start_stays(at):
    m = two_bowls((at, 0.0))
    assert solved(m).iterations == 0
    assert x_of(m).tolist() == [at, 0.0]


@pytest.mark.parametrize(
    "objectives, best",
    [
        (lambda x: [-(x[0] ** 2), -(x[0] ** 4)], -1),
        (lambda x: [x[0] ** 3, x[0] ** 3 + x[1] ** 2], -1),
        (lambda x: [-(x[0] ** 3), -(x[0] ** 3) + x[1] ** 2], -1),
        (lambda x: [x[0] * x[1], 2 * x[0] * x[1]], -1),
        (lambda x: [-abs(x[0]), x[1] ** 2], -1),
    ],
)
def test_a_saddle_or_maximum_is_not_called_efficient(objectives, best):
    m = make([0, 0], objectives, bounds=(-1, 1))
    assert solved(m).objectives["f[0]"] == approx(best, abs=1e-5)


def test_a_large_penalty_does_not_hide_a_small_gain():
    m = make(
        [0, 0.9, 0.5], lambda x: [1e7 * x[0] + (x[1] - 0.3) ** 2 + x[2], (x[2] - 1) ** 2], (0, 1)
    )
    solved(m)
    assert m.x[1].value == approx(0.3, abs=1e-2) or m.x[2].value == approx(1, abs=1e-3)
    assert pyo.value(m.f[0]) - m.x[2].value < 1e-4


def test_a_far_start_does_not_loosen_the_check():
    m = make([30, 5], lambda x: [pyo.exp(x[0]) + x[1] ** 2 - x[0], (x[0] - 1) ** 2 + x[1] ** 2])
    solved(m)
    assert -1e-4 <= m.x[0].value <= 1 + 1e-4 and abs(m.x[1].value) < 1e-3


@pytest.mark.parametrize("size", [1e-6, 1e7])
def test_very_small_and_very_large_variables(size):
    m = make(
        [3 * size, 2 * size],
        lambda x: [((x[0] - c * size) ** 2 + x[1] ** 2) / size**2 for c in (0, 1)],
    )
    solved(m, weights=[1, 1])
    assert x_of(m) / size == approx([0.5, 0], abs=1e-4)


def test_start_modes():
    def build(start):
        return make(start, lambda x: [x[0] ** 2, 100 * x[1] ** 2], (0, 1), lambda x: [sum(x) >= 1])

    m = build([0.1, 0.3])
    results = solved(m, start="current")
    assert results.start == "restored"
    assert x_of(m) == approx([0.4, 0.6], abs=1e-5)
    for start, mode in ([0.1, 0.3], "auto"), ([None, None], "auto"), ([1, 0], "free"):
        m = build(start)
        assert solved(m, start=mode).start == "free"
        assert x_of(m) == approx([0.5, 0.5], abs=1e-4)
    assert solved(build([0.1, 0.3]), method="proximal_point").start == "restored"


def test_a_free_start_with_no_ideal_point_goes_on_from_the_values():
    m = make([1, 1], lambda x: [x[0] ** 2 - x[1], x[1]])
    assert solved(m, start="free").start == "current"
    assert m.x[0].value == approx(0, abs=1e-4)


def test_a_start_where_an_objective_is_undefined():
    m = make([None, -1], lambda x: [x[0] - pyo.log(x[0]) - pyo.sqrt(x[1]), x[1] + (x[0] - 1) ** 2])
    solved(m, weights=[1, 1])
    assert x_of(m) == approx([1, 0.25], abs=1e-4)


def test_unloaded_results_load_later():
    m = two_bowls()
    before = printed(m)
    results = solved(m, load_solutions=False, weights=[1, 1])
    assert printed(m) == before
    m.solutions.load_from(results)
    assert x_of(m) == approx([0.5, 0], abs=1e-5)


@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt])
@pytest.mark.parametrize("subsolver", [None, "ipopt"])
def test_the_model_survives_a_failing_callback(error, subsolver):

    def callback(iterate):
        if iterate.iteration:
            raise error

    m = two_bowls((2.0, None))
    m.unused = pyo.Var(initialize=3)
    before = printed(m)
    with pytest.raises(error) as raised:
        solve(m, method="proximal_point", callback=callback, subsolver=subsolver)
    assert printed(m) == before
    if error is KeyboardInterrupt:
        m.solutions.load_from(raised.value.results)
        assert pyo.value(m.f[0]) < 4


def test_the_callback_sees_each_iterate_and_can_stop():
    m, seen = two_bowls(), []

    def callback(iterate):
        seen.append(pyo.value(m.f[0]))
        return iterate.iteration == 2

    results = solve(m, method="proximal_point", step=0.01, callback=callback)
    assert results.solver.termination_condition == "userInterrupt"
    assert results.efficiency == "unknown"
    assert seen == approx(objective_history(results)[:, 0]) and len(seen) == 3


def test_tee_prints_a_table_and_otherwise_nothing_is_printed(capfd):
    solved(make([None, -1], lambda x: [x[0] - pyo.log(x[0]), x[1] ** 2]))
    assert capfd.readouterr() == ("", "")
    solved(two_bowls(), tee=True)
    lines = capfd.readouterr().out.splitlines()
    assert lines[1].startswith("strategy: ") and any(" s  ray through" in line for line in lines)
    assert lines[2].split() == ["iter", "from", "f[0]", "f[1]", "step", "seconds"]
    assert lines[3].split()[:4] == ["0", "start", "8", "5"]
    assert lines[-1].startswith("optimal")


def test_options_come_by_every_route():
    options = {"method": "proximal_point", "step": 1e-3, "max_iter": 2}
    by_attribute = pyo.SolverFactory("vecprox")
    by_attribute.options.update(options)
    with pyo.SolverFactory("vecprox", **options) as by_factory:
        runs = [by_factory.solve(two_bowls()), by_attribute.solve(two_bowls())]
    runs.append(solve(two_bowls(), options=options))
    assert [(r.iterations, r.solver.termination_condition) for r in runs] == [
        (2, "maxIterations")
    ] * 3
    assert by_factory.solve(two_bowls(), max_iter=1).iterations == 1
    assert by_factory.available() and by_factory.version() == tuple(
        map(int, vo.__version__.split("."))
    )


def test_the_convergence_plot(tmp_path):
    figure = solved(two_bowls(), method="proximal_point").plot(tmp_path / "run.png")
    assert (tmp_path / "run.png").read_bytes().startswith(b"\x89PNG") and len(figure.axes) >= 2


@pytest.mark.parametrize(
    "options, words",
    [
        ({"max_iters": 3}, "max_iters.*'max_iter'"),
        ({"points": 3}, "pareto_front"),
        ({"method": "inertia"}, "'inertial'"),
        ({"step": 1.0}, "'step'.*'proximal_point'"),
        ({"method": "inertial", "inertia": 1.0}, "below 1"),
        ({"method": "inertial", "inertia": lambda n: -1}, r"inertia\(1\) gave -1"),
        ({"method": "inertial", "inertia": "fista"}, "accelerated"),
        ({"method": "inertial", "previous": [1, 2]}, "pairs"),
        ({"weights": [1, 2, 3]}, "length 3.*2 objectives"),
        ({"weights": [1, -1]}, r"negative for 'f\[1\]'"),
        ({"weights": [0, 0]}, "not all 0"),
        ({"weights": [1, math.nan]}, "finite"),
        ({"weights": {"f[0]": 1}}, r"no entry for 'f\[1\]'"),
        ({"weights": {"f[0]": 1, "g": 1}}, "'g'"),
        ({"tol": -1}, "tol.*from 0"),
        ({"max_iter": 1.5}, "whole number"),
        ({"objectives": ["g"]}, "no objective 'g'"),
        ({"objectives": ["f", "f[0]"]}, "twice"),
        ({"cone": [[1, 0], [0, 1]]}, "Orthant"),
        ({"subsolver": "ipotp"}, "not available.*'ipopt'"),
        ({"subsolver_options": {"max_itre": 1}}, "max_itre"),
    ],
)
def test_bad_options(options, words):
    m = two_bowls()
    before = printed(m)
    with pytest.raises(vo.VecoptError, match=words):
        solve(m, **options)
    assert printed(m) == before


def test_bad_models():
    m = two_bowls()
    m.del_component(m.f)
    with pytest.raises(vo.VecoptError, match="no active Objective.*Declare"):
        solve(m)
    with pytest.raises(vo.VecoptError, match="abstract.*create_instance"):
        solve(pyo.AbstractModel())
    with pytest.raises(vo.VecoptError, match="ConcreteModel"):
        solve("model.py")
    m = make([1], lambda x: [x[0] ** 2, pyo.log(-1 - x[0] ** 2)])
    with pytest.raises(
        vo.VecoptError, match=r"'f\[1\]' is NaN, as log.*x\[0\] = 1.*starting values"
    ):
        solve(m)
    m = two_bowls()
    m.p = pyo.Param(mutable=True)
    m.limit = pyo.Constraint(expr=m.p * m.x[0] <= 1)
    with pytest.raises(vo.VecoptError, match="'limit'.*'p'.*no numeric value"):
        solve(m)
