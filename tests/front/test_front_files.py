"""Saved fronts, checkpoints and tables."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from fronts import make_front, parabola_front, parabola_model, read_csv

from pyomo_vecopt import Front
from pyomo_vecopt.errors import VecoptError
from pyomo_vecopt.execution.checkpoint import Checkpoint

DATA = Path(__file__).parents[1] / "data"
IDENTITY = {"model": "0123456789abcdef" * 4, "points": "5", "seed": "0"}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "my front.json"


def checkpoint(path, **changes):
    arguments = {"identity": IDENTITY, "names": ["f", "g"], "signs": [1, -1], "variables": ["x"]}
    return Checkpoint(path, **arguments | changes)


def point(x, loss=0.0):
    return {
        "values": [x],
        "objectives": [x * x + loss, x],
        "weights": [1, 2 * x],
        "efficient": True,
    }


def assert_same(front, expected):
    for field in front._data.__dataclass_fields__:
        np.testing.assert_equal(getattr(front._data, field), getattr(expected._data, field))


def strict_json(path):
    return json.loads(path.read_text("utf-8"), parse_constant=pytest.fail)


AWKWARD = make_front(
    [[0.1 + 0.2, 5e-324], [1.7976931348623157e308, -0.0]],
    ['"\n', "純度"],
    weights=[[np.nan, np.nan], [0, 1]],
    error_bound=np.inf,
    complete=False,
    failures=["no luck"],
    local=True,
)


@pytest.mark.parametrize(
    "front", [parabola_front(7), AWKWARD, make_front([]), make_front([1], "f")]
)
def test_save_and_open_lose_nothing(path, front):
    front.save(path)
    assert_same(Front.open(path), front)
    assert strict_json(path)["version"] == 1
    assert os.listdir(path.parent) == [path.name]


def test_version_1_front_opens_whole():
    front, m = Front.open(DATA / "front_v1.json"), parabola_model()
    assert_same(front, parabola_front())
    front.load(1, m)
    assert m.y["é,'"].value == -0.25


def test_version_1_checkpoint_opens_whole(path):
    path.write_bytes((DATA / "checkpoint_v1.json").read_bytes())
    failed = {"efficient": False, "gap": np.nan}
    expected = {"end 1": point(1.0), "end 0": point(0.0), "ray 1": failed, "ray 2": point(0.5)}
    np.testing.assert_equal(checkpoint(path).finished, expected)
    assert Front.open(path).objectives.tolist() == [[0, 0], [0.25, 0.5], [1, 1]]


def test_reformatting_is_not_damage(path):
    parabola_front().save(path)
    text = json.dumps(strict_json(path), indent=2).replace("\n", "\r\n")
    path.write_bytes(text.encode("utf-8-sig"))
    assert_same(Front.open(path), parabola_front())


SPOILED = {
    "cut": (lambda text: text[:-20], "damaged"),
    "digit": (lambda text: text.replace(b"0.25", b"0.26"), "damaged: its checksum"),
    "part": (lambda text: text.replace(b'"records"', b'"recorbs"'), "damaged: a part"),
    "newer": (lambda text: text.replace(b'"version":1', b'"version":2'), "version 2.*Upgrade"),
    "empty": (lambda text: b"", "damaged"),
    "other json": (lambda text: b"[1, 2]", "not a front"),
    "binary": (lambda text: bytes(range(255, 0, -1)), "not a front"),
}


@pytest.mark.parametrize("kind", SPOILED)
@pytest.mark.parametrize("use", [Front.open, checkpoint])
def test_spoiled_files_are_refused_by_name_and_kept(path, kind, use):
    spoil, message = SPOILED[kind]
    text = spoil((DATA / "checkpoint_v1.json").read_bytes())
    path.write_bytes(text)
    with pytest.raises(VecoptError, match=f"my front.json.*{message}"):
        use(path)
    assert path.read_bytes() == text


@pytest.mark.parametrize("kind", ["cut", "digit", "newer"])
def test_save_keeps_a_damaged_or_newer_front(path, kind):
    spoil, message = SPOILED[kind]
    text = spoil((DATA / "front_v1.json").read_bytes())
    path.write_bytes(text)
    with pytest.raises(VecoptError, match=message):
        parabola_front().save(path)
    assert path.read_bytes() == text


def test_fronts_and_checkpoints_do_not_replace_each_other(path):
    parabola_front().save(path)
    with pytest.raises(VecoptError, match="a saved front, not a checkpoint"):
        checkpoint(path)
    path.unlink()
    checkpoint(path).record("a", point(1))
    with pytest.raises(VecoptError, match="is a checkpoint"):
        parabola_front().save(path)
    assert checkpoint(path).finished == {"a": point(1)}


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


def test_bad_paths_fail_at_once(tmp_path):
    with pytest.raises(VecoptError, match="folder does not exist"):
        checkpoint(tmp_path / "absent" / "run.json")
    with pytest.raises(VecoptError, match="Cannot read"):
        checkpoint(tmp_path)
    with pytest.raises(VecoptError, match="Cannot write"):
        parabola_front().save(tmp_path)
    with pytest.raises(VecoptError, match="Cannot read.*absent.json"):
        Front.open(tmp_path / "absent.json")
    with pytest.raises(VecoptError, match="str or a Path"):
        parabola_front().save(None)


def test_records_resume_as_a_fresh_run_sees_them(path):
    first = checkpoint(path)
    first.record("a", {"old": 1})
    first.record("b", {"x": np.array([np.nan, -np.inf]), "ok": np.True_, "text": "nan"})
    first.record("a", {"pair": (1, 2)})
    expected = {"a": {"pair": [1, 2]}, "b": {"x": [np.nan, -np.inf], "ok": True, "text": "nan"}}
    np.testing.assert_equal(first.finished, expected)
    np.testing.assert_equal(checkpoint(path).finished, expected)
    assert len(strict_json(path)["records"]) == 2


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


def test_a_failed_write_keeps_the_old_file(path, monkeypatch):
    def disk_full(descriptor):
        raise OSError(28, "No space left on device")

    parabola_front(3).save(path)
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(VecoptError, match="No space left"):
        parabola_front(9).save(path)
    assert len(Front.open(path)) == 3
    assert os.listdir(path.parent) == [path.name]


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX links and modes")
def test_save_keeps_links_and_permissions(path):
    parabola_front(3).save(path)
    path.chmod(0o640)
    link = path.with_name("link.json")
    link.symlink_to(path)
    parabola_front(9).save(link)
    assert len(Front.open(path)) == 9
    assert path.stat().st_mode & 0o777 == 0o640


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


def test_csv_holds_exact_numbers_and_accents(tmp_path):
    path = tmp_path / "front.csv"
    parabola_front(4).to_csv(path)
    header, *rows = read_csv(path)
    assert path.read_bytes().startswith(b"\xef\xbb\xbf")
    assert header[:6] == ["point", "cost", "pureté", "weight of cost", "weight of pureté", "x"]
    assert header[7] == parabola_model().y["é,'"].name
    assert [float(row[2]) for row in rows] == [0, 1 / 3, 2 / 3, 1]
    assert float(rows[3][7]) == -1


def test_csv_names_are_never_formulas(tmp_path):
    names = ["=1+1", "+a", "-a", "@a", "\t=a", "</script>"]
    front = make_front([range(6)], names, weights=[[np.nan] * 6])
    front.to_csv(tmp_path / "front.csv", variables=False)
    header, row = read_csv(tmp_path / "front.csv")
    assert header[1:7] == ["'=1+1", "'+a", "'-a", "'@a", "'\t=a", "</script>"]
    assert row[7:] == [""] * 6


def test_to_pandas():
    table = parabola_front().to_pandas()
    assert table.shape == (5, 7)
    assert table.loc[1, ["cost", "pureté", "y[a b]"]].tolist() == [0.0625, 0.25, 0.5]
    assert make_front([]).to_pandas(variables=False).shape == (0, 4)
