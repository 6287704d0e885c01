"""The walk along a large linear front, and dives in a large integer model, against plain HiGHS."""

import highspy
import numpy as np
import pytest
from plans import Clock, nondominated
from support import make

import pyomo_vecopt as vo
from benchmarks.levels import Levels
from models import energy
from pyomo_vecopt.engines import Solution, Status
from pyomo_vecopt.engines.highs import boxstep, branching, simplex
from pyomo_vecopt.engines.highs.session import Session
from pyomo_vecopt.strategy import Strategy

HOURS = 140  # just enough variables for the walk


def plain_highs(model, gap=0.0):
    highspy.Highs.resetGlobalScheduler(True)  # it asks for another number of threads
    return Levels(model, gap)


def steps_of(front):
    points = front.objectives
    steps = np.linalg.norm(np.diff(points / np.ptp(points, axis=0), axis=0), axis=1)
    return steps / steps.mean()


def assert_on_front(front):
    levels, points = plain_highs(energy.build(HOURS)), front.objectives
    best = [levels.at(co2).point[0] for co2 in points[:, 1]]
    assert points[:, 0] == pytest.approx(best, rel=1e-6)
    assert points[0, 0] == pytest.approx(levels.at(np.inf).point[0], rel=1e-9)
    assert points[-1, 1] == pytest.approx(0, abs=1e-6)


@pytest.fixture
def boxes(monkeypatch):
    """The boxstep method on a small model. Gives the list of its calls."""
    calls, real = [], boxstep.prepare
    monkeypatch.setattr(simplex, "_LONG_WALK", 5)
    monkeypatch.setattr(boxstep, "prepare", lambda *given: (calls.append(1), real(*given))[1])
    with Strategy.overriding(boxstep=True):
        yield calls


def test_the_walk_spreads_its_points_along_the_front():
    front = vo.pareto_front(energy.build(HOURS), 10)
    assert len(front) == 10 and front.complete and abs(steps_of(front) - 1).max() < 0.5
    assert_on_front(front)


@pytest.mark.parametrize("most", [1, 12])
def test_boxes_change_no_answer_even_when_they_stop_short(boxes, monkeypatch, most):
    monkeypatch.setattr(boxstep, "_MOST_BOXES", most)
    front = vo.pareto_front(energy.build(HOURS), 6)
    assert len(front) == 6 and front.complete and len(boxes) >= 4
    assert_on_front(front)


def test_ctrl_c_inside_a_box_ends_the_search(boxes, monkeypatch):
    real, pressed = Session.run, Solution(Status.INTERRUPTED, "Ctrl-C")
    monkeypatch.setattr(Session, "run", lambda *given: pressed if boxes[2:] else real(*given))
    front = vo.pareto_front(energy.build(HOURS), 10)
    assert len(boxes) == 3 and "Ctrl-C" in front.failures[0]
    assert_on_front(front)


def test_a_straight_front_is_walked_by_levels():
    count = 1100
    m = make([0.0] * count, lambda x: [sum(x), 2 * count - 2 * sum(x)], (0, 1))
    front = vo.pareto_front(m, 7)
    assert len(front) == 7 and front.complete and abs(steps_of(front) - 1).max() < 0.3
    assert front.objectives @ [2, 1] == pytest.approx(np.full(7, 2 * count))


def test_limits_frame_a_large_front():
    front = vo.pareto_front(energy.build(HOURS), 5, limits={"co2": (500, 2000)})
    levels = plain_highs(energy.build(HOURS))
    assert len(front) == 5 and front.objectives[[0, -1], 1] == pytest.approx([2000, 500])
    for cost, co2 in front.objectives:
        assert cost == pytest.approx(levels.at(co2).point[0], rel=1e-6)


def test_a_walk_that_cannot_finish_covers_the_front(monkeypatch):
    Clock(monkeypatch, seconds=100)
    front = vo.pareto_front(energy.build(HOURS), 30, time_limit=1450)
    assert not front.complete and len(front) >= 8 and steps_of(front).max() < 3
    monkeypatch.undo()
    assert_on_front(front)


@pytest.mark.parametrize("limit", [{"time_limit": 60}, {"subsolver_options": {"time_limit": 60}}])
def test_earlier_solves_do_not_count_against_a_later_one(monkeypatch, limit):
    """HiGHS compares its limit with the time of all the runs that an instance has made."""
    left, real = [], highspy.Highs.run

    def run(highs):
        left.append(highs.getOptionValue("time_limit")[1] - highs.getRunTime())
        return real(highs)

    monkeypatch.setattr(highspy.Highs, "getRunTime", lambda _: 1000.0 * len(left))
    monkeypatch.setattr(highspy.Highs, "run", run)
    Clock(monkeypatch, seconds=0)
    assert vo.pareto_front(energy.build(24), 6, **limit).complete
    assert len(left) > 5 and left == pytest.approx([60] * len(left))


def test_a_commitment_front_keeps_its_gap(monkeypatch):
    plans, real, gap = [], branching.dive, 0.01
    monkeypatch.setattr(branching, "dive", lambda *given: plans.append(real(*given)) or plans[-1])
    front = vo.pareto_front(energy.build(24, 9), 3, mip_gap=gap)
    points = front.objectives
    assert len(nondominated(points)) == 3 and front.complete
    assert any(plan is not None for plan in plans)
    levels = plain_highs(energy.build(24, 9), gap)
    for point, own in zip(points[1:-1], front.gaps[1:-1]):
        corner = point - (own + 1e-6) * np.ptp(points, axis=0)
        assert levels.at(corner[1]).point[0] >= max(corner[0], point[0] * (1 - gap))
