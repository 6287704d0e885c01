"""The Front's numbers, its repr, and loading its points into models."""

import numpy as np
import pyomo.environ as pyo
import pytest
from fronts import make_front, parabola_front, parabola_model
from pyomo.gdp import Disjunct, Disjunction

from pyomo_vecopt.errors import VecoptError
from pyomo_vecopt.front.variables import variable_names


def test_ideal_and_nadir_follow_each_sense():
    front = parabola_front()
    assert len(front) == 5
    assert front.names == ["cost", "pureté"]
    assert front.ideal.tolist() == [0, 1]
    assert front.nadir.tolist() == [1, 0]


def test_callers_cannot_change_a_front():
    given = np.array([[0.0, 1.0], [1.0, 0.0]])
    front = make_front(given)
    given[0, 0] = front.ideal[0] = 9
    assert front.objectives[0, 0] == front.ideal[0] == 0
    with pytest.raises(ValueError, match="read-only"):
        front.objectives[0, 0] = 9


def test_arrays_that_disagree_are_refused():
    with pytest.raises(VecoptError, match=r"'values' has shape \(1, 2\) where \(2, 1\)"):
        make_front([[0, 1], [1, 0]], values=[[1, 2]])


def test_knee_is_the_bulge_whatever_the_units():
    x = np.linspace(0, 1, 21)
    assert parabola_front(21).knee() == 10  # x - x^2 is largest at 1/2
    assert make_front(np.c_[1e9 + 1e9 * x * x, -1e-6 * x]).knee() == 10
    assert make_front(np.c_[x * x, -x, 0 * x + 4], "fgh").knee() == 10


def test_knee_of_a_flat_or_hollow_front_is_its_middle():
    t = np.linspace(0, np.pi / 2, 11)
    assert make_front(np.c_[t, -t]).knee() == 5
    assert make_front(np.c_[np.sin(t), np.cos(t)]).knee() == 5
    assert make_front([*np.eye(3), [3**-0.5] * 3], "fgh").knee() == 3


def test_hypervolume_of_a_staircase():
    front = make_front([[1, 1], [2, 2], [3, 3]], signs=[1, -1])
    assert front.hypervolume([4, 0]) == 6
    assert front.hypervolume({"g": 0, "f": 4}) == 6
    assert front.hypervolume([2.5, 1.5]) == 0.25
    assert front.hypervolume([0, 9]) == 0
    assert front.hypervolume() == pytest.approx(0.2 + 1.2 + 0.2 * 2.2)


def test_hypervolume_of_the_unit_vectors():
    assert make_front(np.eye(3), "fgh").hypervolume([2, 2, 2]) == 7


@pytest.mark.parametrize("reference", [[1], {"f": 1}, "ab", [1, np.nan], 3])
def test_bad_reference(reference):
    with pytest.raises(VecoptError, match="one finite number for each of 'f', 'g'"):
        make_front([[0, 0]]).hypervolume(reference)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("point", [[3], [0, 0], [1, 2, 3]])
def test_one_point(point):
    front = make_front([point], "fgh"[: len(point)])
    assert front.knee() == 0
    assert front.hypervolume() == 1
    assert front.ideal.tolist() == front.nadir.tolist() == point
    assert repr(front).startswith("Front: 1 point,")


@pytest.mark.filterwarnings("error")
def test_empty_front():
    front = make_front([], complete=False, model=parabola_model())
    assert front.objectives.shape == (0, 2)
    assert np.isnan(front.ideal).all()
    assert front.hypervolume() == 0
    assert repr(front) == "Front: 0 points, incomplete"
    with pytest.raises(VecoptError, match="empty"):
        front.knee()
    with pytest.raises(VecoptError, match="empty"):
        front.load(0)


def test_repr_is_a_table():
    assert repr(parabola_front(3)).splitlines() == [
        "Front: 3 points, globally efficient, error bound 0.016",
        "point  cost (min)  pureté (max)",
        "    0           0             0",
        "    1        0.25           0.5  <- knee",
        "    2           1             1",
    ]


def test_repr_stays_short_and_owns_up():
    flaws = {"local": True, "complete": False, "failures": ["no luck"] * 50}
    text = repr(parabola_front(1000, gaps=[0] * 1000, **flaws))
    assert len(text.splitlines()) < 20
    for claim in ("incomplete", "only locally", "no luck", "47 more", "of 1000 points"):
        assert claim in text


def test_repr_shows_differences_beside_a_large_constant():
    assert "1000000000.25" in repr(make_front([[1e9, 1], [1e9 + 0.25, 0]]))


def test_load_fills_the_searched_model_or_a_fresh_one():
    searched, fresh = parabola_model(), parabola_model()
    front = parabola_front(model=searched)
    front.load(np.int64(1))
    front.load(-1, fresh)
    assert [v.value for v in searched.component_data_objects(pyo.Var)] == [0.25, 0.5, -0.25, 7]
    assert [v.value for v in fresh.component_data_objects(pyo.Var)] == [1, 2, -1, 7]


