"""The ends of a sizable curved model are efficient, whether or not a tilted sum shows it."""

from dataclasses import replace

import pyomo.environ as pyo
import pytest

import pyomo_vecopt as vo
from pyomo_vecopt.subproblems import extremes
from pyomo_vecopt.subproblems.tilted import Tilted

SEEN, COUNT = 100, 300


def partly_seen(unseen_weight):
    """The first objective ignores most variables, so its minimisers fill a wide face."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(COUNT), bounds=(-3, 5), initialize=2)
    squares = [x**2 for x in m.x.values()]
    weights = [1.0] * SEEN + [unseen_weight] * (COUNT - SEEN)
    m.near = pyo.Objective(expr=sum(squares[j] - 2 * m.x[j] + 1 for j in range(SEEN)))
    m.far = pyo.Objective(
        expr=sum(w * (squares[j] + 2 * m.x[j] + 1) for j, w in enumerate(weights))
    )
    return m


@pytest.fixture
def verdicts(monkeypatch):
    found, beside = [], extremes.efficient_beside

    def recorded(*arguments):
        outcome, shown = beside(*arguments)
        found.append(shown)
        return outcome, shown

    monkeypatch.setattr(extremes, "efficient_beside", recorded)
    return found


def assert_is_the_front(front, unseen_weight):
    assert front.complete and len(front) == 4
    assert front.objectives.min(axis=0) == pytest.approx([0, 0], abs=1e-5)
    assert front.objectives.max(axis=0) == pytest.approx([4 * SEEN] * 2, rel=1e-4)
    m = partly_seen(unseen_weight)
    for k in range(len(front)):
        front.load(k, m)
        free_gain = unseen_weight * sum((m.x[j].value + 1) ** 2 for j in range(SEEN, COUNT))
        assert free_gain < 1e-5


@pytest.mark.parametrize("unseen_weight", [1.0, 1e-3, 1e-5])
def test_a_tilted_sum_takes_the_free_gain_on_a_face(unseen_weight, verdicts):
    assert_is_the_front(vo.pareto_front(partly_seen(unseen_weight), points=4), unseen_weight)
    assert any(verdicts)


@pytest.mark.parametrize("solve", ["fails", "stays", "is not judged"])
def test_a_poor_tilted_solve_shows_nothing(solve, verdicts, monkeypatch):
    minimiser = Tilted.minimiser

    def poor(self, start, need, tilt=1e-5):
        if solve == "fails":
            return None
        if solve == "stays":  # and the judge finds what the tilt would still gain
            return replace(start, shortfall=tilt * 1e-2)
        return minimiser(self, start, replace(need, proof=False), tilt)

    monkeypatch.setattr(Tilted, "minimiser", poor)
    assert_is_the_front(vo.pareto_front(partly_seen(1e-3), points=4), 1e-3)
    assert verdicts and not any(verdicts)
