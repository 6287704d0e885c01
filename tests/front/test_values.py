"""`report`, `front.values` and units: the user's own components along a front."""

import subprocess
import sys

import numpy as np
import pyomo.environ as pyo
import pytest
from fronts import (
    DATA,
    assert_same,
    make_front,
    recorded_front,
    study_front,
    study_model,
    study_point,
    study_variables,
)
from pyomo.core.staleflag import StaleFlagManager
from pyomo.gdp import Disjunct
from support import two_bowls

import pyomo_vecopt as vo
from models import knapsack
from pyomo_vecopt import Front, VecoptError
from pyomo_vecopt.execution.recorder import Recorder
from pyomo_vecopt.front import names
from pyomo_vecopt.front.units import units_of

WIND = np.linspace(0, 100, 5)
SIZES = np.c_[WIND, 100 - WIND, 0 * WIND + 7, np.nan * WIND]


@pytest.fixture(params=["searched", "opened"])
def reopen(request, tmp_path):
    def reopen(front):
        if request.param == "searched":
            return front
        front.save(tmp_path / "front.json")
        assert_same(Front.open(tmp_path / "front.json"), front)
        return Front.open(tmp_path / "front.json")

    return reopen


def test_values_by_component_and_by_name(reopen):
    m = study_model()
    front = reopen(study_front([m.total, "share"], m))
    for model in m, study_model():
        for component, expected in [
            (model.size, SIZES),
            (model.size["gas"], 100 - WIND),
            (model.size["hydro"], [7] * 5),
            (model.store.level, np.outer(WIND, np.arange(24)) / 100),
            (model.total, [107] * 5),
            (model.share, SIZES[:, :3] / 107),
            (model.share["wind"], WIND / 107),
            (model.co2, (100 - WIND) ** 2 / 10),
        ]:
            np.testing.assert_array_equal(front.values(component), expected)
            np.testing.assert_array_equal(front.values(component.name), expected)
            assert front.values(component).shape == np.shape(expected)


def test_values_follow_the_order_of_the_component_given():
    other = pyo.ConcreteModel()
    other.size = pyo.Var(["gas", "wind"])
    np.testing.assert_equal(study_front().values(other.size), SIZES[:, [1, 0]])
    other.del_component(other.size)
    other.size = pyo.Var(["gas", "wnd"])
    with pytest.raises(VecoptError, match=r"'size\[wnd\]'. Did you mean 'size\[wind\]'"):
        study_front().values(other.size)


def test_callers_cannot_change_a_front_through_values():
    front = study_front(["total"])
    front.values("total")[0] = front.values("size")[0, 0] = 9
    assert (front.values("total")[0], front.values("size")[0, 0]) == (107, 0)


def plant():
    m = pyo.ConcreteModel()
    m.x = pyo.Var()
    m.site = pyo.Block()
    m.site.x = pyo.Var()
    m.site.unit = pyo.Block([1, 2])
    for unit in m.site.unit.values():
        unit.size = pyo.Var()
    m.site.sizes = pyo.Reference(m.site.unit[:].size)
    m.site.f = pyo.Objective([0, 1], rule=lambda b, i: b.x)
    return m


def test_values_of_a_searched_block_its_references_and_slices(reopen):
    m = plant()
    variables = [m.site.unit[2].size, m.x, m.site.unit[1].size, m.site.x]
    front = reopen(recorded_front(m.site, variables, [[1, 2, 3, 4]], ["site.unit[2].size"]))
    fresh = plant()
    assert (front.values(fresh.x).tolist(), front.values(fresh.site.x).tolist()) == ([2], [4])
    for sizes in "sizes", fresh.site.sizes, fresh.site.unit[:].size:
        assert front.values(sizes).tolist() == [[3, 1]]
    assert front.values(fresh.site.f).tolist() == front.objectives.tolist()
    assert list(front.to_pandas())[4:] == ["unit[2].size", "../x", "x", "unit[1].size"]


def test_values_of_a_version_1_file_are_sorted_by_index():
    front, m = Front.open(DATA / "format1" / "knapsack_front.json"), knapsack.build(12)
    profits = knapsack.data(12)[0]
    for x in "x", m.x:
        assert (front.values(x) @ profits.T).tolist() == front.objectives.tolist()


