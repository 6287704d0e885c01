"""`time_limit` holds while a large model is set up."""

import math

import pytest
from support import make, solve

import pyomo_vecopt as vo


@pytest.fixture(scope="module")
def chain():
    return make(
        [0.0] * 3000,
        lambda x: [sum(x), -x[0]],
        (0, 1),
        lambda x: [a <= b for a, b in zip(x, x[1:])],
    )


def test_a_front_is_empty_and_says_why(chain, tmp_path):
    front = vo.pareto_front(chain, time_limit=0)
    assert (len(front), front.complete, front.names) == (0, False, ["f[0]", "f[1]"])
    assert "while the model was set up" in str(front)
    front.save(tmp_path / "front.json")
    assert vo.Front.open(tmp_path / "front.json").failures == front.failures


def test_solve_ends_at_its_time_limit(chain):
    results = solve(chain, time_limit=0)
    assert results.solver.termination_condition == "maxTimeLimit"
    assert "set up" in results.solver.message and math.isnan(results.objectives["f[0]"])
