"""pareto_front with method=: a published method from spread starts."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import make, printed, solved, two_bowls

import pyomo_vecopt as vo
from models import classic, variable_order
from pyomo_vecopt.engines import WORK
from pyomo_vecopt.engines.ipopt.compiled import CompiledModel
from pyomo_vecopt.methods import METHODS
from pyomo_vecopt.views.progress import Progress

approx = pytest.approx
PUBLISHED = [name for name, method in METHODS.items() if method.published]


def boxed():
    return two_bowls((0.5, 0.5), bounds=(0, 2))


@pytest.mark.parametrize("method", PUBLISHED)
def test_each_method_spreads_over_the_front(method):
    m = boxed()
    before = printed(m)
    front = vo.pareto_front(m, 8, method=method)
    roots = np.sqrt(front.objectives)
    assert front.complete and printed(m) == before and not front.local
    assert roots.sum(axis=1) == approx(1, abs=1e-5)
    assert len(front) >= 5 and np.ptp(roots[:, 0]) > 0.6


@pytest.mark.parametrize("method", PUBLISHED)
def test_each_method_on_a_linear_model(method):
    m = make([3, 3], list, (0, 6), lambda x: [x[0] + 3 * x[1] >= 6, 3 * x[0] + x[1] >= 6])
    front = vo.pareto_front(m, 5, method=method)
    assert front.complete and len(front) > 1
    assert (front.objectives @ [[1, 3], [3, 1]]).min(axis=1) == approx(6, abs=1e-6)


def test_given_weights_serve_every_start():
    """The starts lie so far off that all of them can reach the minimiser of that sum."""
    m = make([0.5, 1], lambda x: [x[0] ** 2 + x[1], (x[0] - 1) ** 2 + x[1]], (0, 1))
    m.x[1].setub(1000)
    front = vo.pareto_front(m, 4, method="proximal_point", weights=[1, 3], step=1e6)
    assert front.objectives == approx(np.tile([9 / 16, 1 / 16], (len(front), 1)), abs=1e-3)


def test_runs_that_do_not_finish_are_listed():
    front = vo.pareto_front(two_bowls(), 3, method="proximal_point", max_iter=0)
    assert len(front) == 0 and len(front.failures) == 3 and "max_iter" in front.failures[0]


def test_the_subproblem_is_compiled_once(monkeypatch):
    compiled, real = [], CompiledModel.__init__
    monkeypatch.setattr(CompiledModel, "__init__", lambda *a: (compiled.append(1), real(*a))[1])
    by_ipopt = {"subsolver_options": {"print_level": 0}}
    assert len(vo.pareto_front(boxed(), 10, method="proximal_point", **by_ipopt)) > 5
    assert len(compiled) == 1


def test_gradient_steps_on_a_box_need_no_solver():
    """Only the check at the end of each run does."""
    before = WORK.solves
    front = vo.pareto_front(classic.jos1(200), 20, method="projected_gradient")
    assert front.complete and np.sqrt(front.objectives).sum(axis=1) == approx(2, abs=1e-6)
    assert len(front) > 15 and WORK.solves - before < 2 * 20


@pytest.mark.parametrize("method", ["projected_gradient", "proximal_gradient"])
def test_a_start_that_is_not_stationary_is_not_confirmed(method):
    front = vo.pareto_front(classic.jos1(120), 2, method=method, max_iter=0)
    assert len(front) == 0 and not front.complete


def test_steps_settle_instead_of_growing_into_rounding():
    m = classic.jos1(300)
    m.x.set_values(dict(zip(m.x, np.random.default_rng(0).uniform(-2, 4, 300))))
    assert len(solved(m, method="proximal_gradient").history) < 60


@pytest.mark.parametrize("way", ["workers", "threads"])
def test_workers_give_the_same_points_under_a_variable_order(way):
    m, cone = variable_order.example_6_1()
    alone = vo.pareto_front(m, 8, cone=cone)
    with ThreadPoolExecutor(2) as threads:
        options = {"workers": 2} if way == "workers" else {"executor": threads}
        front = vo.pareto_front(m, 8, cone=cone, **options)
    assert front.complete and front.objectives == approx(alone.objectives, abs=1e-7)


def test_a_checkpoint_resumes_and_belongs_to_its_method(tmp_path, monkeypatch):
    def interrupt(progress, done, *rest):
        if done == 4 and not stopped:
            stopped.append(done)
            raise KeyboardInterrupt

    options, stopped = {"method": "proximal_point", "checkpoint": tmp_path / "run.json"}, []
    monkeypatch.setattr(Progress, "show", interrupt)
    part = vo.pareto_front(boxed(), 8, **options)
    assert len(part) == 4 and "Ctrl-C" in part.failures[0]
    front, before = vo.pareto_front(boxed(), 8, **options), WORK.solves
    assert vo.pareto_front(boxed(), 8, **options).complete and WORK.solves == before
    fresh = vo.pareto_front(boxed(), 8, method="proximal_point")
    assert front.objectives == approx(fresh.objectives, abs=1e-6)
    with pytest.raises(vo.VecoptError, match="'method'"):
        vo.pareto_front(boxed(), 8, **{**options, "method": "inertial"})


def test_a_flat_cone_runs_a_method_by_default():
    """Only moves along (-1, -2) count as gains, so each run ends on an axis."""
    front = vo.pareto_front(
        make([2, 2], list, (0, 3)), 8, cone=vo.PolyhedralCone(generators=[[1, 2]])
    )
    assert front.complete and len(front) == 8
    assert front.objectives.min(axis=1) == approx(0, abs=1e-6)
    assert (front.objectives.max(axis=0) > 1).all()


@pytest.mark.parametrize("inexact", [0, 0.5])
def test_the_solution_set_of_example_6_1(inexact):
    m, cone = variable_order.example_6_1()
    options = {"method": "projected_gradient", "inexact": inexact} if inexact else {}
    front = vo.pareto_front(m, 30, cone=cone, **options)
    x, last = np.sort(front.values(m.x)), np.sqrt(2) - 1
    assert front.complete and x.max() <= last + 1e-5
    assert np.diff(x, prepend=0, append=last).max() < 0.07


def test_the_solution_set_of_example_6_2():
    """At every point of the ring, trading f1 for as much f2 is a gain; and at f1 = 0, more f2."""
    m, cone = variable_order.example_6_2()
    front = vo.pareto_front(m, 12, cone=cone)
    assert front.complete and front.local
    x = front.values(m.x)
    assert x[np.argsort(x[:, 1])] == approx(
        np.sqrt(2 * np.pi) * np.array([[0, -1], [0, 1]]), abs=1e-4
    )


def test_the_solution_set_of_example_6_3():
    """Its solutions are local, and lie in the troughs of the wavy circle and on its crests."""
    m, cone = variable_order.example_6_3()
    front = vo.pareto_front(m, 20, cone=cone)
    points = front.values(m.x)
    assert front.complete and front.local and len(points) > 10
    assert set(np.round(points[:, 0], 1)) >= {0.2, 0.5, 0.8, 0.9}
    for x in points:
        near = x + np.random.default_rng(0).uniform(-3e-3, 3e-3, (20_000, 2))
        wavy = (near**2).sum(axis=1) - 1 - np.cos(16 * np.arctan2(*near.T)) / 10
        gain = x - near[(wavy >= 0) & (((near - 0.5) ** 2).sum(axis=1) <= 0.5)]
        assert len(gain) > 100
        assert (gain @ (2 * x / x.min()) - np.linalg.norm(gain, axis=1)).max() < 1e-5


@pytest.mark.parametrize(
    "options", [{"points": "all"}, {"levels": {"f1": [1.1]}}, {"max_error": 1}]
)
def test_what_a_variable_order_cannot_take(options):
    m, cone = variable_order.example_6_1()
    with pytest.raises(vo.VecoptError, match=f"{next(iter(options))}.*needs a fixed cone"):
        vo.pareto_front(m, cone=cone, **options)