def test_values_of_members_that_a_version_1_file_lacks():
    front = make_front([[0, 0]], variables=["size[gas]", "size[wind]"], values=[[1, 2]])
    m = study_model()
    m.size["coal"].value = 3
    np.testing.assert_equal(front.values(m.size), [[2, 1, 7, np.nan]])
    assert front.values("size").tolist() == [[1, 2]]


@pytest.mark.parametrize("index", ["a.b", "a]", "[", "é,'", '"', "1", (1, "a,b"), 2.5, ""])
def test_names_come_apart_whatever_the_index(index):
    m = pyo.ConcreteModel()
    m.b = pyo.Block([index])
    m.b[index].add_component("odd[.]name", pyo.Var([index]))
    component = m.b[index].component("odd[.]name")
    name = component[index].name
    stem, label = names.split_index(name)
    assert (stem, f"{stem}[{label}]") == (component.name, name)
    assert names.block_of(name) == m.b[index].name
    assert len(names.fields(label)) == (2 if isinstance(index, tuple) else 1)


@pytest.mark.parametrize(
    ("component", "message"),
    [
        ("sise", "variable 'sise'. Did you mean 'size'?"),
        ("size[wnd]", "Did you mean 'size[wind]'?"),
        ("total", "report=[...]"),
        (lambda m: m.total, "no values of 'total'. An Expression is kept only"),
        (lambda m: m.spill + 1, "not an expression with no name"),
        (3, "not 3"),
    ],
)
def test_values_refuses(component, message):
    m = study_model()
    with pytest.raises(VecoptError) as error:
        study_front(model=m).values(component(m) if callable(component) else component)
    assert message in str(error.value)


OTHER = study_model()


@pytest.mark.parametrize(
    ("report", "message"),
    [
        (
            lambda m: ["totl"],
            "'totl', which is no Var or Expression of the model. Did you mean 'total'",
        ),
        (lambda m: "size[wnd]", "Did you mean 'size[wind]'?"),
        (lambda m: [m.spill + 1], "an expression with no name"),
        (lambda m: [3], "report holds 3"),
        (lambda m: {"all": m.total}, "must be a list"),
        (lambda m: "store", "'store' in report is a Block"),
        (lambda m: OTHER.total, "belongs to another model"),
        (lambda m: pyo.Reference(m.size[:]), "on no model"),
        (lambda m: m.nothing, "'nothing' in report is empty"),
        (lambda m: m.smoke, "'smoke' in report needs 'size[coal]', which has no value"),
    ],
)
def test_a_bad_report_is_refused_before_any_solve(report, message):
    m = study_model()
    m.nothing, m.smoke = pyo.Var([]), pyo.Expression(expr=2 * m.size["coal"])
    with pytest.raises(VecoptError) as error:
        Recorder(m, [m.cost, m.co2], study_variables(m), report(m))
    assert message in str(error.value)


def test_report_takes_members_and_drops_repeats():
    front = study_front(["share[gas]", "size[gas]", "size", "cost", "total", "total"])
    assert [series.name for series in front._data.report] == ["share[gas]", "size", "total"]


def test_what_is_undefined_at_a_point_is_nan(caplog):
    m = study_model()
    wind = m.size["wind"]
    forms = [1 / wind, pyo.log(wind), (wind - 1) ** 0.5, m.size["coal"] * wind]
    m.odd = pyo.Expression(range(4), rule=lambda m, i: forms[i])
    values = study_front(m.odd, m).values(m.odd)
    np.testing.assert_allclose(values[:2], [[np.nan] * 4, [0.04, np.log(25), 24**0.5, np.nan]])
    assert caplog.text == ""


def test_report_leaves_values_and_stale_flags_as_they_were():
    m = study_model()
    m.on = Disjunct()
    m.fee = pyo.Expression(expr=5 * m.on.binary_indicator_var + m.total)
    m.size["wind"].value, m.spill.value = 3, 4
    StaleFlagManager.mark_all_as_stale(delayed=True)  # as after a solve
    variables = [m.on.binary_indicator_var, m.size["wind"], m.size["gas"]]
    watched = [*variables, m.on.indicator_var, m.spill]
    before = [(variable.value, variable.stale) for variable in watched]
    front = recorded_front(m, variables, [[1, 2, 3], [0, 2, 3]], [m.fee, m.on.indicator_var])
    assert [(variable.value, variable.stale) for variable in watched] == before
    assert {stale for _, stale in before} == {True, False}
    assert front.values(m.fee).tolist() == [17, 12]
    assert front.values("on.indicator_var").tolist() == [1, 0]


