"""Near-optimal designs, and the range of each member among them."""

import itertools
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.spatial.distance import pdist
from support import make
from towns import town

import pyomo_vecopt as vo
from pyomo_vecopt.cli import main
from pyomo_vecopt.engines.base import WORK

approx = pytest.approx
THIRD_MORE = {"cost": (None, "best+30%")}
TOWN = np.array([[80, 100], [0, 20], [0, 20 / 3]])


def ends(found):
    return np.array(list(found.ranges.values()))


@pytest.mark.parametrize("options", [{}, {"plain": True}, {"subsolver": "vecprox_ipopt"}])
def test_a_linear_model(options):
    m = town()
    found = vo.alternatives(m, [m.made], THIRD_MORE, count=4, **options)
    assert list(found.ranges) == ["made[coal]", "made[gas]", "made[wind]"]
    assert ends(found) == approx(TOWN, abs=1e-4)
    assert found.complete and not found.local and found.error_bound == 0
    assert len(found) == 4 and m.made["gas"].value is None
    for i in range(4):
        found.load(i)
        assert pyo.value(m.demand.body) == approx(100) and pyo.value(m.cost) <= 2600.0001


def test_limits_on_both_sides_and_on_an_objective_that_is_left_out():
    m = town()
    limits = {"cost": (2300, 2600), "co2": (None, "worst-10%")}
    found = vo.alternatives(m, "made[gas]", limits, objectives=[m.cost])
    assert found.names == ["cost"]
    assert found.ranges["made[gas]"] == approx((12.5, 20))  # 0.6 g + w >= 10 and g + 3 w <= 20


def test_expressions_sums_and_members_that_are_fixed_unused_or_endless():
    m = town()
    m.made["wind"].fix(0)
    m.unused, m.spill = pyo.Var(bounds=(1, 5)), pyo.Var(bounds=(0, None))
    m.spilt = pyo.Constraint(expr=m.spill >= m.made["gas"])
    m.twice = pyo.Expression(expr=2 * m.made["gas"] + 1)
    found = vo.alternatives(m, [m.twice, "made[sum]", "made[wind]", m.unused, m.spill], THIRD_MORE)
    assert ends(found) == approx(np.array([[1, 41], [100, 100], [0, 0], [1, 5], [0, math.inf]]))
    assert found.complete and found.values("twice") == approx(2 * found.values("made[gas]") + 1)


def test_the_designs_spread_evenly_over_one_range_and_to_the_corners_of_a_square():
    m = make([0, 0], lambda x: [sum(x)], (0, 1))
    line = vo.alternatives(m, m.x[0], {"f[0]": (None, 5)}, count=5)
    assert np.sort(line.values("x[0]")) == approx([0, 0.25, 0.5, 0.75, 1], abs=0.05)
    square = vo.alternatives(m, m.x, {"f[0]": (None, 5)}, count=4)
    assert pdist(square.values("x")).min() == approx(1)


def test_an_integer_model_against_enumeration():
    worth, weight = np.array([9, 7, 6, 5, 4, 1]), np.array([4, 3, 3, 2, 2, 4])
    m = make([0] * 6, lambda x: [worth @ x], (0, 1), lambda x: [weight @ x <= 9])
    m.x.domain, m.f[0].sense = pyo.Binary, pyo.maximize
    plans = np.array([p for p in itertools.product([0, 1], repeat=6) if weight @ p <= 9])
    plans = plans[plans @ worth >= 0.85 * (plans @ worth).max()]
    found = vo.alternatives(m, m.x, {"f[0]": ("best-15%", None)})
    assert ends(found).T.tolist() == [plans.min(axis=0).tolist(), plans.max(axis=0).tolist()]
    assert sorted(found.values("x").tolist()) == sorted(plans.tolist()) and not found.local


def test_a_convex_model_is_proved_and_a_curved_member_is_local():
    m = make([0, 0], lambda x: [1 + (x[0] - 2) ** 2 + 4 * x[1] ** 2])
    found = vo.alternatives(m, m.x, {"f[0]": (None, "best+100%")}, count=6)
    assert ends(found) == approx(np.array([[1, 3], [-0.5, 0.5]]), abs=1e-6) and not found.local
    assert pdist(found.values("x") * [1, 2]).min() > 0.8  # a hexagon has 1
    found = vo.alternatives(m, {"area": (m.x[0] - 2) * m.x[1]}, {"f[0]": (None, 2)}, count=2)
    assert found.ranges["area"] == approx((-0.25, 0.25), abs=1e-6) and found.local


def test_restarts_reach_the_other_valley():
    m = make([1.0], lambda x: [(x[0] ** 2 - 1) ** 2], (-3, 3))
    found = vo.alternatives(m, m.x, {"f[0]": (None, 0.25)}, count=4)
    assert found.ranges["x[0]"] == approx((-(1.5**0.5), 1.5**0.5), abs=1e-6)
    assert found.local and found.error_bound is None and found.objectives.max() <= 0.25 + 1e-6


