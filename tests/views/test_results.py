"""The results of a solve, as they are kept and loaded."""

import pickle

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct
from pyomo.opt import TerminationCondition

from pyomo_vecopt.solving.results import Results, deliver, describe


def bowls():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(initialize=3)
    m.near = pyo.Objective(rule=lambda m: m.x**2)  # a lambda, so the model does not pickle
    m.far = pyo.Objective(rule=lambda m: (m.x - 1) ** 2)
    return m


@pytest.mark.parametrize("load", [True, False])
def test_results_pickle_without_the_model(load):
    results = pyo.SolverFactory("vecprox").solve(bowls(), load_solutions=load)
    copy = pickle.loads(pickle.dumps(results))
    assert copy.objectives == results.objectives and copy.efficiency == results.efficiency
    assert pyo.check_optimal_termination(copy) and len(copy.history) == len(results.history)
    assert (copy.variables, copy.subproblem) == ([], None) and results.variables
    if not load:
        fresh = bowls()
        fresh.solutions.load_from(copy)
        assert pyo.value(fresh.near) == results.objectives["near"]


@pytest.mark.parametrize("load", [True, False])
def test_boolean_variables_are_delivered_as_truth_values(load):
    m = pyo.ConcreteModel()
    m.x, m.flag, m.branch = pyo.Var(), pyo.BooleanVar(), Disjunct()
    results = Results()
    describe(results, "vecprox", TerminationCondition.optimal, "", 0.0)
    variables = [m.x, m.flag, m.branch.indicator_var]
    deliver(m, results, variables, np.array([0.25, 1e-9, 1 - 1e-9]), {}, load)
    if not load:
        assert m.flag.value is None
        m.solutions.load_from(results)
    assert m.x.value == 0.25 and m.flag.value is False and m.branch.indicator_var.value is True
    assert m.branch.binary_indicator_var.value == 1