def test_a_running_checkpoint_has_the_report_of_the_latest_call(tmp_path):
    path, m = tmp_path / "run.json", study_model()
    for wind, report in (20, "total"), (50, "share"):
        run = Recorder(m, [m.cost, m.co2], study_variables(m), report).checkpoint(path, {})
        record = {"values": study_point(wind), "objectives": [wind, -wind], "weights": [1, 1]}
        run.record(str(wind), record | {"efficient": True})
        run.record("failed", {"values": [], "efficient": False})
        assert run.finished[str(wind)] == record | {"efficient": True}
    assert Front.open(path).values("share[wind]").tolist() == [20 / 107, 50 / 107]


def test_the_points_of_a_version_1_checkpoint_are_reported_too(tmp_path):
    path = tmp_path / "run.json"
    path.write_bytes((DATA / "checkpoint_v1.json").read_bytes())
    m = pyo.ConcreteModel()
    m.x = pyo.Var()
    m.f, m.g = pyo.Objective(expr=m.x**2), pyo.Objective(expr=m.x, sense=pyo.maximize)
    m.twice = pyo.Expression(expr=2 * m.x)
    run = Recorder(m, [m.f, m.g], [m.x], m.twice).checkpoint(path, {"points": "5", "seed": "0"})
    run.record("failed", {"efficient": False})
    assert Front.open(path).values("twice").tolist() == [0, 1, 2]


def test_report_through_a_real_search(tmp_path):
    m = two_bowls()
    m.both = pyo.Expression(expr=m.f[0] + m.f[1])
    front = vo.pareto_front(m, 5, report=[m.both], checkpoint=tmp_path / "run.json")
    assert front.values(m.both) == pytest.approx(front.objectives.sum(axis=1))
    assert_same(Front.open(tmp_path / "run.json"), front)
    assert [x.value for x in m.x.values()] == [2, 2]


@pytest.fixture
def powered():
    pytest.importorskip("pint")
    m, u = pyo.ConcreteModel(), pyo.units
    m.p, m.n = pyo.Var(range(3), units=u.MW), pyo.Var()
    m.rate = pyo.Param(initialize=2, units=u.kg / u.MW)
    m.mass = pyo.Expression(expr=m.rate * sum(m.p.values()))
    return m


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (lambda m, u: m.mass + 3 * u.kg * m.n + 100, "kg"),
        (lambda m, u: -abs(m.p[0]) / u.m, "MW/m"),
        (lambda m, u: m.p[0] ** 2 + m.p[1] * m.p[2], "MW**2"),
        (lambda m, u: vo.norm2(m.p) + vo.maximum(m.p[0], 0) + vo.backward(m.p[1]), "MW"),
        (lambda m, u: u.convert(m.mass, u.g) * pyo.exp(m.n), "g"),
        (lambda m, u: m.p[0] / m.p[1], ""),
        (lambda m, u: m.p[0] + m.p[1] + m.mass, ""),
        (lambda m, u: m.p[0] + m.n, ""),
        (lambda m, u: m.p[0] ** m.n, ""),
        (lambda m, u: pyo.log(m.p[0]), ""),
    ],
)
def test_units_are_shown_only_where_they_agree(powered, expression, expected):
    powered.n.value = 2
    powered.f = pyo.Objective(expr=expression(powered, pyo.units))
    assert units_of([powered.f]) == expected


def test_indicator_variables_have_no_units_and_log_nothing(powered, caplog):
    powered.on = Disjunct()
    assert units_of([powered.on.indicator_var]) == "" and not caplog.records


def test_pint_is_asked_once_for_each_kind_of_term(powered, monkeypatch):
    m, asked, real = powered, [], pyo.units.get_units
    m.q = pyo.Var(range(5000), units=pyo.units.MW)
    m.f = pyo.Objective(expr=sum((i + 2) * m.rate * m.q[i] for i in m.q))
    monkeypatch.setattr(pyo.units, "get_units", lambda one: asked.append(one) or real(one))
    assert units_of([m.f]) == "kg"
    assert len(asked) == 3


def test_a_model_without_units_does_not_load_pint():
    code = (
        "import sys; from fronts import study_front, pyo; before = 'pint' in sys.modules\n"
        "print(study_front('total')._data.units, ('pint' in sys.modules) == before)"
    )
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=DATA.parent, text=True)
    assert printed.strip() == "['', ''] True"
