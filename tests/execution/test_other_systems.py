"""What Windows does differently, as far as it can be staged anywhere."""

import os
from pathlib import Path

import numpy as np
import pytest
from programs import on_path
from support import solved, two_bowls

import pyomo_vecopt as vo
from pyomo_vecopt.algebra.layers import pattern
from pyomo_vecopt.engines import WORK
from pyomo_vecopt.views.progress import Progress


def hold_open(monkeypatch, path):
    """As Excel does: the file can be neither written nor replaced."""

    def guarded(call, is_change):
        def refusing(*arguments):
            if is_change(*arguments):
                raise PermissionError(13, "Access is denied")
            return call(*arguments)

        return refusing

    monkeypatch.setattr(os, "replace", guarded(os.replace, lambda old, new: Path(new) == path))
    opening = guarded(Path.open, lambda file, mode="r", *rest: file == path and "+" in mode)
    monkeypatch.setattr(Path, "open", opening)


@pytest.mark.parametrize("method, name", [("save", "front.json"), ("to_csv", "front.csv")])
def test_a_file_that_is_held_open_is_left_as_it_is(tmp_path, monkeypatch, method, name):
    path, write = tmp_path / name, getattr(vo.pareto_front(two_bowls(), 2), method)
    path.write_text("old")
    hold_open(monkeypatch, path)
    with pytest.raises(vo.VecoptError, match=f"{name}.*another program.*Close it"):
        write(path)
    monkeypatch.undo()
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("is_closed_again", [False, True])
def test_a_look_at_a_checkpoint_loses_no_point(tmp_path, monkeypatch, caplog, is_closed_again):
    path = tmp_path / "run.json"
    with pytest.MonkeyPatch.context() as holding:

        def look(progress, done, *gap):
            holding.undo()
            if done >= 4 and not (is_closed_again and done >= 8):
                hold_open(holding, path)

        monkeypatch.setattr(Progress, "show", look)
        assert len(vo.pareto_front(two_bowls(), 12, checkpoint=path)) == 12
    monkeypatch.undo()
    assert caplog.text.count("another program") == 1
    solves = WORK.solves
    assert len(vo.pareto_front(two_bowls(), 12, checkpoint=path)) == 12
    assert (WORK.solves == solves) == is_closed_again


def test_backslashes_in_an_ipopt_options_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("logs").mkdir()
    Path("my.opt").write_text("output_file logs\\new.txt  # a comment\n")
    solved(
        two_bowls(), subsolver=on_path("ipopt"), subsolver_options={"option_file_name": "my.opt"}
    )
    assert Path("logs\\new.txt").exists()


def test_a_sparsity_pattern_from_32_bit_indices():
    rows, columns = np.array([[69_999, 5], [69_998, 40_000]], np.int32)
    sparsity, places = pattern(rows, columns, (70_000, 70_000))
    assert list(map(list, sparsity.get_triplet())) == [[5, 69_999], [40_000, 69_998]]
    assert places.tolist() == [1, 0]
