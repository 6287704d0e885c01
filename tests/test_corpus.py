"""The corpus calls right answers right, and falsified ones wrong."""

import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pyomo.kernel as pmo
import pytest
from programs import program

from benchmarks.runner import Failure
from corpus import __main__ as command
from corpus import checks, loop, plain, report, trial
from corpus.case import Case
from corpus.catalogue import ROOT
from corpus.isolation import isolated, timed
from corpus.ours import Answer
from corpus.requests import CALLS, requests


def town():
    """Gas, then wind, replace coal: from (2000, -100) by (5000, -40) to (11000, 0)."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(["coal", "gas", "wind"], bounds=(0, 200))
    coal, gas, wind = m.x.values()
    m.demand = pyo.Constraint(expr=coal + gas + wind >= 100)
    m.cost = pyo.Objective(expr=20 * coal + 50 * gas + 110 * wind)
    m.clean = pyo.Objective(expr=-coal - 0.4 * gas, sense=pyo.maximize)
    return Case(m, [m.cost, m.clean])


def plan(co2, waste=0.0):
    """The cheapest design of the town at that CO2, with `waste` more wind than it needs."""
    coal = max(co2 - 40, 0) / 0.6
    gas = (co2 - coal) / 0.4
    return [coal, gas, 100 - coal - gas + waste]


def bowls():
    program("ipopt-3.14")
    m = pyo.ConcreteModel()
    m.x = pyo.Var([0, 1], bounds=(-3, 3), initialize=1)
    m.f = pyo.Objective([0, 1], rule=lambda m, i: (m.x[0] - 2 * i) ** 2 + m.x[1] ** 2 + 1)
    return Case(m, list(m.f.values()))


def answer_of(case, designs):
    points = []
    for design in designs:
        case.load(design)
        points.append(case.point().tolist())
    return Answer(points, designs)


def request_for(build, call):
    case = build()
    return requests(case.kind, len(case.objectives), loop.survey(case))[call]


def judged(build, request, answer):
    """The checks in this process: a fork is not safe where other tests have left threads."""
    checks.check_designs(build(), answer)
    rivals = loop.answer(build(), request, nullcontext()).points
    checks.check_optimality(build(), request, answer, rivals)


WHOLE = [plan(co2) for co2 in np.linspace(100, 0, 20)]
RIGHT = {
    "front": WHOLE,
    "limits": [plan(co2) for co2 in np.linspace(100, 90, 20)],
    "levels": [plan(co2) for co2 in (90, 70, 50, 30, 10)],
    "priorities": [plan(98)],
    "solve": [plan(100)],
}


@pytest.mark.parametrize(
    ("call", "designs", "words"),
    [
        ("front", [*WHOLE[:-1], [0, 0, 99.9]], "demand is violated"),
        ("front", [*WHOLE[:-1], [-0.01, 0, 100.01]], "outside"),
        ("front", [*WHOLE[:5], plan(72, waste=0.01), *WHOLE[6:]], "point 5.* is dominated"),
        ("front", [*WHOLE[:-1], plan(0, waste=1)], "point 19.* is dominated"),
        ("front", [*WHOLE[:-1], plan(0.1)], "clean is -0.1 at its end"),
        ("front", WHOLE[:1] + WHOLE[2:], "there are 19 points"),
        ("front", [*WHOLE, plan(50)], "there are 21 points"),
        ("front", [*RIGHT["limits"][:-1], plan(0)], "hole"),
        ("front", [], "no point"),
        ("limits", [*RIGHT["limits"][:-1], plan(89)], "beyond the limit"),
        ("levels", RIGHT["levels"][:-1], "no point at the level"),
        ("levels", RIGHT["levels"][1:], "cost is 3500 at the level -90"),
        ("priorities", [plan(97)], "cost is 2150 by its priority"),
        ("priorities", [plan(99)], "clean is -99 by its priority"),
        ("solve", [plan(99)], "worse than the start"),
    ],
)
def test_a_falsified_linear_answer_is_wrong(call, designs, words):
    request = request_for(town, call)
    judged(town, request, answer_of(town(), RIGHT[call]))
    with pytest.raises(checks.Wrong, match=words):
        judged(town, request, answer_of(town(), designs))


def test_misreported_values_are_wrong():
    answer = answer_of(town(), WHOLE)
    answer.points[3][0] -= 0.01
    with pytest.raises(checks.Wrong, match="point 3 is reported as"):
        checks.check_designs(town(), answer)


def test_a_falsified_nonlinear_point_is_wrong_but_the_bottom_of_a_bowl_is_not():
    request, designs = request_for(bowls, "front"), [[x, 0] for x in np.linspace(0, 2, 15)]
    judged(bowls, request, answer_of(bowls(), designs))
    designs[7][1] = 0.1
    with pytest.raises(checks.Wrong, match="point 7.* is dominated"):
        judged(bowls, request, answer_of(bowls(), designs))


def test_a_free_gain_in_one_objective_of_a_nonlinear_model_is_wrong():
    def build():
        case = bowls()
        case.model.waste = pyo.Var(bounds=(0, 1), initialize=0)
        case.model.f[1].expr += case.model.waste
        return case

    request = replace(request_for(build, "levels"), levels=(2,))
    judged(build, request, answer_of(build(), [[1, 0, 0], [1.5, 0, 0]]))
    with pytest.raises(checks.Wrong, match="point 1.* is dominated"):
        judged(build, request, answer_of(build(), [[1, 0, 0], [1.5, 0, 0.02]]))


def test_a_mixed_integer_point_may_use_its_gap_and_no_more():
    def build():
        case = town()
        case.model.x["gas"].domain = pyo.Integers
        return case

    request = replace(request_for(build, "levels"), levels=(20,))
    judged(build, request, answer_of(build(), [plan(20, waste=0.2)]))  # 0.3% dearer
    with pytest.raises(checks.Wrong, match="at the level"):
        judged(build, request, answer_of(build(), [plan(20, waste=2)]))
    with pytest.raises(checks.Wrong, match="point 1.* is dominated"):
        judged(build, request, answer_of(build(), [plan(20), plan(10, waste=2)]))
    with pytest.raises(checks.Wrong, match="not whole"):
        judged(build, request, answer_of(build(), [plan(19.9)]))


def test_a_third_objective_is_checked_too():
    def build():
        m = pyo.ConcreteModel()
        m.x = pyo.Var(range(3), bounds=(1, 5))
        m.enough = pyo.Constraint(expr=sum(m.x.values()) >= 4)
        m.f = pyo.Objective(range(3), rule=lambda m, i: m.x[i])
        return Case(m, list(m.f.values()))

    request, corners = replace(request_for(build, "front"), points=4), (1 + np.eye(3)).tolist()
    judged(build, request, answer_of(build(), [*corners, [1.5, 1.5, 1]]))
    with pytest.raises(checks.Wrong, match="point 3.* is dominated"):
        judged(build, request, answer_of(build(), [*corners, [1.5, 1.5, 1.1]]))


def test_an_answer_that_the_plain_solver_cannot_judge_is_not_right(monkeypatch):
    request, answer = request_for(town, "solve"), answer_of(town(), RIGHT["solve"])
    monkeypatch.setattr(trial, "isolated", lambda work, limit: work())
    assert trial.verdict(town(), request, answer, [], 9) == {"verdict": "right"}
    gave_up = replace(answer, failure="incomplete")
    assert trial.verdict(town(), request, gave_up, [], 9)["verdict"] == "failed"
    monkeypatch.setattr(plain.PlainHighs, "minimise", lambda *arguments: None)
    assert trial.verdict(town(), request, answer, [], 9)["verdict"] == "unchecked"


def test_the_loop_has_efficient_ends_on_a_kernel_model():
    m = pmo.block()
    m.x, m.y = pmo.variable(lb=0, ub=9), pmo.variable(lb=0, ub=9, domain_type=pmo.IntegerSet)
    m.most = pmo.constraint(m.x + m.y <= 11.5)
    m.f, m.g = pmo.objective(m.x + 1, sense=pmo.maximize), pmo.objective(-m.y)
    assert loop.survey(Case(m, [m.f, m.g])).ends == [
        pytest.approx([-10, -2]),
        pytest.approx([-3.5, -9]),
    ]


def test_a_call_that_hangs_crashes_or_raises_is_a_failure():
    def hang(clock):
        with clock:
            time.sleep(600)

    assert isolated(os.getpid, 60) != os.getpid()
    with pytest.raises(Failure, match="no answer in 0.1 s"):
        timed(hang, 0.1)
    with pytest.raises(Failure, match="code 3"):
        isolated(lambda: os._exit(3), 60)
    with pytest.raises(Failure, match="ZeroDivisionError"):
        isolated(lambda: 1 / 0, 60)


TOWN = """NAME town
ROWS
 N cost
 N co2
 G demand
