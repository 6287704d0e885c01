"""How a notebook shows a front, and the results of a solve."""

import sys

import numpy as np
import pyomo.environ as pyo
import pytest
from fronts import ODD_NAMES, make_front, parabola_front, study_front
from matplotlib import pyplot

PICTURE = 'src="data:image/png;base64,iVBOR'


def test_a_front_is_a_small_table_and_a_picture():
    before = pyplot.get_fignums()
    html = parabola_front(1000)._repr_html_()
    assert "<th>pureté (max)</th>" in html and "(knee)" in html and PICTURE in html
    assert html.count("<tr>") < 12 and len(html) < 100_000
    assert pyplot.get_fignums() == before


def test_names_stay_text():
    html = make_front([[0, 1]], ODD_NAMES[:2], failures=ODD_NAMES[:1])._repr_html_()
    assert "&lt;b&gt;a&amp;amp;b" in html and "</script>" not in html


def test_without_matplotlib_the_table_remains(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    html = parabola_front()._repr_html_()
    assert "<table>" in html and "<img" not in html


def test_results_with_and_without_a_point():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 4), initialize=3)
    m.f = pyo.Objective(["<a>", "b"], rule=lambda m, k: (m.x - len(k) / 3) ** 2)
    html = pyo.SolverFactory("vecprox").solve(m)._repr_html_()
    assert "Results: optimal" in html and "f[&lt;a&gt;] (min)" in html and PICTURE in html
    m.never = pyo.Constraint(expr=m.x >= 5)
    html = pyo.SolverFactory("vecprox").solve(m, load_solutions=False)._repr_html_()
    assert "Results: infeasible" in html and "<table>" not in html


@pytest.mark.parametrize(
    ("known", "is_proved"),
    [
        ({"exact": False}, False),
        ({"exact": True, "complete": False}, True),
        ({"complete": False, "weights": np.full((5, 2), np.nan)}, False),  # as older files have it
        ({"complete": False}, True),
    ],
)
def test_an_end_is_not_proved_where_integer_solves_stopped_early(known, is_proved):
    front = study_front(gaps=[0] * 5, **known)
    assert ("globally efficient" if is_proved else "2 ends not proved") in str(front)
    assert front._repr_html_().count("<td>not proved</td>") == (0 if is_proved else 2)
