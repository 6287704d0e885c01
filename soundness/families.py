"""The families of cores: a region, and objectives of one kind."""

from collections.abc import Callable

import numpy as np

from . import regions
from .core import Array, Core, Function, Kind, Random, Row, Term


def linear(random: Random, count: int, ties: bool) -> Core:
    core = _region(random, free=0)
    core.objectives = [Function(_prices(random, core, ties)) for _ in range(count)]
    if ties and random.random() < 0.5:  # a whole facet is then best
        row = core.rows[0]
        core.objectives[0] = Function(row.body.linear * (1 if np.isfinite(row.lower) else -1))
    return core


def quadratic(random: Random, count: int, ties: bool) -> Core:
    core = _region(random, free=0.15)
    _add_curved(random, core, count, ties, ["squares", "form"])
    if random.random() < 0.2:
        _add_ball(random, core, ["squares", "form"])
    return core


def conic(random: Random, count: int, ties: bool) -> Core:
    core = _region(random, free=0.1)
    _add_curved(random, core, count, ties, ["norm", "norm", "root", "root", "abs", "max"])
    if random.random() < 0.35:
        _add_ball(random, core, ["norm", "norm", "root", "abs"])
    return core


def integer_whole(random: Random, count: int, ties: bool) -> Core:
    core = regions.lattice(random)
    for _ in range(count):
        worth = random.integers(0, 3, core.n) if ties else random.integers(1, 30, core.n)
        core.objectives.append(Function(worth * random.choice([-1.0, -1.0, 1.0])))
    return core


def integer_real(random: Random, count: int, ties: bool) -> Core:
    core = regions.lattice(random)
    for _ in range(count):
        worth = random.uniform(0.1, 3, core.n)
        if ties:
            worth = random.choice([0, *worth[:2]], core.n)
        core.objectives.append(Function(worth * random.choice([-1.0, -1.0, 1.0])))
    return core


def mixed(random: Random, count: int, ties: bool) -> Core:
    core = regions.plants(random)
    core.objectives = [Function(_prices(random, core, ties)) for _ in range(count)]
    return core


FAMILIES: dict[str, Callable[[Random, int, bool], Core]] = {
    family.__name__: family
    for family in (linear, quadratic, conic, integer_whole, integer_real, mixed)
}


def _region(random: Random, free: float) -> Core:
    if random.random() < free:
        return regions.free(random)
    makers = [regions.polytope, regions.dispatch, regions.transport]
    return makers[random.choice(3, p=[0.5, 0.35, 0.15])](random)


def _prices(random: Random, core: Core, ties: bool) -> Array:
    prices = random.integers(0, 3, core.n) if ties else random.uniform(0.1, 3, core.n).round(2)
    if not prices.any():
        prices[0] = 1
    if "polytope" in core.traits:
        return prices * random.choice([-1.0, 1.0], core.n)
    return prices * random.choice([1.0, 1.0, 1.0, -1.0])


def _add_curved(random: Random, core: Core, count: int, ties: bool, kinds: list[Kind]) -> None:
    # Without bounds, only a term that is never negative is sure to have a minimum.
    bounded = "free" not in core.traits
    kinds = [kind for kind in kinds if bounded or kind != "max"]
    for k in range(count):
        if bounded and k > 0 and random.random() < 0.45:
            core.objectives.append(Function(_prices(random, core, ties)))
            continue
        kind = kinds[random.integers(len(kinds))]
        width = int(random.integers(2, core.n)) if ties else core.n
        prices = np.zeros(core.n)
        if random.random() < 0.45:
            centre = regions.feasible_point(core, random) if k else core.inner
            core.traits.append(kind if kind == "max" else f"{kind} at zero")
        else:
            centre = (core.inner + random.normal(size=core.n)).round(2)
            core.traits.append(kind)
            if bounded and random.random() < 0.4:
                prices = _prices(random, core, ties)
        core.objectives.append(Function(prices, (_term(random, kind, centre, width),)))


def _add_ball(random: Random, core: Core, kinds: list[Kind]) -> None:
    kind = kinds[random.integers(len(kinds))]
    centre = (core.inner + 0.3 * random.normal(size=core.n)).round(2)
    term = _term(random, kind, centre, int(random.integers(2, core.n + 1)))
    radius = round(term.value(core.inner) + random.uniform(0.4, 1.2), 2)
    core.rows.append(Row(Function(np.zeros(core.n), (term,)), -np.inf, radius))
    core.traits.append(f"{kind} row")


def _term(random: Random, kind: Kind, centre: Array, width: int) -> Term:
    """Its matrix is square and well conditioned, so a form under a root is never negative."""
    width = min(width, 6)
    support = np.sort(random.permutation(len(centre))[:width])
    matrix = np.diag(random.uniform(0.5, 1.5, width))
    if random.random() < 0.6:
        matrix = matrix @ np.linalg.qr(random.normal(size=(width, width)))[0]
    return Term(kind, support, matrix.round(2), centre[support])
