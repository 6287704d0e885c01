"""Fronts on workers, and from checkpoints."""

import multiprocessing
import signal
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest
from support import make, two_bowls

import pyomo_vecopt as vo
from models import classic, energy, knapsack
from pyomo_vecopt.engines import WORK
from pyomo_vecopt.engines.ipopt.compiled import CompiledModel
from pyomo_vecopt.front import storage

ROOT = Path(__file__).parents[2]


def awkward():
    """Lambda rules, kinks, a branch and a constraint with no free variable."""
    m = make(
        [1.0, 1.0],
        lambda x: [
            vo.maximum(x[0], x[1]) + vo.norm2([x[0], x[1] - 1]) + vo.backward(x[0] ** 2),
            pyo.Expr_if(pyo.inequality(0, x[0], 9), (x[0] - 2) ** 2, 4 - 4 * x[0])
            + 2 ** x[1] / (3 + x[0]),
        ],
        (-1, 3),
    )
    m.held = pyo.Var(initialize=1)
    m.held.fix()
    m.settled = pyo.Constraint(rule=lambda m: m.held <= 2)
    m.band = pyo.Constraint(rule=lambda m: (0, m.x[0] + m.x[1], 4))
    return m


def assert_same(front, other):
    assert front.complete and other.complete
    assert front.objectives == pytest.approx(other.objectives, abs=1e-5)


@pytest.mark.parametrize("build, points", [(awkward, 12), (lambda: knapsack.build(12), "all")])
def test_an_executor_gives_the_same_front(build, points):
    alone = vo.pareto_front(build(), points)
    with ThreadPoolExecutor(1) as executor:
        assert_same(vo.pareto_front(build(), points, executor=executor), alone)


def test_a_spawned_process_pool():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        solves, front = WORK.solves, vo.pareto_front(awkward(), 8, executor=executor)
    assert WORK.solves - solves <= 1
    assert_same(front, vo.pareto_front(awkward(), 8))


def test_each_worker_compiles_once(monkeypatch):
    compiled, real = [], CompiledModel.__init__
    monkeypatch.setattr(CompiledModel, "__init__", lambda *a: (compiled.append(1), real(*a))[1])
    with ThreadPoolExecutor(2) as executor:
        assert len(vo.pareto_front(two_bowls(), 30, executor=executor)) == 30
    assert 1 <= len(compiled) <= 2


def test_errors_come_back_from_workers():
    with ThreadPoolExecutor(1) as pool, pytest.raises(vo.VecoptError, match=r"'f\[0\]'.*x\[0\]"):
        vo.pareto_front(make([0.0], lambda x: [x[0], x[0] ** 2]), executor=pool)


def test_an_executor_that_is_shut_down_loses_nothing():
    executor = ThreadPoolExecutor(1)
    executor.shutdown()
    assert_same(vo.pareto_front(two_bowls(), 5, executor=executor), vo.pareto_front(two_bowls(), 5))


def test_resume_after_kill_9(tmp_path):
    path = tmp_path / "run.json"
    code = (
        "import sys, time, pyomo_vecopt as vo\n"
        "from models import classic\n"
        "from pyomo_vecopt.views.progress import Progress\n"
        "Progress.show = lambda self, done: done > 25 and (print(flush=True), time.sleep(99))\n"
        "vo.pareto_front(classic.zdt3(), 60, checkpoint=sys.argv[1])\n"
    )
    with subprocess.Popen(
        [sys.executable, "-c", code, path], cwd=ROOT, stdout=subprocess.PIPE
    ) as run:
        run.stdout.readline()
        run.send_signal(getattr(signal, "SIGKILL", signal.SIGTERM))
    partial = vo.Front.open(path)
    assert 10 < len(partial) < 60 and not partial.complete

    def solves_of(**options):
        before = WORK.solves
        return vo.pareto_front(classic.zdt3(), 60, **options), WORK.solves - before

    recorded = len(storage.read(path).records) - 1  # the start took no solve
    (fresh, all_solves), (resumed, rest) = solves_of(), solves_of(checkpoint=path)
    assert_same(resumed, fresh)
    assert rest <= all_solves - recorded
    again, none = solves_of(checkpoint=path)
    assert none == 0 and np.array_equal(again.objectives, resumed.objectives)
    assert_same(vo.Front.open(path), fresh)


