"""`objectives={name: expression}`."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from pytest import approx
from support import printed, solved

import pyomo_vecopt as vo


def plant():
    m = pyo.ConcreteModel()
    m.x = pyo.Var([1, 2], bounds=(0, 1))
    m.made = pyo.Expression(expr=2 * m.x[1] + m.x[2])
    m.cost = pyo.Objective(expr=1 + m.x[1] + m.x[2])
    return m


def test_the_model_gains_nothing_and_names_stay_as_typed(tmp_path):
    m = plant()
    before, named = printed(m), {"cost": m.cost, "CO2 [t], saved": (m.made, pyo.maximize)}
    options = {"limits": {"CO2 [t], saved": (1, None)}, "checkpoint": tmp_path / "run.json"}
    front = vo.pareto_front(m, "all", objectives=named, **options)
    assert front.names == list(named) and printed(m) == before
    assert front.objectives == approx(np.array([[1.5, 1], [2, 2], [3, 3]]))
    assert front.values("CO2 [t], saved") == approx([1, 2, 3])


def test_solve_takes_the_names_in_its_options_and_keeps_an_objectives_sense():
    m = plant()
    m.output = pyo.Objective(expr=m.made, sense=pyo.maximize)
    results = solved(m, objectives={"a": m.output, "b": m.x[2]}, priorities={"b": 2, "a": 1})
    assert results.objectives == approx({"a": 2, "b": 0})


def test_expressions_of_a_disjunctive_model():
    m = plant()
    m.either = Disjunction(expr=[[m.x[1] == 0], [m.x[2] == 0]])
    named = {"first": (m.x[1], pyo.maximize), "second": (3 * m.x[2], pyo.maximize)}
    assert vo.pareto_front(m, 4, objectives=named).objectives == approx(np.array([[1, 0], [0, 3]]))


def test_units_reach_the_views():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 1), units=pyo.units.kg)
    assert "kg" in str(vo.pareto_front(m, 2, objectives={"a": m.x, "b": -m.x}))


@pytest.mark.parametrize(
    "given, words",
    [
        (lambda m: {1: m.made}, "keys of objectives must be names"),
        (lambda m: {"a": m.x}, "'a' is 'x', which is indexed"),
        (lambda m: {"a": m.made <= 1}, "'a' is a InequalityExpression"),
        (lambda m: {"a": "made"}, "'a' is 'made'. Give a numeric"),
        (lambda m: {"a": (m.made, "max")}, "sense of the objective 'a'"),
        (lambda m: {"a": (m.made, m.x[1])}, "sense of the objective 'a'"),
        (lambda m: {"a": m.other.x[1]}, "'a' holds 'x' of another model"),
        (lambda m: [m.cost, sum(k * m.x[1] for k in range(9000))], "^a .{0,200}name"),
        (lambda m: {}, "no active Objective"),
    ],
)
def test_mistakes_are_named(given, words):
    m = plant()
    vars(m)["other"] = plant()
    with pytest.raises(vo.VecoptError, match=words):
        vo.pareto_front(m, objectives=given(m))


def test_a_dict_in_a_report_is_told_from_a_report_that_is_one():
    m = plant()
    with pytest.raises(vo.VecoptError, match="report holds a dict"):
        vo.pareto_front(m, report=[{"made": m.made}])
