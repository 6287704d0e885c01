"""The error bound against closed forms: under limits, with known points, and when cut short."""

import numpy as np
import pytest
from scipy.optimize import lsq_linear
from support import make

import pyomo_vecopt as vo


def ball(sizes):
    """The front is sizes * (1 - u), for the unit vectors u >= 0."""
    return make(
        [1.0] * len(sizes),
        lambda x: [float(size) * v for size, v in zip(sizes, x)],
        constraints=lambda x: [sum((v - 1) ** 2 for v in x) <= 1],
    )


def true_error(front, sizes, lows, highs):
    """The largest distance from a sample of the true front to the hull of the points."""
    rng, count = np.random.default_rng(0), len(sizes)
    u = rng.random((20_000, count)) ** 3
    true = sizes * (1 - u / np.linalg.norm(u, axis=1, keepdims=True))
    true = true[((lows <= true) & (true <= highs)).all(axis=1)][:60]
    ranges = np.ptp(front.objectives, axis=0)
    mixes = np.vstack([(front.objectives / ranges).T, np.full(len(front), 1e4)])
    columns = np.hstack([mixes, np.eye(count + 1, count)])
    fits = [lsq_linear(columns, [*y / ranges, 1e4], (0, np.inf), "bvls") for y in true]
    return max(np.linalg.norm(fit.fun) for fit in fits)


@pytest.mark.parametrize("seed", range(16))
def test_the_bound_holds_with_random_limits_and_known_points(seed):
    rng, count = np.random.default_rng(seed), 2 + seed % 2
    sizes, u = 10.0 ** rng.uniform(-2, 2, count), rng.uniform(0.3, 1, count)
    centre = 1 - u / np.linalg.norm(u)
    below, above = np.where(
        rng.random((2, count)) < 0.5, rng.uniform(0.05, 0.3, (2, count)), np.inf
    )
    lows, highs = sizes * (centre - below), sizes * (centre + above)
    m = ball(sizes)
    options = {"limits": {f.name: pair for f, pair in zip(m.f.values(), zip(lows, highs))}}
    if seed // 2 % 2:
        options["known"] = vo.pareto_front(m, points=6)
    options |= {"max_error": 0.04} if seed // 4 % 2 else {"points": int(rng.integers(6, 15))}
    front = vo.pareto_front(m, **options)
    assert front.complete
    assert true_error(front, sizes, lows, highs) <= front.error_bound
    assert front.error_bound <= options.get("max_error", 1)


def test_the_bound_holds_for_seven_objectives():
    front = vo.pareto_front(ball(np.ones(7)), points=14)
    assert true_error(front, np.ones(7), 0, 1) <= front.error_bound < 2


def test_ctrl_c_in_the_bound_keeps_the_front(monkeypatch, caplog):
    def interrupt(*args, **options):
        raise KeyboardInterrupt

    monkeypatch.setattr("scipy.optimize.lsq_linear", interrupt)
    front = vo.pareto_front(ball(np.ones(3)), points=8)
    assert len(front) == 8 and front.error_bound is None and "no error_bound" in caplog.text


def three_bowls():
    """The efficient points fill the triangle between the three centres."""
    centres = [(0, 0), (1, 0), (0, 1)]
    return make([0.4, 0.4], lambda x: [(x[0] - a) ** 2 + (x[1] - b) ** 2 for a, b in centres])


def test_max_error_is_reached_where_an_upper_limit_cuts_off_two_ends():
    front = vo.pareto_front(three_bowls(), max_error=0.03, limits={"f[1]": (None, 0.5)})
    assert front.complete and front.error_bound <= 0.03


def test_the_bound_holds_where_a_lower_limit_cuts_off_an_end():
    """The efficient point (0, sqrt(0.2)) is on the limit, and has f[0] = 0.2."""
    front = vo.pareto_front(three_bowls(), max_error=0.03, limits={"f[1]": (1.2, None)})
    assert front.error_bound >= (front.ideal[0] - 0.2) / np.ptp(front.objectives[:, 0])
    assert front.error_bound <= 0.03 or "drop the lower limits" in front.failures[0]
