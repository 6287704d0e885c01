"""A checkpoint's file: appending, crashes, damage, and taking over from version 1."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
from fronts import DATA, IDENTITY, assert_same, checkpoint, make_front, point

from pyomo_vecopt import Front, VecoptError
from pyomo_vecopt.front import journal

FINAL = make_front([[0, 0], [1, 1]], signs=[1, -1])


@pytest.fixture
def path(tmp_path):
    return tmp_path / "my front.json"


def with_points(path, *places):
    run = checkpoint(path)
    for x in places:
        run.record(str(x), point(x))
    return run


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"identity": IDENTITY | {"points": "9"}}, r"in 'points' \(5 there, 9 here\)\."),
        ({"identity": IDENTITY | {"model": "f" * 64}}, r"in 'model'\."),
        ({"identity": IDENTITY | {"limits": "f<1"}}, "in 'limits'"),
        ({"signs": [1, 1]}, "senses"),
        ({"variables": ["y"]}, "its variables"),
    ],
)
def test_checkpoint_of_another_run(path, changes, message):
    checkpoint(path).record("a", point(1))
    before = path.read_bytes()
    with pytest.raises(VecoptError, match=f"my front.json.*{message}"):
        checkpoint(path, **changes)
    assert path.read_bytes() == before


def test_checkpoint_leaves_no_file_before_the_first_record(path):
    assert checkpoint(path).finished == {}
    assert os.listdir(path.parent) == []


def test_records_resume_as_a_fresh_run_sees_them(path):
    first = checkpoint(path)
    first.record("a", {"old": 1})
    first.record("b", {"x": np.array([np.nan, -np.inf]), "ok": np.True_, "text": "nan"})
    first.record("a", {"pair": (1, 2)})
    expected = {"a": {"pair": [1, 2]}, "b": {"x": [np.nan, -np.inf], "ok": True, "text": "nan"}}
    np.testing.assert_equal(first.finished, expected)
    np.testing.assert_equal(checkpoint(path).finished, expected)


def test_open_a_running_then_finished_then_continued_checkpoint(path):
    run = checkpoint(path)
    run.record("failed", point(0.1) | {"efficient": False})
    assert len(Front.open(path)) == 0
    for key, record in enumerate([point(1), point(0.5, loss=0.1), point(0.5), point(1)]):
        run.record(str(key), record)
    so_far = Front.open(path)
    assert so_far.objectives.tolist() == [[0.25, 0.5], [1, 1]]
    assert not so_far.complete

    final = make_front([[0, 0], [1, 1]], signs=[1, -1])
    run.finish(final)
    resumed = checkpoint(path)
    assert len(resumed.finished) == 5
    assert_same(Front.open(path), final)
    resumed.record("more", point(0))
    assert len(Front.open(path)) == 3


def test_a_killed_writer_loses_no_finished_record(path):
    program = f"""
import sys
from pyomo_vecopt.execution.checkpoint import Checkpoint
run = Checkpoint(sys.argv[1], {IDENTITY}, ["f", "g"], [1, -1], ["x"])
for i in range(2000):
    run.record(str(i), {{"values": [i] * 1000}})
    print(i, flush=True)
