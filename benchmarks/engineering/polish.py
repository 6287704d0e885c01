"""Moves a design of an RE problem to a locally efficient one that is no worse, by SciPy's SLSQP."""

import numpy as np
from scipy.optimize import minimize

from benchmarks.engineering.evolution import box, values
from models import re_suite

# Values span ten orders of magnitude, so everything is relative to the design in hand.
LEAST_SIZE = 1e-2  # of an objective, for those that reach zero
ROUNDING = 1e-9  # a relative loss that counts as none
STEP = 1e-6  # of the central differences
PASSES = 8


def sizes(point: np.ndarray) -> np.ndarray:
    return np.where(np.abs(point) > ROUNDING, np.abs(point), LEAST_SIZE)


def polished(name: str, design: np.ndarray, guesses: np.ndarray) -> np.ndarray:
    """Minimise the sum of the objectives with none worse, from `design` and from `guesses`."""
    for _ in range(PASSES):
        point = values(name, design[None])[0]
        tried = np.array([_descend(name, start, point) for start in (design, *guesses)])
        changes = (values(name, tried) - point) / sizes(point)
        gains = np.where(changes.max(axis=1) <= ROUNDING, -changes.sum(axis=1), 0)
        if gains.max() < STEP:
            break
        design, guesses = tried[gains.argmax()], guesses[:0]
    return design


def _descend(name: str, start: np.ndarray, point: np.ndarray) -> np.ndarray:
    """The unknowns are the scaled design, then a cover for each constraint's violation."""
    low, high = box(name)
    unit, size, n = np.where(low > 0, start, high), sizes(point), len(start)
    formula = re_suite.PROBLEMS[name].formula
    covered = np.maximum(formula(np, *start)[1], 0) / size[-1]

    def rows(z: np.ndarray) -> np.ndarray:
        """For each column of `z`: each objective's gain, then each cover's margin."""
        objectives, excesses = formula(np, *(z[:n] * unit[:, None]))
        if excesses:
            objectives.append(z[n:].sum(axis=0) * size[-1])
        gains = (point[:, None] - objectives) / size[:, None]
        return np.vstack([gains, *(cover - e / size[-1] for cover, e in zip(z[n:], excesses))])

    def slopes(z: np.ndarray) -> np.ndarray:
        steps = STEP * np.eye(len(z))
        return (rows(z[:, None] + steps) - rows(z[:, None] - steps)) / (2 * STEP)

    with np.errstate(all="ignore"):
        result = minimize(
            lambda z: -rows(z[:, None])[: len(point)].sum(),
            np.append(start / unit, covered),
            jac=lambda z: -slopes(z)[: len(point)].sum(axis=0),
            bounds=[*zip(low / unit, high / unit), *[(0, None)] * len(covered)],
            constraints={"type": "ineq", "fun": lambda z: rows(z[:, None])[:, 0], "jac": slopes},
            method="SLSQP",
            options={"ftol": 1e-12, "maxiter": 60},
        )
    return np.clip(result.x[:n] * unit, low, high)
