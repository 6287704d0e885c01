"""`load(prices_in=...)`: the chosen plan, with its shadow prices and reduced costs."""

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from support import make
from towns import town

import pyomo_vecopt as vo

approx = pytest.approx


def reopened(front, folder):
    front.save(folder / "front.json")
    return vo.Front.open(folder / "front.json")


def test_each_vertex_of_a_saved_front_has_the_lowest_carbon_price_that_supports_it(tmp_path):
    front, m = reopened(vo.pareto_front(town(), points="all"), tmp_path), town()
    for i, (demand, coal) in enumerate([(20, 0), (70, 0), (110, 60)]):
        front.load(i, m, prices_in="cost")
        assert [m.dual[m.demand], m.rc[m.made["coal"]]] == approx([demand, coal], abs=1e-6)
        assert [v.value for v in m.made.values()] == front.values("made")[i].tolist()
    front.load(0, m)
    assert len(m.dual) == len(m.rc) == 0


def with_a_disjunction():
    m = town()
    m.either = Disjunction(expr=[[m.made["wind"] == 0], [m.made["wind"] >= 30]])
    return m


def with_an_ordered_set():
    m = town()
    m.neighbours = pyo.SOSConstraint(var=m.made, sos=2)
    return m


def with_logic():
    m = town()
    m.on = pyo.BooleanVar(range(3))
    m.rule = pyo.LogicalConstraint(expr=m.on[0].equivalent_to(pyo.exactly(1, m.on[1], m.on[2])))
    return m


@pytest.mark.parametrize(
    "build", [lambda: town(10), with_a_disjunction, with_an_ordered_set, with_logic]
)
def test_choices_are_fixed(build, caplog):
    m = build()
    vo.pareto_front(m, levels={"co2": [20]}).load(0, prices_in="cost")
    assert m.dual[m.demand] == approx(110) and not caplog.text
    assert not any(v.fixed for v in m.component_data_objects(pyo.Var))


def test_a_curved_model():
    """The least of x^2 + y^2 with x + y = 2 and y at most c has the slope 2 (2 - c) in that 2."""
    m = make([1, 1], lambda x: [x[0] ** 2 + x[1] ** 2, x[1]], (0, 5), lambda x: [sum(x) == 2])
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    front = vo.pareto_front(m, points=4)
    for i, (_, cap) in enumerate(front.objectives):
        front.load(i, prices_in="f[0]")
        assert m.dual[m.c[1]] == approx(2 * (2 - cap), abs=2e-3)


def test_objectives_that_are_not_on_the_model(tmp_path):
    m = town()
    goals = {"euros": m.cost.expr, "tonnes": m.co2.expr}
    front = reopened(vo.pareto_front(m, objectives=goals, levels={"tonnes": [20]}), tmp_path)
    with pytest.raises(vo.VecoptError, match="no objective 'euros'.*objectives="):
        front.load(0, m, prices_in="euros")
    m.tonnes = pyo.Expression(expr=m.co2.expr)
    front.load(0, m, prices_in="euros", objectives={"euros": m.cost})
    assert m.dual[m.demand] == approx(110)


@pytest.mark.parametrize(
    "change, name, message",
    [
        (lambda m: None, "cots", "Did you mean 'cost'"),
        (lambda m: m.cost.set_value(2 * m.cost.expr), "cost", "cost = 8000 on the front"),
        (lambda m: m.demand.set_value(m.demand.body == 90), "cost", "not feasible.*demand"),
    ],
)
def test_a_refusal_leaves_the_model_as_it_was(change, name, message):
    front, m = vo.pareto_front(town(), levels={"co2": [20]}), town()
    change(m)
    m.dual[m.demand] = 7
    with pytest.raises(vo.VecoptError, match=message):
        front.load(0, m, prices_in=name)
    assert m.made["gas"].value is None and m.dual[m.demand] == 7
