"""The benchmarks refuse wrong answers, show missed targets, and rerun only what is asked."""

import json
from pathlib import Path

import highspy
import numpy as np
import pytest

from benchmarks import goals, linear_checks, report
from benchmarks.clock import Clock
from benchmarks.runner import Failure, Found, Row, Runner, Side
from benchmarks.sides import highs_loop

ROOT = Path(__file__).parents[1]
LP, COMMITMENT = ("energy.build", {"hours": 24}), ("energy.build", {"hours": 8, "units": 2})


class Scripted(Runner):
    """Our side takes `seconds`, and theirs 4 s or what it is given."""

    def __init__(self, store, seconds, **settings):
        super().__init__(store, "here", **settings)
        self.seconds, self.ran = seconds, []

    def run(self, side):
        self.ran.append(side.module)
        theirs = side.arguments.get("seconds", 4)
        return {
            "figures": {"seconds": self.seconds if side.module == "us" else theirs},
            "answer": {},
        }


def row(check=lambda *answers: Found("right"), other="them", **more):
    return Row(
        "r", "work", "peer", Side("us.f"), Side(f"{other}.g"), check, [goals.faster(3, 5)], **more
    )


def line(record):
    return report.table([{"work": "work", "peer": "peer", **record}]).splitlines()[-1]


@pytest.mark.parametrize(
    ("seconds", "result"), [(2, "**missed**"), (1, "met, aim missed"), (0.5, "aim met")]
)
def test_the_table_says_which_targets_are_met(tmp_path, seconds, result):
    assert line(Scripted(tmp_path, seconds).measure(row())).endswith(f"| {result} |")


def test_a_wrong_answer_shows_no_times(tmp_path):
    def refuse(*answers):
        raise Failure("wrong")

    shown = line(Scripted(tmp_path, 1).measure(row(refuse)))
    assert "**failed**" in shown and " s |" not in shown


def test_each_side_can_run_alone(tmp_path):
    first, second = Scripted(tmp_path, 1, rerun=["theirs"]), Scripted(tmp_path, 2, rerun=["ours"])
    assert "not measured" in line(first.measure(row()))
    assert second.measure(row())["runs"] == {"ours": [2], "theirs": [4]}
    assert (first.ran, second.ran) == (["them"], ["us"])


def test_a_rival_that_is_our_own_code_runs_again_with_ours(tmp_path):
    Scripted(tmp_path, 1).measure(row(other="us"))
    assert Scripted(tmp_path, 2, rerun=["ours"]).measure(row(other="us"))["runs"]["theirs"] == [2]


@pytest.mark.parametrize(("seconds", "given"), [(1, 20), (3, 30)])
def test_a_kept_rival_never_has_less_time_than_it_is_owed(tmp_path, seconds, given):
    Scripted(tmp_path, 2).measure(row(allowance=10))
    record = Scripted(tmp_path, seconds, rerun=["ours"]).measure(row(allowance=10))
    assert record["runs"]["theirs"] == [given]


def loop_and_copy(model, excess):
    """The loop's front, and the same as an answer of ours whose second point costs more."""
    highspy.Highs.resetGlobalScheduler(True)  # the loop asks for another number of threads
    theirs = highs_loop.front(Clock(), model, 4)
    points = np.array(theirs["points"])
    points[1, 0] += excess * (points[2, 0] - points[1, 0])
    claims = {"complete": True, "violation": 0, "misreport": 0, "gaps": [0] * 4}
    return {"points": points.tolist(), **claims}, theirs


@pytest.mark.parametrize(("excess", "complaint"), [(0.5, "a blend"), (-0.01, "off the front")])
def test_a_point_off_a_linear_front_is_refused(excess, complaint):
    linear_checks.same_linear_front(LP, 4, 2, *loop_and_copy(LP, 0))
    with pytest.raises(Failure, match=complaint):
        linear_checks.same_linear_front(LP, 4, 2, *loop_and_copy(LP, excess))


def test_a_gap_that_is_too_small_is_refused():
    linear_checks.front_in_time(COMMITMENT, *loop_and_copy(COMMITMENT, 0))
    with pytest.raises(Failure, match="disproves"):
        linear_checks.front_in_time(COMMITMENT, *loop_and_copy(COMMITMENT, 0.5))


@pytest.mark.parametrize("name", ["docs/benchmarks.md", "benchmarks/README.md"])
def test_the_page_shows_the_stored_results(tmp_path, name):
    shown, page = (ROOT / name).read_text("utf-8"), tmp_path / "page.md"
    page.write_text(shown, "utf-8")
    report.write_page(json.loads((ROOT / "benchmarks/results.json").read_text()), page)
    assert page.read_text("utf-8") == shown, "run python -m benchmarks --report"