"""
    with subprocess.Popen([sys.executable, "-c", program, path], stdout=subprocess.PIPE) as writer:
        reported = [int(writer.stdout.readline()) for _ in range(30)]
        writer.kill()
    finished = checkpoint(path).finished
    assert all(finished[str(i)] == {"values": [i] * 1000} for i in reported)
    assert os.listdir(path.parent) == [path.name]


def test_a_record_only_adds_a_line_and_waits_for_no_disk(path, monkeypatch):
    run, flushes = with_points(path, 0), []
    monkeypatch.setattr(journal, "SECONDS_BETWEEN_FLUSHES", np.inf)
    monkeypatch.setattr(os, "fsync", flushes.append)
    for count in range(1, 20):
        before = path.read_bytes()
        run.record(str(count), point(count))
        assert path.read_bytes().removeprefix(before).count(b"\n") == 1
    assert not flushes
    monkeypatch.setattr(journal, "SECONDS_BETWEEN_FLUSHES", 0)
    run.record("slow", point(50))
    assert len(flushes) == 1
    assert all(
        json.loads(line, parse_constant=pytest.fail) for line in path.read_text().split("\n")[:-1]
    )


def test_a_write_cut_at_any_byte_loses_only_itself(path):
    run = with_points(path, 0)
    first = path.stat().st_size
    run.record("1", point(1))
    second = path.stat().st_size
    run.record("last", point(0.5))
    whole = path.read_bytes()
    for size in range(first, len(whole) - 1):
        path.write_bytes(whole[:size])
        kept = ["0", "1"] if size >= second - 1 else ["0"]
        so_far = Front.open(path)
        assert (len(so_far), so_far.complete) == (len(kept), False)
        assert list(checkpoint(path).finished) == kept
    for size in first + 9, second - 1, second + 9:
        path.write_bytes(whole[:size])
        expected = list(with_points(path, 2, 3).finished)
        assert list(checkpoint(path).finished) == expected


DAMAGE = {
    "digit": lambda lines: [*lines[:3], lines[3].replace(b"0.25", b"0.26"), lines[4]],
    "last whole line": lambda lines: [*lines[:4], lines[4].replace(b"true", b"false")],
    "header": lambda lines: [lines[0], lines[1].replace(b'"g"', b'"h"'), *lines[2:]],
    "lost line": lambda lines: lines[:3] + lines[4:],
    "repeated line": lambda lines: lines[:3] + lines[2:],
    "torn line inside": lambda lines: [*lines[:2], lines[2][:-9], *lines[3:]],
    "cut header": lambda lines: [lines[0], lines[1][:-9]],
    "first line": lambda lines: [lines[0].replace(b"true", b"tr"), *lines[1:]],
}


@pytest.mark.parametrize("kind", DAMAGE)
@pytest.mark.parametrize("use", [Front.open, checkpoint, FINAL.save])
def test_other_damage_is_refused_and_kept(path, kind, use):
    with_points(path, 0, 0.5, 1)
    text = b"".join(DAMAGE[kind](path.read_bytes().splitlines(keepends=True)))
    path.write_bytes(text)
    with pytest.raises(VecoptError, match="my front.json' is damaged"):
        use(path)
    assert path.read_bytes() == text


def test_a_newer_checkpoint_is_refused(path):
    with_points(path, 0)
    path.write_bytes(path.read_bytes().replace(b'"version":3', b'"version":4'))
    with pytest.raises(VecoptError, match="version 4.*Upgrade"):
        checkpoint(path)


def test_other_line_ends_are_not_damage(path):
    with_points(path, 0, 1)
    path.write_bytes(path.read_text().replace("\n", "\r\n").encode("utf-8-sig"))
    assert list(with_points(path, 2).finished) == ["0", "1", "2"]
    assert len(Front.open(path)) == 3


def test_a_finished_checkpoint_is_one_json_document_and_can_go_on(path):
    run = with_points(path, 0, 1)
    run.finish(FINAL)
    saved = json.loads(path.read_text())
    assert saved["records"] == [{"key": str(x), "record": point(x)} for x in (0, 1)]
    assert saved["front"]["objectives"] == FINAL.objectives.tolist()
    run.record("2", point(2))
    assert list(checkpoint(path).finished) == ["0", "1", "2"]


def test_resuming_a_finished_checkpoint_does_not_grow_it(path):
    with_points(path, 0, 1).finish(FINAL)
    before = path.read_bytes()
    for _ in range(3):
        checkpoint(path).finish(FINAL)
    assert path.read_bytes() == before


def test_a_run_goes_on_after_an_interrupted_write_or_a_lost_file(path, monkeypatch):
    def interrupt(descriptor):
        os.ftruncate(descriptor, os.fstat(descriptor).st_size - 9)
        raise KeyboardInterrupt

    run = with_points(path, 0)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(journal, "SECONDS_BETWEEN_FLUSHES", 0)
        patch.setattr(os, "fsync", interrupt)
        run.record("1", point(1))
    run.record("2", point(2))
    assert len(Front.open(path)) == 3
    path.unlink()
    run.record("3", point(3))
    assert len(Front.open(path)) == 4


def test_a_running_checkpoint_gives_gaps_and_no_helper_variables(path):
    run = checkpoint(path)
    run.record("a", point(1) | {"values": [1, 99], "gap": 0.25})
    run.record("b", point(0) | {"values": [0, 99]})
    front = Front.open(path)
    np.testing.assert_equal(front.gaps, [np.nan, 0.25])
    assert front.values("x").tolist() == [0, 1]
    assert (run.identity, run.inherited) == (IDENTITY, None)


def todays_call(path, **changes):
    """The call that wrote this version 1 file, with another digest and order of variables."""
    header = json.loads(path.read_text())["header"]
    arguments = {
        "identity": header["identity"] | {"model": "f" * 64},
        "names": header["names"],
        "signs": [1 if sense == "minimize" else -1 for sense in header["senses"]],
        "variables": header["variables"][::-1],
    }
    return arguments | changes


@pytest.mark.parametrize("name", ["two_bowls", "knapsack"])
@pytest.mark.parametrize("kind", ["finished", "killed"])
def test_taking_over_from_version_1(path, name, kind):
    original = (DATA / "format1" / f"{name}_{kind}.json").read_bytes()
    path.write_bytes(original)
    old, call = Front.open(path), todays_call(path)
    run = checkpoint(path, **call)
    assert run.finished == {} and len(old) > 0
    assert_same(run.inherited, old)
    assert path.read_bytes() == original

    beyond = (old.objectives[0] + [-1000, 1000]).tolist()
    new = {"values": [7] * len(call["variables"]), "objectives": beyond, "weights": [1, 1]}
    run.record("start", new | {"efficient": True})
    upgraded = Front.open(path)
    rows = [row != beyond for row in upgraded.objectives.tolist()]
    assert rows.count(False) == 1
    assert upgraded.objectives[rows].tolist() == old.objectives.tolist()
    assert upgraded.values("x")[rows].tolist() == old.values("x").tolist()
    kept = json.loads(path.read_text().splitlines()[1])["header"]["inherited"]
    assert kept["records"] == json.loads(original)["records"]

    for _ in range(2):
        resumed = checkpoint(path, **call)
        assert list(resumed.finished) == ["start"]
        assert_same(resumed.inherited, old)
        resumed.finish(upgraded)
        assert_same(Front.open(path), upgraded)
    with pytest.raises(VecoptError, match="'model'"):
        checkpoint(path, **call | {"identity": call["identity"] | {"model": "e" * 64}})


@pytest.mark.parametrize(
    ("identity", "changes", "message"),
    [
        ({"points": "13"}, {}, r"in 'points' \(12 there, 13 here\)\."),
        ({"mip_gap": "0.01"}, {}, r"in 'mip_gap' \(not given there, 0.01 here\)\."),
        ({}, {"variables": ["x[0]", "y"]}, "in its variables"),
        ({}, {"signs": [1, -1]}, "senses"),
    ],
)
def test_version_1_checkpoint_of_another_run(path, identity, changes, message):
    path.write_bytes((DATA / "format1" / "two_bowls_killed.json").read_bytes())
    call = todays_call(path, **changes)
    with pytest.raises(VecoptError, match=message):
        checkpoint(path, **call | {"identity": call["identity"] | identity})