def test_load_names_what_does_not_match_and_changes_nothing():
    m = parabola_model()
    m.del_component(m.y)
    with pytest.raises(VecoptError, match=r"lacks 2 of the front's 3 .*y\[a b\].*'spare'"):
        parabola_front().load(1, m)
    assert m.x.value is None


def test_load_respects_fixed_variables():
    m = parabola_model()
    m.y["a b"].fix(1)
    with pytest.raises(VecoptError, match=r"fixed variables 'y\[a b\]'.*Unfix"):
        parabola_front().load(1, m)
    assert (m.x.value, m.y["a b"].value) == (None, 1)
    parabola_front().load(2, m)
    assert m.x.value == 0.5
    assert m.y["a b"].fixed


@pytest.mark.parametrize(
    ("i", "model", "message"),
    [
        (5, parabola_model(), "no point 5. Choose from 0 to 4"),
        (0.5, parabola_model(), "by its index"),
        (0, None, r"front.load\(i, model\)"),
        (0, pyo.AbstractModel(), "create_instance"),
        (0, "model.py", "not str"),
    ],
)
def test_load_refuses(i, model, message):
    with pytest.raises(VecoptError, match=message):
        parabola_front().load(i, model)


def plant():
    m = pyo.ConcreteModel()
    m.x, m.feed = pyo.Var(), pyo.Var([1])
    m.unit = pyo.Block([1, 2])
    unit = m.unit[2]
    unit.x = pyo.Var()
    unit.add_component("odd, 'name'", pyo.Var([(1, "a"), (1, "1")]))
    unit.choice = Disjunct()
    unit.choice.deactivate()
    unit.choice.z = pyo.Var()
    unit.alias = pyo.Reference(m.feed)
    return m, [unit.x, *unit.component("odd, 'name'").values(), unit.choice.z, m.feed[1], m.x]


def test_names_are_pyomos():
    m, variables = plant()
    assert variable_names(m, variables) == [var.name for var in variables]
    inside = [var.getname(fully_qualified=True, relative_to=m.unit[2]) for var in variables[:4]]
    assert variable_names(m.unit[2], variables) == [*inside, "feed[1]", "../x"]


def test_load_into_a_block_reaches_the_variables_outside_it():
    m, variables = plant()
    names = variable_names(m.unit[2], variables)
    fresh, variables = plant()
    make_front([[0, 0]], variables=names, values=[range(6)]).load(0, fresh.unit[2])
    assert [var.value for var in variables] == [0, 1, 2, 3, 4, 5]


def test_load_a_large_model():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(100_000))
    names = variable_names(m, m.x.values())
    make_front([[0, 0]], variables=names, values=[range(100_000)]).load(0, m)
    assert all(var.value == i for i, var in m.x.items())


def choices():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 9))
    m.low, m.high = Disjunct(), Disjunct()
    m.low.c, m.high.c = pyo.Constraint(expr=m.x <= 1), pyo.Constraint(expr=m.x >= 8)
    m.either = Disjunction(expr=[m.low, m.high])
    m.on, m.plain = pyo.BooleanVar([1, 2]), pyo.BooleanVar()
    m.z = pyo.Var([1, 2], within=pyo.Binary)
    for i in m.z:
        m.on[i].associate_binary_var(m.z[i])
    return m


def choices_front(values):
    m = choices()
    variables = [m.low.binary_indicator_var, m.high.binary_indicator_var, m.z[1], m.on[2], m.plain]
    return make_front([[0, 0]], variables=variable_names(m, variables), values=[values])


@pytest.mark.parametrize("yes", [True, False])
def test_load_sets_booleans_and_their_binaries_together(yes):
    m = choices()
    choices_front([yes, not yes, abs(yes - 1e-9), yes, yes]).load(0, m)
    assert m.high.indicator_var.value is (not yes)
    assert all(v.value is yes for v in (m.low.indicator_var, m.on[1], m.on[2], m.plain))
    assert m.z[2].value == yes


def test_load_respects_a_fixed_boolean_of_a_free_binary():
    m = choices()
    m.on[1].fix(False)
    with pytest.raises(VecoptError, match=r"fixed variables 'on\[1\]'"):
        choices_front([1, 0, 1, 1, 1]).load(0, m)
    assert m.z[1].value is None and m.plain.value is None


def test_load_adds_no_binary_for_a_boolean_that_no_constraint_uses():
    m = pyo.ConcreteModel()
    m.x, m.used, m.idle = pyo.Var(), pyo.BooleanVar(), pyo.BooleanVar()
    m.rule = pyo.LogicalConstraint(expr=~m.used)
    pyo.TransformationFactory("core.logical_to_linear").apply_to(m)
    before = [component.name for component in m.component_objects()]
    make_front([[0, 0]]).load(0, m)
    assert [component.name for component in m.component_objects()] == before
