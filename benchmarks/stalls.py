"""Calls that are prone to stall, each against a generous limit on its time."""

import sys
import time
from collections.abc import Iterator
from pathlib import Path

import pyomo.environ as pyo

import pyomo_vecopt as vo
from models import knapsack

# For each file, the options of its front and its seconds
FILES = {
    "radiotherapy": ({"points": 20}, 15),
    "yeast": ({"points": 20}, 5),
    "calliope_urban": ({"points": 8, "limits": {"cost": (None, "best+50%")}}, 5),
}


def saddle(count: int = 400) -> pyo.ConcreteModel:
    """It starts on a saddle that only two of its variables can leave."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(count), bounds=(-1, 1), initialize=0)
    m.t = pyo.Var(bounds=(0, 1), initialize=0.5)
    shared = m.x[0] * m.x[1] + sum(m.x[i] ** 2 for i in range(2, count))
    m.first, m.second = pyo.Objective(expr=shared + m.t), pyo.Objective(expr=shared - m.t)
    return m


def cases(folder: Path | None) -> Iterator[tuple[str, pyo.ConcreteModel, dict, float]]:
    yield "a saddle of 400 variables", saddle(), {"points": 2, "restarts": 0}, 5
    yield "ten items and six objectives", knapsack.build(10, 6), {"points": "all"}, 5
    for name, (options, seconds) in FILES.items():
        if folder is not None and (path := folder / f"{name}.mop.gz").exists():
            yield name, vo.read_model(path), options, seconds


def main() -> int:
    stalled = False
    for name, model, options, seconds in cases(Path(sys.argv[1]) if sys.argv[1:] else None):
        began = time.perf_counter()
        complete = vo.pareto_front(model, time_limit=seconds, **options).complete
        taken = time.perf_counter() - began
        print(f"{name}: {taken:.2f} s of {seconds}{'' if complete else ', INCOMPLETE'}")
        stalled = stalled or not complete
    return int(stalled)


if __name__ == "__main__":
    sys.exit(main())