COLUMNS
 coal cost 20 co2 1
 coal demand 1
 wind cost 110 demand 1
RHS
 rhs demand 100
ENDATA
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(command, "STORE", tmp_path / "store")
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "town.mop").write_text(TOWN)
    (tmp_path / "mine" / "notes.txt").write_text("not a model")
    return tmp_path / "mine"


def run(folder, *arguments):
    out = folder.parent / "run.json"
    code = command.main([str(folder), "--only", "mine/*", "--out", str(out), *arguments])
    return code, json.loads(out.read_text())["models"]


def test_a_folder_is_measured_and_a_bad_file_is_reported(folder, capsys):
    (folder / "torn.mps").write_text(TOWN[:40])
    code, models = run(folder)
    assert code == 0 and list(models) == ["mine/torn.mps", "mine/town.mop"]
    torn, whole = (record["calls"] for record in models.values())
    assert [outcome["verdict"] for outcome in torn.values()] == ["failed"] * 5
    assert {call: o["verdict"] for call, o in whole.items()} == dict.fromkeys(CALLS, "right")
    ours, theirs = whole["front"]["ours"], whole["front"]["loop"]
    assert (ours["points"], theirs["points"], theirs["solves"]) == (20, 20, 22)
    assert ours["solves"] > 0 and whole["front"]["ratio"] == theirs["seconds"] / ours["seconds"]
    assert "5 right, 0 wrong, 5 failed" in capsys.readouterr().out


