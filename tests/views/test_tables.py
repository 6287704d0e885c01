"""A front as text, CSV and DataFrame."""

import numpy as np
from fronts import make_front, parabola_front, parabola_model, read_csv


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
