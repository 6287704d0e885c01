"""A front as text, CSV and DataFrame."""

import math

import numpy as np
import pytest
from fronts import (
    make_front,
    parabola_front,
    parabola_model,
    read_csv,
    recorded_front,
    study_front,
    study_model,
)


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


def test_reported_values_lead_and_variables_follow_in_the_order_of_declaration():
    front = study_front(["total", "spill"], gaps=[0, 0.01, 0, 0, 0])
    levels = [f"store.level[{hour}]" for hour in range(24)]
    columns = ["gap of point", "total", "spill", "size[wind]", "size[gas]", *levels]
    table = front.to_pandas()
    assert list(table.columns[4:]) == columns
    assert table.loc[1, [*columns[:5], levels[4]]].tolist() == [0.01, 107, 1.025, 25, 75, 1]
    assert list(front.to_pandas(variables=False).columns[4:]) == columns[:3]


def test_the_printed_table_has_what_is_reported_and_the_gaps():
    lines = repr(study_front(["total", "store.level"], gaps=[0, 0.0123, 0, 0, 0])).splitlines()
    assert lines[0] == "Front: 5 points, efficient within a gap of 1.3%"
    assert lines[1].split()[-2:] == ["total", "gap"]
    assert lines[3].split() == ["1", "425000", "562.5", "107", "1.3%"]
    assert lines[-1] == "(also reported: 'store.level')"


def test_the_printed_table_shows_a_reported_rounding_error_as_zero():
    m = study_model()
    front = recorded_front(m, [m.size["gas"], m.size["wind"]], [[2e-15, 80]], report=m.size)
    assert repr(front).splitlines()[2].split()[3:6] == ["80", "0", "7"]


@pytest.mark.parametrize(
    "gaps", [[math.nan] * 5, [0, math.nan, 0.01, 0, 0], [0, math.inf, 0, 0, 0]]
)
def test_a_point_with_no_bound_is_not_proved_in_any_view(gaps, tmp_path):
    front = study_front(gaps=gaps, fingerprint="0123")
    claim = f"{sum(not math.isfinite(gap) for gap in gaps)} not proved efficient"
    lines = str(front).splitlines()
    assert lines[0] == f"Front: 5 points, {claim}" and "not proved" in lines[3]
    assert claim in front._repr_html_() and "<td>not proved</td>" in front._repr_html_()
    assert claim in front.plot(tmp_path / "front.png").axes[0].get_title()
    front.to_csv(tmp_path / "front.csv")
    head, _, second, *_ = read_csv(tmp_path / "front.csv")
    assert second[head.index("gap of point")] == "not proved"


def test_an_end_that_a_solve_left_open_is_not_proved_in_the_tables(tmp_path):
    front = study_front(gaps=[0] * 5, exact=False)
    assert front.to_pandas()["gap of point"].isna().tolist() == [True, False, False, False, True]
    front.to_csv(tmp_path / "front.csv")
    head, first, *_ = read_csv(tmp_path / "front.csv")
    assert first[head.index("gap of point")] == "not proved"