def test_another_checkout_that_loses_an_end_fails_the_run(folder):
    other = folder.parent / "other"
    shutil.copytree(ROOT / "pyomo_vecopt", other / "pyomo_vecopt")
    with (other / "pyomo_vecopt" / "__init__.py").open("a") as file:
        file.write(
            "\nfrom pyomo_vecopt import pareto_front as whole\n"
            "def pareto_front(m, objectives, **options):\n"
            "    limits = {objectives[0].name: (None, 9000)}\n"
            "    return whole(m, objectives=objectives, limits=limits, **options)\n"
        )
    code, models = run(folder, "--package", str(other), "--calls", "front")
    outcome = models["mine/town.mop"]["calls"]["front"]
    assert code == 1 and outcome["verdict"] == "wrong" and "ratio" not in outcome


@pytest.mark.parametrize("arguments", [["nowhere"], ["--only", "nothing"]])
def test_a_mistake_on_the_command_line_is_named(arguments):
    line = [sys.executable, "-m", "corpus", *arguments]
    finished = subprocess.run(line, cwd=ROOT, capture_output=True, text=True)
    assert finished.returncode == 2 and arguments[-1] in finished.stderr


def test_the_mean_is_geometric_and_the_quick_slice_must_check_something(tmp_path):
    outcomes = [{"verdict": "right", "ratio": 1}, {"verdict": "right", "ratio": 9}]
    outcomes.append({"verdict": "failed", "why": "too slow"})
    models = {str(i): {"class": "linear", "calls": {"front": o}} for i, o in enumerate(outcomes)}
    figures = {"models": models, "calls": ["front"], "conditions": "Here", "time_limit": 1}
    page = tmp_path / "page.md"
    page.write_text(f"Kept.\n{report.HEADING}Stale.\n", "utf-8")
    report.write_page(page, figures)
    text = page.read_text("utf-8")
    assert text.startswith("Kept.") and "Stale" not in text and "too slow" in text
    assert "| linear | 3.00× (2 of 3) |" in text
    assert command.passes(figures, quick=False) and not command.passes(figures, quick=True)
