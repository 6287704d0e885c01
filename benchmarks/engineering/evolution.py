"""An RE problem as pymoo takes it, and the algorithm that suits its number of objectives."""

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem
from pymoo.util.ref_dirs import get_reference_directions

from models import re_suite

MANY = 4  # objectives from which crowding distance no longer spreads a population
UNDEFINED = 1e30  # worse than any design, where pymoo cannot rank a NaN


def values(name: str, designs: np.ndarray) -> np.ndarray:
    with np.errstate(all="ignore"):
        found = re_suite.PROBLEMS[name].evaluate(designs)
    return np.where(np.isfinite(found).all(axis=1, keepdims=True), found, UNDEFINED)


def box(name: str) -> np.ndarray:
    """Return the lower and the upper bounds."""
    return np.array(re_suite.PROBLEMS[name].bounds, dtype=float).T


def objective_count(name: str) -> int:
    return values(name, box(name)).shape[1]


class Vectorised(Problem):
    """With `without`, that objective is left out."""

    def __init__(self, name: str, without: int | None = None) -> None:
        self._name = name
        self._kept = [k for k in range(objective_count(name)) if k != without]
        low, high = box(name)
        super().__init__(n_var=len(low), n_obj=len(self._kept), xl=low, xu=high)

    def _evaluate(self, x: np.ndarray, out: dict, *args: object, **kwargs: object) -> None:
        out["F"] = values(self._name, x)[:, self._kept]


def algorithm(objectives: int, population: int) -> Algorithm:
    if objectives < MANY:
        return NSGA2(pop_size=population)
    return NSGA3(get_reference_directions("energy", objectives, population, seed=1))
