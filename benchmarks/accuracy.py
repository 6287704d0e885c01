"""Measures of an answer's quality that use none of our solver's code."""

import numpy as np
import pyomo.environ as pyo
from scipy.spatial import KDTree

from benchmarks import problems
from benchmarks.runner import Failure

# An interior-point solver's barrier swamps an objective of size 1 on a large model.
MAGNIFICATION = 1e3


def igd(points: np.ndarray, true_front: np.ndarray) -> float:
    """Return the mean distance from the true front to the nearest of `points`."""
    return float(KDTree(points).query(true_front)[0].mean())


def joint_gains(m: pyo.ConcreteModel, points: np.ndarray, units: np.ndarray) -> np.ndarray:
    """Return how far all objectives can fall together from each of `points`, in `units`.

    It is zero at a weakly efficient point. The .nl solver finds it, on `m`, which is used up.
    """
    objectives = problems.objectives_of(m)
    m.gain = pyo.Var(initialize=0)
    m.level = pyo.Param(range(len(objectives)), initialize=0, mutable=True)
    m.better = pyo.ConstraintList()
    for k, o in enumerate(objectives):
        m.better.add(MAGNIFICATION * (int(o.sense) * o.expr - m.level[k]) / units[k] <= -m.gain)
        o.deactivate()
    m.most_gain = pyo.Objective(expr=-m.gain)
    solver = problems.nl_solver()
    gains = []
    for point in points:
        m.level.store_values(dict(enumerate(point.tolist())))
        results = solver.solve(m, load_solutions=False, options={"bound_relax_factor": 0})
        if not pyo.check_optimal_termination(results):
            raise Failure(f"the solve that checks the answer failed: {results.solver.message}")
        m.solutions.load_from(results)
        gains.append(m.gain.value / MAGNIFICATION)
    return np.array(gains)


def jos1_joint_gains(points: np.ndarray, l1: bool) -> np.ndarray:
    """The same for JOS1, whose kinks would defeat the .nl solver.

    Averaging the coordinates lowers both objectives, so it is enough to search the line
    x = (c, ..., c). The gain is concave there.
    """

    def gain(c: np.ndarray) -> np.ndarray:
        first, second = c**2 + l1 * abs(c), (c - 2) ** 2 + l1 * 2 * abs(c - 1)
        return np.minimum(points[:, 0] - first, points[:, 1] - second)

    low, high = np.zeros(len(points)), np.full(len(points), 2.0)
    for _ in range(100):
        left, right = (2 * low + high) / 3, (low + 2 * high) / 3
        rising = gain(left) < gain(right)
        low, high = np.where(rising, left, low), np.where(rising, high, right)
    return gain(low)


def knapsack_front(profits: np.ndarray, weights: np.ndarray, capacity: int) -> set[tuple[int, int]]:
    """Return every nondominated pair of profits, by dynamic programming."""
    # best[w, p] is the most second profit with weight at most w and first profit exactly p.
    best = np.full((capacity + 1, profits[0].sum() + 1), np.iinfo(np.int32).min, dtype=np.int32)
    best[:, 0] = 0
    for weight, first, second in zip(weights, *profits.tolist()):
        best[weight:, first:] = np.maximum(best[weight:, first:], best[:-weight, :-first] + second)
    front, highest = set(), -1
    for first, second in reversed(list(enumerate(best[-1].tolist()))):
        if second > highest:
            front.add((first, second))
            highest = second
    return front
