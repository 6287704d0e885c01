"""Saved fronts, and the files that are refused."""

import json
import os

import numpy as np
import pytest
from fronts import (
    DATA,
    assert_same,
    checkpoint,
    make_front,
    parabola_front,
    parabola_model,
    point,
    read_csv,
)
from towns import town

from pyomo_vecopt import Front
from pyomo_vecopt.errors import VecoptError


@pytest.fixture
def path(tmp_path):
    return tmp_path / "my front.json"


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
    gaps=[np.nan, np.inf],
    start=[3, -4],
    fingerprint="abc",
)


@pytest.mark.parametrize(
    "front", [parabola_front(7), AWKWARD, make_front([]), make_front([1], "f")]
)
def test_save_and_open_lose_nothing(path, front):
    front.save(path)
    assert_same(Front.open(path), front)
    assert strict_json(path)["version"] == 3
    assert os.listdir(path.parent) == [path.name]


def test_version_1_front_opens_whole():
    front, m = Front.open(DATA / "front_v1.json"), parabola_model()
    assert_same(front, parabola_front())
    front.load(1, m)
    assert m.y["é,'"].value == -0.25


def test_version_1_checkpoint_opens_whole():
    front = Front.open(DATA / "checkpoint_v1.json")
    assert front.objectives.tolist() == [[0, 0], [0.25, 0.5], [1, 1]]
    assert np.isnan(front.gaps).all()


@pytest.mark.parametrize("name", ["two_bowls", "knapsack"])
@pytest.mark.parametrize("kind", ["front", "finished"])
def test_files_of_the_first_release_show_as_they_did_there(path, name, kind):
    Front.open(DATA / "format1" / f"{name}_{kind}.json").save(path)
    for front in Front.open(DATA / "format1" / f"{name}_{kind}.json"), Front.open(path):
        assert f"{front!r}\n" == (DATA / "format1" / f"{name}_front.txt").read_text()
        front.to_csv(path.with_suffix(".csv"))
        assert read_csv(path.with_suffix(".csv")) == read_csv(
            DATA / "format1" / f"{name}_front.csv"
        )
        assert np.isnan(front.gaps).all() and len(front.gaps) == len(front)


def test_a_format_2_front_opens_whole_gives_prices_and_is_saved_in_format_3(path):
    Front.open(DATA / "format2" / "town_front.json").save(path)
    assert strict_json(path)["version"] == 3
    for front in Front.open(DATA / "format2" / "town_front.json"), Front.open(path):
        assert front.values("made") == pytest.approx(100 * np.eye(3), abs=1e-6)
        assert front.marginal("cost", "co2")[1] == pytest.approx([150, 50])
        assert front.complete and not front.ranges and not len(front.rays)
        front.load(1, m := town(), prices_in="cost")
        assert m.dual[m.demand] == pytest.approx(70)


def test_a_changed_digit_in_a_saved_front_is_found(path):
    parabola_front().save(path)
    path.write_bytes(path.read_bytes().replace(b"0.5625", b"0.5626"))
    with pytest.raises(VecoptError, match="damaged: its checksum"):
        Front.open(path)


def test_reformatting_is_not_damage(path):
    parabola_front().save(path)
    text = json.dumps(strict_json(path), indent=2).replace("\n", "\r\n")
    path.write_bytes(text.encode("utf-8-sig"))
    assert_same(Front.open(path), parabola_front())


SPOILED = {
    "cut": (lambda text: text[:-20], "damaged"),
    "digit": (lambda text: text.replace(b"0.25", b"0.26"), "damaged: its checksum"),
    "part": (lambda text: text.replace(b'"records"', b'"recorbs"'), "damaged: a part"),
    "newer": (lambda text: text.replace(b'"version":1', b'"version":4'), "version 4.*Upgrade"),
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
