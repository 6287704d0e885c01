"""Small integer models together with all their plans, and a clock that only solves move."""

import itertools
import time
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo

from pyomo_vecopt.engines import Status
from pyomo_vecopt.engines.highs.engine import Highs


def nondominated(table):
    table = np.unique(table, axis=0)
    kept = table[:0]
    for row in table:  # in this order, no row dominates an earlier one
        if not (kept <= row).all(axis=1).any():
            kept = np.vstack([kept, row])
    return kept


def covering(items=12, objectives=2, seed=0, through_flows=False):
    """Choose half the total size, at real costs. Gives the model and its true front."""
    rng = np.random.default_rng(seed)
    costs, sizes = rng.uniform(1, 100, (objectives, items)), rng.integers(5, 40, items)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(items), within=pyo.Binary)
    m.enough = pyo.Constraint(expr=sum(sizes[i] * m.x[i] for i in m.x) >= sizes.sum() // 2)
    totals = [sum(row[i] * m.x[i] for i in m.x) for row in costs]
    if through_flows:
        m.paid = pyo.Var(range(objectives))
        m.bills = pyo.Constraint(range(objectives), rule=lambda m, k: m.paid[k] >= totals[k])
    m.f = pyo.Objective(
        range(objectives), rule=lambda m, k: (m.paid if through_flows else totals)[k]
    )
    plans = np.array(list(itertools.product([0, 1], repeat=items)))
    return m, nondominated(plans[plans @ sizes >= sizes.sum() // 2] @ costs.T)


def assert_is_front(front, true):
    assert front.complete, front.failures
    assert len(front) == len(true)
    assert abs(np.unique(front.objectives, axis=0) - true).max() < 1e-6


def assert_honest(front, true):
    """No point dominates another, and no plan beats a point by more than its gap."""
    points = front.objectives
    assert len(nondominated(points)) == len(points)
    assert all((true <= point + 1e-6).all(axis=1).any() for point in points)
    if len(points) > 1:
        gains = ((points[:, None] - true) / np.ptp(points, axis=0)).min(axis=2).max(axis=1)
        assert not (gains > front.gaps + 1e-7).any(), (gains, front.gaps)


class Clock:
    """Each solve needs `seconds`. Given less, branching stops at a wide gap."""

    def __init__(self, monkeypatch, seconds, interrupt_at=None):
        self.now, self.spent = 0.0, []
        real = Highs.solutions

        def solutions(engine, request):
            left = request.seconds_left()
            allowed = min(request.need.seconds, left)
            pressed = len(self.spent) + 1 == interrupt_at
            if left <= 0 or allowed >= seconds and not pressed:
                found = next(real(engine, request))
            else:
                found = next(real(engine, replace(request, need=replace(request.need, gap=0.5))))
                if found.status is Status.SOLVED:
                    found.status = Status.INTERRUPTED if pressed else Status.TIME_LIMIT
                if found.bound is None:  # the simplex method has no point before its end
                    found.x = None
            self.spent.append(max(min(seconds, allowed), 0.0))
            self.now += self.spent[-1]
            yield found

        monkeypatch.setattr(Highs, "solutions", solutions)
        monkeypatch.setattr(time, "monotonic", lambda: self.now)
