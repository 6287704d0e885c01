"""Linear fronts of many vertices, and dives in a large integer model, against plain HiGHS."""

import highspy
import numpy as np
import pytest
from plans import Clock, nondominated
from support import make

import pyomo_vecopt as vo
from benchmarks.levels import Levels
from models import energy
from pyomo_vecopt.engines.base import WORK
from pyomo_vecopt.engines.highs import branching

HOURS = 140


def plain_highs(model, gap=0.0):
    highspy.Highs.resetGlobalScheduler(True)  # it asks for another number of threads
    return Levels(model, gap)


def steps_of(front):
    points = front.objectives
    steps = np.linalg.norm(np.diff(points / np.ptp(points, axis=0), axis=0), axis=1)
    return steps / steps.mean()


def assert_on_front(front, hours=HOURS):
    levels, points = plain_highs(energy.build(hours)), front.objectives
    best = [levels.at(co2).point[0] for co2 in points[:, 1]]
    assert points[:, 0] == pytest.approx(best, rel=1e-6)
    assert points[0, 0] == pytest.approx(levels.at(np.inf).point[0], rel=1e-9)
    assert points[-1, 1] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("hours, count", [(HOURS, 10), (600, 4)])  # long steps go by boxes
def test_the_points_are_spread_along_the_front(hours, count):
    front = vo.pareto_front(energy.build(hours), count)
    assert len(front) == count and front.complete and abs(steps_of(front) - 1).max() < 0.2
    assert_on_front(front, hours)


def test_a_straight_front_takes_no_solve_for_its_points():
    count = 1100
    m = make([0.0] * count, lambda x: [sum(x), 2 * count - 2 * sum(x)], (0, 1))
    before = WORK.solves
    front = vo.pareto_front(m, 70)
    assert len(front) == 70 and front.complete and WORK.solves - before < 10
    assert steps_of(front) == pytest.approx(np.ones(69))
    assert front.objectives @ [2, 1] == pytest.approx(np.full(70, 2 * count))
    assert front.weights == pytest.approx(np.tile([2, 1], (70, 1)) / 5**0.5)


def test_each_end_has_the_slope_of_its_last_stretch():
    front = vo.pareto_front(energy.build(48), 4)
    cost, co2 = vo.pareto_front(energy.build(48), "all").objectives.T
    slopes = -np.diff(cost) / np.diff(co2)
    assert (front.weights[:, 1] / front.weights[:, 0])[[0, -1]] == pytest.approx(slopes[[0, -1]])


def test_limits_frame_a_large_front():
    front = vo.pareto_front(energy.build(HOURS), 5, limits={"co2": (500, 2000)})
    levels = plain_highs(energy.build(HOURS))
    assert len(front) == 5 and front.objectives[[0, -1], 1] == pytest.approx([2000, 500])
    for cost, co2 in front.objectives:
        assert cost == pytest.approx(levels.at(co2).point[0], rel=1e-6)


def test_a_search_that_cannot_finish_covers_the_front(monkeypatch):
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