def test_a_variable_that_only_names_the_objective():
    m = make([0, 0], lambda x: [x[1]], constraints=lambda x: [x[1] >= (x[0] - 1) ** 2 + 1])
    found = vo.alternatives(m, m.x, {"f[0]": (None, 5)}, count=3)
    assert ends(found) == approx(np.array([[-1, 3], [1, 5]]), abs=1e-5)


def test_workers_and_a_checkpoint(tmp_path):
    path, limits = tmp_path / "run.json", {"cost": (None, 2600)}
    with ThreadPoolExecutor(1) as executor:
        first = vo.alternatives(town(), "made", limits, executor=executor, checkpoint=path)
    before, again = WORK.solves, vo.alternatives(town(), "made", limits, checkpoint=path)
    assert WORK.solves - before <= 10
    assert (
        ends(first) == approx(TOWN) and again.ranges == first.ranges == vo.Front.open(path).ranges
    )
    with pytest.raises(vo.VecoptError, match="another run.*'vary'"):
        vo.alternatives(town(), "made[gas]", limits, checkpoint=path)


def test_with_no_time_nothing_is_claimed(tmp_path):
    found = vo.alternatives(town(), "made", THIRD_MORE, time_limit=0)
    assert not found.complete and np.isnan(ends(found)).all() and "time_limit" in found.failures[0]
    found.to_html(tmp_path / "a.html")


def test_the_picture_tells_must_may_and_never(tmp_path):
    m = town()
    m.made["wind"].setub(0)
    figure = vo.alternatives(m, m.made, THIRD_MORE, count=3).plot(tmp_path / "a.png")
    bars = [line for line in figure.axes[0].lines if line.get_gid() == "range"]
    assert [bar.get_label() for bar in bars] == ["must be built", "may be built", "never built"]
    assert bars[1].get_xdata() == approx([0, 20])


def test_the_command_line(tmp_path, capsys):
    (model := tmp_path / "m.py").write_text("from towns import town\nmodel = town()\n")
    flags = ["--vary", "made", "--limits", "cost=:best+30%", "--count", "3", "--out", str(tmp_path)]
    assert main(["alternatives", str(model), *flags]) == 0
    assert ends(vo.Front.open(tmp_path / "alternatives.json")) == approx(TOWN)
    assert "efficient" not in capsys.readouterr().out


@pytest.mark.parametrize(
    "vary, limits, options, message",
    [
        ("maid", THIRD_MORE, {}, "vary names 'maid'.*'made'"),
        ([], THIRD_MORE, {}, "vary is empty"),
        ("made", {}, {}, "needs limits"),
        ("made", {"cots": (None, 1)}, {}, "Did you mean 'cost'"),
        ("made", {"cost": (None, "best+30")}, {}, r"such as 'best\+5%'"),
        ("made", {"cost": (None, 2600), "co2": (None, 5)}, {}, "cannot be met.*'cost'.*'co2'"),
        ("made", THIRD_MORE, {"count": 0}, "count is 0"),
        ("made", THIRD_MORE, {"points": 3}, "Unknown option 'points'"),
    ],
)
def test_refusals(vary, limits, options, message):
    with pytest.raises(vo.VecoptError, match=message):
        vo.alternatives(town(), vary, limits, **options)


def test_a_wide_bound_does_not_blur_a_small_range():
    m = make([0, 0], lambda x: [x[0] + x[1]], (0, 1e12), lambda x: [x[0] >= 1e-3 * x[1] + 0.002])
    assert vo.alternatives(m, m.x, {"f[0]": (None, 1)}).ranges["x[0]"] == approx((0.002, 1))


def test_a_far_end_does_not_blur_the_near_one():
    m = make([0, 0], lambda x: [x[0]], (0, 1e10), lambda x: [x[0] + x[1] >= 1.25])
    assert vo.alternatives(m, m.x, {"f[0]": (None, 1)}).ranges["x[1]"] == approx((0.25, 1e10))


def test_a_curved_range_is_endless_only_if_its_member_runs_off():
    m = make([1, 1], lambda x: [1 / x[0] + x[1] ** 2], (0.01, None))
    found = vo.alternatives(m, {"x": m.x[0], "share": 1 - 1 / m.x[0]}, {"f[0]": (None, 4)}, count=2)
    assert found.ranges["x"] == approx((0.25, math.inf), rel=1e-3)
    assert not found.ranges["share"][1] > 1


def test_an_endless_range_has_designs_along_it():
    m = make([0, 0], lambda x: [x[0]], (0, None), lambda x: [x[1] >= x[0]])
    m.x.domain = pyo.NonNegativeIntegers
    found = vo.alternatives(m, m.x[1], {"f[0]": (None, 0.5)}, count=3)
    assert found.ranges["x[1]"] == (0, math.inf) and len(found) == 3


def test_designs_spread_along_a_curve_on_which_no_blend_lies():
    m = make([0, 1], lambda x: [x[0]], (0, 9), lambda x: [x[1] == pyo.exp(x[0])])
    found = vo.alternatives(m, m.x, {"f[0]": (None, 1)}, count=5)
    assert np.sort(found.values("x[0]")) == approx([0, 0.3, 0.55, 0.8, 1], abs=0.1)
