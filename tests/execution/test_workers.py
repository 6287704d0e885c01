"""Processes of our own, and a Dask cluster."""

import logging
import os
import pickle
import signal
import subprocess
import sys
import time
from concurrent.futures import Executor, Future
from pathlib import Path

import numpy as np
import psutil
import pyomo.environ as pyo
import pytest
from support import make, two_bowls

import pyomo_vecopt as vo
from models import knapsack
from pyomo_vecopt.engines import WORK
from pyomo_vecopt.engines.choice import Subsolver
from pyomo_vecopt.views.progress import Progress

ROOT = Path(__file__).parents[2]


def is_whole(front, points):
    on_curve = np.sqrt(front.objectives).sum(axis=1) == pytest.approx(1, abs=1e-5)
    return front.complete and len(front) == points and on_curve


def after_each_point(monkeypatch, action):
    monkeypatch.setattr(Progress, "show", lambda progress, done, *gap: action(done))


def children():
    return {child for child in psutil.Process().children() if "serve(" in str(child.cmdline())}


def test_a_short_search_does_not_wait_for_its_worker_and_leaves_none_behind():
    before = WORK.solves
    alone = vo.pareto_front(two_bowls(), 3)
    solves = WORK.solves - before
    assert vo.pareto_front(two_bowls(), 3, workers=2).objectives == pytest.approx(alone.objectives)
    assert WORK.solves - before == 2 * solves and not children()


def test_a_model_that_is_refused_leaves_no_worker():
    m = two_bowls()
    m.x.fix(0)
    with pytest.raises(vo.VecoptError, match="Nothing is left to choose"):
        vo.pareto_front(m, 3, workers=2)
    assert not children()


def test_a_worker_joins_in_and_its_death_loses_nothing(monkeypatch, caplog):
    """This process dawdles, until it has been handed points that it did not solve."""
    solves, streak, killed = [0], [0], []

    def dawdle(done):
        streak[0] = streak[0] + 1 if WORK.solves == solves[0] else 0
        solves[0] = WORK.solves
        if streak[0] >= 4 and not killed:
            killed.extend(children())
            killed[0].kill()
        time.sleep(0.0 if killed or streak[0] else 0.25)

    after_each_point(monkeypatch, dawdle)
    assert is_whole(vo.pareto_front(two_bowls(), 300, workers=2), 300)
    assert len(killed) == 1 and "A worker was lost" in caplog.text and not children()


@pytest.mark.skipif(os.name == "nt", reason="sends SIGINT")
def test_ctrl_c_in_an_unguarded_script_ends_the_workers_quietly(tmp_path):
    script, log = tmp_path / "run.py", tmp_path / "log"
    script.write_text(
        "import signal, pyomo_vecopt as vo\n"
        "from models import knapsack\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"front = vo.pareto_front(knapsack.build(200, 3), 'all', workers=2, logfile={str(log)!r})\n"
        "print(front.failures[0])\n"
    )
    run = psutil.Popen(
        [sys.executable, script],
        env={**os.environ, "PYTHONPATH": str(ROOT)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )
    try:
        while not (log.exists() and "anchor point" in log.read_text()):
            assert run.poll() is None
            time.sleep(0.05)
        workers = run.children()
        os.killpg(run.pid, signal.SIGINT)  # as a terminal does
        out, errors = run.communicate(timeout=120)
    finally:
        run.poll() is None and run.kill()
    assert "Ctrl-C" in out and "Traceback" not in errors and not workers[0].is_running()


def test_a_share_of_the_threads_does_not_overrule_the_user():
    from pyomo_vecopt.algebra.program import Program
    from pyomo_vecopt.algebra.reader import Reader

    m = knapsack.build(4)
    m.profit[1].deactivate()
    for given, expected in ({}, 3), ({"threads": 5}, 5):
        subsolver = Subsolver("highs", given)
        subsolver.limit_threads(3)
        assert subsolver.engine(Program(m, Reader())).options == {"threads": expected}


class Elsewhere(Executor):
    """One worker, whose clock is a day ahead. It notes the size of what it is sent."""

    _max_workers = 1

    def __init__(self):
        self.sizes = []

    def submit(self, function, *arguments):
        self.sizes.append(len(pickle.dumps(arguments)))
        future, now = Future(), time.time
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(time, "time", lambda: now() + 86_400)
            future.set_result(function(*arguments))
        return future


def with_a_long_row():
    """Its model is far larger than any of its points."""
    steps = np.linspace(1, 2, 500)
    m = two_bowls()
    m.c.add(sum((m.x[0] - step) ** 2 for step in steps.tolist()) <= 1e6)
    return m


def test_the_model_is_sent_once_and_no_clock_is_compared():
    executor = Elsewhere()
    assert is_whole(vo.pareto_front(with_a_long_row(), 12, executor=executor, time_limit=600), 12)
    assert len(executor.sizes) > 12 and sum(size > 10_000 for size in executor.sizes) == 1


def test_a_worker_heeds_scaling_factors_as_this_process_does():
    def ends_of_runs(**where):
        m = make([3.0, 2.0], lambda x: [x[0] ** 2 + x[1] ** 2, (x[0] - 1) ** 2 + (x[1] - 1) ** 2])
        m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
        m.scaling_factor[m.x[0]] = 4.0
        return vo.pareto_front(m, 6, method="projected_gradient", **where).objectives

    assert ends_of_runs(executor=Elsewhere()) == pytest.approx(ends_of_runs(), abs=1e-9)


def test_dask(monkeypatch, caplog):
    """One cluster lives through it all, since a worker takes seconds to start."""
    from distributed import Client, LocalCluster

    def solves_on_workers():
        def count():
            return getattr(sys.modules.get("pyomo_vecopt.engines"), "WORK", None)

        return sum(work.solves for work in client.run(count).values() if work)

    settings = {"n_workers": 0, "threads_per_worker": 1, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", **settings) as cluster, Client(cluster) as client:
        for executor in client, client.get_executor():
            assert is_whole(vo.pareto_front(two_bowls(), 5, executor=executor), 5)

        joined = []

        def join_late(done):
            if done >= 5 and not cluster.workers:
                cluster.scale(1)
            if not joined and solves_on_workers():
                joined.append(done)
            time.sleep(0.0 if joined or done < 5 else 0.25)

        after_each_point(monkeypatch, join_late)
        assert is_whole(vo.pareto_front(two_bowls(), 80, executor=client), 80) and joined

        monkeypatch.undo()
        front = vo.pareto_front(knapsack.build(200, 3), "all", executor=client, time_limit=1.5)
        assert "time_limit" in front.failures[0]
        assert "Compute Failed" not in str(client.get_worker_logs())

        with caplog.at_level(logging.WARNING), Client(cluster, set_as_default=False) as other:
            after_each_point(monkeypatch, lambda done: done >= 10 and other.close())
            assert is_whole(vo.pareto_front(two_bowls(), 30, executor=other), 30)
            monkeypatch.undo()
            assert is_whole(vo.pareto_front(two_bowls(), 5, executor=other), 5)

        victims = list(client.run(os.getpid).values())
        after_each_point(
            monkeypatch,
            lambda done: done >= 10 and victims and psutil.Process(victims.pop()).kill(),
        )
        assert is_whole(vo.pareto_front(two_bowls(), 30, executor=client), 30) and not victims
