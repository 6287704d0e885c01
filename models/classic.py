"""The standard test problems of multi-objective optimisation, and their known fronts.

ZDT, DTLZ2, TNK and OSY follow the definitions in pymoo 0.6. JOS1 (Jin, Olhofer and Sendhoff) and
FDS (Fliege, Grana Drummond and Svaiter) follow those in zfista 0.0.3. Every model has variables
`x[1]`, `x[2]`, ... and objectives `f[1]`, `f[2]`, ..., all minimised. Variables start in the middle
of their bounds, or at zero if they have none.
"""

from collections.abc import Sequence
from math import pi, prod, sqrt

import numpy as np
import pyomo.environ as pyo

Bounds = tuple[float, float] | None


def _model(name: str, bounds: Sequence[Bounds]) -> tuple[pyo.ConcreteModel, list]:
    m = pyo.ConcreteModel(name)
    m.x = pyo.Var(
        range(1, len(bounds) + 1),
        bounds=lambda m, i: bounds[i - 1] or (None, None),
        initialize=lambda m, i: sum(bounds[i - 1] or (0, 0)) / 2,
    )
    m.f = pyo.ObjectiveList()
    return m, list(m.x.values())


def _zdt(name: str, n: int) -> tuple[pyo.ConcreteModel, pyo.Var, pyo.Expression]:
    m, x = _model(name, [(0, 1)] * n)
    m.g = pyo.Expression(expr=1 + 9 * sum(x[1:]) / (n - 1))
    m.f.add(x[0])
    return m, x[0], m.g


def zdt1(n: int = 30) -> pyo.ConcreteModel:
    """A convex front, with a vertical tangent at x1 = 0."""
    m, x1, g = _zdt("ZDT1", n)
    m.f.add(g * (1 - pyo.sqrt(x1 / g)))
    return m


def zdt2(n: int = 30) -> pyo.ConcreteModel:
    """A concave front, of which weighted sums find only the ends."""
    m, x1, g = _zdt("ZDT2", n)
    m.f.add(g * (1 - (x1 / g) ** 2))
    return m


def zdt3(n: int = 30) -> pyo.ConcreteModel:
    """A front in five pieces."""
    m, x1, g = _zdt("ZDT3", n)
    m.f.add(g * (1 - pyo.sqrt(x1 / g) - x1 / g * pyo.sin(10 * pi * x1)))
    return m


def dtlz2(objectives: int = 3) -> pyo.ConcreteModel:
    """The front is the positive part of the unit sphere."""
    m, x = _model("DTLZ2", [(0, 1)] * (objectives + 9))
    angles = [pi / 2 * xi for xi in x[: objectives - 1]]
    m.radius = pyo.Expression(expr=1 + sum((xi - 0.5) ** 2 for xi in x[objectives - 1 :]))
    for k in reversed(range(objectives)):
        last = pyo.sin(angles[k]) if k < len(angles) else 1
        m.f.add(m.radius * prod(pyo.cos(angle) for angle in angles[:k]) * last)
    return m


def fonseca_fleming(n: int = 3) -> pyo.ConcreteModel:
    """A concave front, in a landscape that is flat almost everywhere else."""
    m, x = _model("Fonseca-Fleming", [(-4, 4)] * n)
    for centre in (1 / sqrt(n), -1 / sqrt(n)):
        m.f.add(1 - pyo.exp(-sum((xi - centre) ** 2 for xi in x)))
    return m


def tnk() -> pyo.ConcreteModel:
    """A disconnected front along a wavy constraint."""
    m, (x1, x2) = _model("TNK", [(0, pi)] * 2)
    m.waves = pyo.Constraint(expr=x1**2 + x2**2 >= 1 + 0.1 * pyo.cos(16 * pyo.atan(x1 / x2)))
    m.disc = pyo.Constraint(expr=(x1 - 0.5) ** 2 + (x2 - 0.5) ** 2 <= 0.5)
    m.f.add(x1)
    m.f.add(x2)
    return m


def osy() -> pyo.ConcreteModel:
    """A front of five segments, each with other constraints active."""
    m, x = _model("OSY", [(0, 10), (0, 10), (1, 5), (0, 6), (1, 5), (0, 10)])
    x1, x2, x3, x4, x5, x6 = x
    m.c = pyo.ConstraintList()
    m.c.add(x1 + x2 >= 2)
    m.c.add(x1 + x2 <= 6)
    m.c.add(x2 - x1 <= 2)
    m.c.add(x1 - 3 * x2 <= 2)
    m.c.add((x3 - 3) ** 2 + x4 <= 4)
    m.c.add((x5 - 3) ** 2 + x6 >= 4)
    for objective in _osy_objectives(x):
        m.f.add(objective)
    return m


def _osy_objectives(x: Sequence) -> list:
    x1, x2, x3, x4, x5, _ = x
    spread = 25 * (x1 - 2) ** 2 + (x2 - 2) ** 2 + (x3 - 1) ** 2 + (x4 - 4) ** 2 + (x5 - 1) ** 2
    return [-spread, sum(xi**2 for xi in x)]