@pytest.mark.parametrize("build", [two_bowls, lambda: knapsack.build(20), lambda: energy.build(24)])
def test_a_checkpoint_resumes_from_whatever_the_variables_now_hold(tmp_path, build):
    path, m = tmp_path / "run.json", build()
    first = vo.pareto_front(m, 5, checkpoint=path)
    first.load(2)
    solves = WORK.solves
    again = vo.pareto_front(m, 5, checkpoint=path)
    assert WORK.solves == solves and again.objectives == pytest.approx(first.objectives)


def test_a_checkpoint_belongs_to_one_model_and_its_options(tmp_path):
    path, m = tmp_path / "run.json", two_bowls()
    vo.pareto_front(m, 5, checkpoint=path).load(2)
    before = path.read_bytes()
    changed, bounded = two_bowls(), two_bowls(bounds=(-9, 9))
    changed.f[0].expr = 1.001 * changed.f[0].expr
    for model, options, word in [
        (changed, {}, "model"),
        (bounded, {}, "model"),
        (m, {"points": 6}, "points"),
        (m, {"seed": 1}, "seed"),
        (m, {"limits": {"f[0]": (0, 0.5)}}, "limits"),
        (m, {"cone": vo.BishopPhelpsCone([2, 2])}, "cone"),
    ]:
        with pytest.raises(vo.VecoptError, match=f"run.json.*'{word}'"):
            vo.pareto_front(model, **{"points": 5, **options}, checkpoint=path)
    assert path.read_bytes() == before
    solves = WORK.solves
    assert vo.pareto_front(m, 5, checkpoint=path).complete and WORK.solves == solves


def test_a_run_cut_short_by_time_resumes(tmp_path):
    path = tmp_path / "run.json"
    assert not vo.pareto_front(two_bowls(), 9, checkpoint=path, time_limit=0).complete
    assert_same(vo.pareto_front(two_bowls(), 9, checkpoint=path), vo.pareto_front(two_bowls(), 9))


@pytest.mark.parametrize("kind", ["killed", "finished"])
@pytest.mark.parametrize(
    "name, build, points",
    [("two_bowls", two_bowls, 12), ("knapsack", lambda: knapsack.build(12), "all")],
)
def test_a_version_1_checkpoint_resumes_with_all_its_points(tmp_path, name, build, points, kind):
    path = tmp_path / "run.json"
    path.write_bytes((ROOT / "tests" / "data" / "format1" / f"{name}_{kind}.json").read_bytes())
    old, fresh = vo.Front.open(path), vo.pareto_front(build(), points)
    for _ in range(2):  # the second call meets the file as the first has left it
        front = vo.pareto_front(build(), points, checkpoint=path)
        assert front.complete and len(front) == len(fresh)
        assert abs(front.objectives[:, None] - old.objectives).max(axis=2).min(axis=0).max() < 1e-12
        assert front.ideal == pytest.approx(fresh.ideal, abs=1e-6)


@pytest.mark.parametrize(
    "name, build, points, count",
    [
        ("jos1", lambda: classic.jos1(5), 30, 30),
        ("knapsack", lambda: knapsack.build(30), "all", 23),
    ],
)
def test_a_version_2_checkpoint_resumes_with_its_work(tmp_path, name, build, points, count):
    path = tmp_path / "run.json"
    path.write_bytes((ROOT / "tests/data/format2" / f"{name}_interrupted.json").read_bytes())
    old, before = vo.Front.open(path), WORK.solves
    fresh, between = vo.pareto_front(build(), points), WORK.solves
    front = vo.pareto_front(build(), points, checkpoint=path)
    assert front.complete and not old.complete and len(front) == count
    assert front.nadir == pytest.approx(fresh.nadir, abs=1e-4)
    assert WORK.solves - between < between - before


def test_a_version_1_checkpoint_of_another_model_is_refused(tmp_path):
    path, m = tmp_path / "run.json", two_bowls()
    original = (ROOT / "tests" / "data" / "format1" / "two_bowls_killed.json").read_bytes()
    path.write_bytes(original)
    m.f[0].expr = 1.01 * m.f[0].expr
    with pytest.raises(vo.VecoptError, match="'model'"):
        vo.pareto_front(m, 12, checkpoint=path)
    assert path.read_bytes() == original
