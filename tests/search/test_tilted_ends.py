"""The ends of a curved model are efficient, whether or not a tilted sum shows it."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from support import make

import pyomo_vecopt as vo
from pyomo_vecopt.engines import Effort, Solution, Status
from pyomo_vecopt.execution.execute import execute
from pyomo_vecopt.execution.tasks import Task
from pyomo_vecopt.search.state import Search
from pyomo_vecopt.subproblems import SolveFailed, settling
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
    found, beside = [], settling.efficient_beside

    def recorded(*arguments):
        result = beside(*arguments)
        found.append(result.shown)
        return result

    monkeypatch.setattr(settling, "efficient_beside", recorded)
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


def steep_end(price=3e5):
    """At the least of `first`, a unit of it buys `price` of `second`, and `spare` costs nothing."""
    m = pyo.ConcreteModel()
    m.bought = pyo.Var(bounds=(0, 1), initialize=0.5)
    m.x = pyo.Var(bounds=(1, 2), initialize=1.5)
    m.spare = pyo.Var(range(COUNT), bounds=(-3, 5), initialize=2)
    m.first = pyo.Objective(expr=m.x + m.bought / price)
    waste = sum((spare - 1) ** 2 for spare in m.spare.values()) / COUNT
    m.second = pyo.Objective(expr=1 / m.x - m.bought + waste)
    return m


def test_a_smaller_tilt_finds_the_corner_of_a_steep_end(verdicts):
    front = vo.pareto_front(steep_end(), points=2)
    ends = front.objectives[np.argsort(front.objectives[:, 0])]
    assert front.complete and verdicts == [True, True]
    assert ends[:, 0] == pytest.approx([1, 2 + 1 / 3e5], abs=1e-8)
    assert ends[:, 1] == pytest.approx([1, -0.5], abs=1e-5)


@pytest.mark.parametrize(
    "price, gain, stands", [(1e4, 1e-4, True), (1e4, 1e-2, False), (10, 1e-4, False)]
)
def test_a_failed_level_set_is_made_up_for_only_by_as_good_a_bound(
    price, gain, stands, monkeypatch
):
    minimiser = Tilted.minimiser

    def blurred(self, start, need, tilt=1e-5):
        found = minimiser(self, start, need, tilt)
        return (
            replace(found, shortfall=tilt * gain)
            if self.own[0] and need.distance <= 1e-5
            else found
        )

    def failing(*_, **__):
        raise SolveFailed(Solution(Status.FAILED, "no digits left"))

    monkeypatch.setattr(Tilted, "minimiser", blurred)
    monkeypatch.setattr(settling, "free_gain", failing)
    ends, check = [], settling.settled

    def recorded(*arguments):
        ends.append(None)
        ends[-1] = check(*arguments)
        return ends[-1]

    monkeypatch.setattr("pyomo_vecopt.execution.execute.settled", recorded)
    vo.pareto_front(steep_end(price), points=2)
    assert (ends[0] is not None) == stands


def settled_after_newton(goals, bounds, start, monkeypatch):
    """Where the first objective's polished minimiser settles, and the fine tilt's verdicts."""
    found, held = [], settling.is_held_by_its_weights
    monkeypatch.setattr(
        settling, "is_held_by_its_weights", lambda *given: found.append(held(*given)) or found[-1]
    )
    families, init = [], Search.__init__
    monkeypatch.setattr(
        Search, "__init__", lambda *given: families.append(given[1]) or init(*given)
    )
    vo.pareto_front(make(start, goals, bounds), points=2)
    found.clear()
    task = Task(np.array(start), np.array([1.0, 0.0])).with_effort(Effort.FAIR)
    return execute(families[0], task).x, found


def test_a_fine_tilt_shows_the_bottom_of_a_bowl_efficient(monkeypatch):
    def goals(x):
        return [1 + x[0] ** 2 + x[1] ** 2, (x[0] - 1) ** 2 + x[1] ** 2]

    x, found = settled_after_newton(goals, (-2, 2), [0.5, 0.5], monkeypatch)
    assert found == [True] and x == pytest.approx([0, 0], abs=1e-9)


@pytest.mark.parametrize("weight", [1.0, 1e-2, 1e-4])
@pytest.mark.parametrize("start", [0.0, 0.4])
def test_a_fine_tilt_passes_no_point_with_a_free_gain(weight, start, monkeypatch):
    def goals(x):
        return [x[0], pyo.exp(-x[0]) + weight * (x[1] - 0.7) ** 2]

    x, found = settled_after_newton(goals, (0, 1), [0.5, start], monkeypatch)
    assert found == [False] and weight * (x[1] - 0.7) ** 2 < 1e-7


@pytest.mark.parametrize("curvature", [1.0, 0.1, 0.01])
def test_ends_at_the_bottom_of_a_flat_bowl_need_no_level_set(curvature, monkeypatch):
    def goals(x):
        near = (x[0] - 1) ** 2 + curvature * (x[1] - 1) ** 2
        return [near + x[2], (x[0] - 1) ** 2 + (x[1] - 2) ** 2 + x[2]]

    monkeypatch.setattr(settling, "free_gain", lambda *_: pytest.fail("a level set was solved"))
    front = vo.pareto_front(make([2.0, 2.0, 2.0], goals, (0.5, 3)), points=2)
    ends = np.array([[0.5, 1.5], [0.5 + curvature, 0.5]])
    assert front.objectives == pytest.approx(ends, abs=1e-10)


@pytest.mark.parametrize("weight", [1.0, 1e-2, 1e-4])
def test_an_end_that_newton_has_polished_still_takes_its_free_gain(weight):
    def goals(x):
        return [x[0], pyo.exp(-x[0]) + weight * (x[1] - 0.7) ** 2]

    front = vo.pareto_front(make([0.5, 0.1], goals, (0, 1)), points=2)
    assert front.objectives == pytest.approx(np.array([[0, 1], [1, np.exp(-1)]]), abs=1e-7)