def jos1(n: int = 100, l1: bool = False) -> pyo.ConcreteModel:
    """Two convex quadratics; `l1` adds |x|_1 / n to the first and 2|x - 1|_1 / n to the second."""
    m, x = _model("JOS1", [None] * n)
    m.f.add(sum(xi**2 for xi in x) / n)
    m.f.add(sum((xi - 2) ** 2 for xi in x) / n)
    if l1:
        m.f[1].expr += sum(abs(xi) for xi in x) / n
        m.f[2].expr += sum(abs(xi - 1) for xi in x) * 2 / n
    return m


def fds(n: int = 10) -> pyo.ConcreteModel:
    """Three convex objectives of very different curvature."""
    m, x = _model("FDS", [None] * n)
    m.f.add(sum(i * (m.x[i] - i) ** 4 for i in m.x) / n**2)
    m.f.add(pyo.exp(sum(x) / n) + sum(xi**2 for xi in x))
    m.f.add(sum(i * (n - i + 1) * pyo.exp(-m.x[i]) for i in m.x) / (n * (n + 1)))
    return m


def true_front(name: str, count: int = 2000, objectives: int = 3) -> np.ndarray:
    """Return about `count` points of the named problem's front, one a row.

    `objectives` is for DTLZ2, whose points are a seeded uniform sample. FDS has no closed form,
    and "jos1" is the problem without l1 terms.
    """
    s = np.linspace(0, 1, count)
    fronts = {
        "zdt1": lambda: [s, 1 - np.sqrt(s)],
        "zdt2": lambda: [s, 1 - s**2],
        "zdt3": lambda: _zdt3_front(count),
        "dtlz2": lambda: _sphere(count, objectives),
        "fonseca_fleming": lambda: [1 - np.exp(-4 * s**2), 1 - np.exp(-4 * (1 - s) ** 2)],
        "tnk": lambda: _tnk_front(count),
        "osy": lambda: _osy_front(count),
        "jos1": lambda: [4 * s**2, 4 * (1 - s) ** 2],
    }
    if name not in fronts:
        raise ValueError(f"no closed form for {name!r}; there is one for {list(fronts)}")
    return np.column_stack(fronts[name]())


# The ranges of x1 on ZDT3's front, as pymoo gives them.
ZDT3_PIECES = [
    (0, 0.0830015349),
    (0.182228780, 0.2577623634),
    (0.4093136748, 0.4538821041),
    (0.6183967944, 0.6525117038),
    (0.8233317983, 0.8518328654),
]

# The efficient set of OSY: five straight segments in x, each given by its ends. The third and
# fourth are cut where their images cross.
OSY_SEGMENTS = [
    ((5, 1, 5, 0, 5, 0), (5, 1, 1, 0, 5, 0)),
    ((5, 1, 5, 0, 1, 0), (5, 1, 1, 0, 1, 0)),
    ((5, 1, 1, 0, 1, 0), (4.056543, 2.056543 / 3, 1, 0, 1, 0)),
    ((0, 2, 3.731685, 0, 1, 0), (0, 2, 1, 0, 1, 0)),
    ((0, 2, 1, 0, 1, 0), (1, 1, 1, 0, 1, 0)),
]


def _zdt3_front(count: int) -> list[np.ndarray]:
    f1 = np.concatenate([np.linspace(*piece, count // 5) for piece in ZDT3_PIECES])
    return [f1, 1 - np.sqrt(f1) - f1 * np.sin(10 * pi * f1)]


def _sphere(count: int, objectives: int) -> list[np.ndarray]:
    directions = np.abs(np.random.default_rng(0).normal(size=(objectives, count)))
    return list(directions / np.linalg.norm(directions, axis=0))


def _tnk_front(count: int) -> list[np.ndarray]:
    """Trace the wavy circle finely, and keep what is inside the disc and not dominated."""
    angle = np.linspace(0, pi / 2, 100 * count)
    points = np.sqrt(1 + 0.1 * np.cos(16 * angle)) * np.array([np.sin(angle), np.cos(angle)])
    points = points[:, ((points - 0.5) ** 2).sum(axis=0) <= 0.5]
    points = points[:, np.argsort(points[0])]
    points = points[:, points[1] <= np.minimum.accumulate(points[1])]
    return list(points[:, np.linspace(0, points.shape[1] - 1, count).astype(int)])


def _osy_front(count: int) -> list[np.ndarray]:
    x = np.vstack([np.linspace(*ends, count // 5) for ends in OSY_SEGMENTS])
    return _osy_objectives(x.T)


def build(name: str = "zdt3") -> pyo.ConcreteModel:
    """Return the named problem at its usual size."""
    problems = (zdt1, zdt2, zdt3, dtlz2, fonseca_fleming, tnk, osy, jos1, fds)
    return {problem.__name__: problem for problem in problems}[name]()


def pyomo_create_model(options: object = None, model_options: object = None) -> pyo.ConcreteModel:
    """The entry point of the `pyomo` and `vecprox` commands."""
    return build()


if __name__ == "__main__":
    import pyomo_vecopt as vo

    front = vo.pareto_front(build(), points=100)
    print(front)
    front.plot("zdt3.png")
