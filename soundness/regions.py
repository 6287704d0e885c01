"""Random feasible sets: cores that have no objectives yet."""

import numpy as np
from scipy.linalg import null_space

from .core import Array, Core, Random, Switch

ROUNDING = 1e-14  # a violation this small is the arithmetic's


def polytope(random: Random) -> Core:
    n = int(random.integers(3, 11))
    upper = random.integers(1, 5, n).astype(float)
    lower = np.where(random.random(n) < 0.3, -upper, 0.0)
    inner = (lower + random.uniform(0.25, 0.75, n) * (upper - lower)).round(2)
    core = Core(lower, upper, np.zeros(n, bool), inner, traits=["polytope"])
    for _ in range(random.integers(1, n + 1)):
        row = sparse(random, n)
        below, above = row @ inner + random.uniform(0.3, 1.5, 2) * [-1, 1]
        sides = [(-np.inf, above), (below, np.inf), (below, above)]
        core.add_row(row, *np.round(sides[random.choice(3, p=[0.45, 0.4, 0.15])], 2))
    for _ in range(random.integers(0, min(3, n - 1))):
        row = sparse(random, n)
        core.add_row(row, row @ inner, row @ inner)
    return core


def dispatch(random: Random) -> Core:
    """Plants, or assets, that share one demand."""
    n = int(random.integers(3, 9))
    inner = random.uniform(0.3, 1, n).round(2)
    demand = inner.sum()
    capped = random.random(n) < 0.4
    upper = np.where(capped, (inner * random.uniform(1.3, 2.5, n)).round(2), demand)
    core = Core(np.zeros(n), upper, np.zeros(n, bool), inner, traits=["dispatch"])
    if random.random() < 0.65:
        core.add_row(np.ones(n), demand, demand)
        core.implied = set(np.flatnonzero(~capped).tolist())
    else:
        core.add_row(np.ones(n), lower=round(0.9 * demand, 2))
    if random.random() < 0.4:
        use = random.uniform(0.1, 2, n).round(2)
        core.add_row(use, upper=round(1.2 * use @ inner, 2))
    return core


def transport(random: Random) -> Core:
    """Balanced, so one of its equalities is redundant."""
    flows = random.uniform(0.2, 1.5, (random.integers(2, 4), random.integers(2, 5))).round(1)
    (sources, sinks), n = flows.shape, flows.size
    upper = np.repeat(flows.sum(axis=1), sinks)
    core = Core(np.zeros(n), upper, np.zeros(n, bool), flows.ravel(), traits=["transport"])
    core.implied = set(range(n))
    for row in [*np.repeat(np.eye(sources), sinks, axis=1), *np.tile(np.eye(sinks), sources)]:
        core.add_row(row, row @ core.inner, row @ core.inner)
    return core


def free(random: Random) -> Core:
    n = int(random.integers(3, 8))
    inner = random.uniform(-1, 1, n).round(2)
    return Core(np.full(n, -np.inf), np.full(n, np.inf), np.zeros(n, bool), inner, traits=["free"])


def lattice(random: Random) -> Core:
    """A knapsack with side conditions, small enough to enumerate."""
    if random.random() < 0.6:
        upper = np.ones(random.integers(4, 11))
    else:
        upper = np.append(1.0, random.integers(1, 5, random.integers(2, 5)))
    n = len(upper)
    inner = np.floor(random.random(n) * (upper + 0.7))
    core = Core(np.zeros(n), upper, np.ones(n, bool), inner, traits=["lattice"])
    for _ in range(random.integers(1, 3)):
        weight = random.integers(1, 10, n)
        core.add_row(weight, upper=max(weight @ inner, weight @ upper // 2))
    if random.random() < 0.3:
        count = inner.sum()
        core.add_row(np.ones(n), count, count if random.random() < 0.5 else np.inf)
    if random.random() < 0.5:
        _add_condition(core, np.append(0.0, random.integers(0, 4, n - 1)), 0, room=1)
    return core


def plants(random: Random) -> Core:
    """Outputs, each but the last with a binary that switches it on; the binaries come last."""
    k = int(random.integers(2, 5))
    n, capacity = 2 * k + 1, random.uniform(1, 4, k + 1).round(1)
    inner = np.append((0.45 * capacity).round(2), np.ones(k))
    upper = np.append(capacity, np.ones(k))
    core = Core(np.zeros(n), upper, np.arange(n) > k, inner, traits=["plants"])
    axis = np.eye(n)
    for j in range(k):
        on = k + 1 + j
        core.add_row(axis[j] - capacity[j] * axis[on], upper=0, switch=Switch(on, off=1))
        if random.random() < 0.4:
            core.add_row(axis[j] - round(0.25 * capacity[j], 2) * axis[on], lower=0)
    demand = inner[: k + 1].sum()
    core.add_row(axis[: k + 1].sum(axis=0), demand, demand if random.random() < 0.5 else np.inf)
    if random.random() < 0.5:
        use = np.append(random.uniform(0, 2, k + 1).round(1), np.zeros(k))
        _add_condition(core, use, n - 1, room=0.5)
    return core


def _add_condition(core: Core, row: Array, binary: int, room: float) -> None:
    """A limit on `row @ x` that holds only while the binary is 1."""
    limit = row @ core.inner + room
    lift = max(row @ core.upper - limit, 1)
    body = row + lift * np.eye(core.n)[binary]
    core.add_row(body, upper=limit + lift, switch=Switch(binary, off=0))


def sparse(random: Random, n: int) -> Array:
    """Coefficients of either sign, of which at least two are not zero."""
    row = (random.uniform(0.3, 2, n) * random.choice([-1, 1], n)).round(2)
    row[random.permutation(n)[: random.integers(0, n - 1)]] = 0
    return row


def feasible_point(core: Core, random: Random) -> Array:
    """A random feasible point, or `inner` if none is found."""
    fixed = [row.body.linear for row in core.rows if row.lower == row.upper]
    basis = null_space(np.array(fixed)) if fixed else np.eye(core.n)
    for length in np.geomspace(2, 0.05, 20):
        x = core.inner + length * basis @ random.normal(size=basis.shape[1])
        x = np.where(core.integer, x.round().clip(core.lower, core.upper), x)
        if core.violation(x) <= ROUNDING:
            return x
    return core.inner.copy()
