"""A solve of a front as a checkpoint holds it: a key for the question, a record of the answer."""

import hashlib
from typing import Any

import numpy as np

from ..engines import Solution, Status
from ..evidence.bounds import Cut
from ..problem import Problem
from ..subproblems import Candidate, Scalarization


def key_of(task: Scalarization) -> str:
    parts = task.start, task.weights, task.epsilon, task.direction, task.least_t, task.certify
    texts = [b"" if part is None else np.asarray(part, "<f8").tobytes() for part in parts]
    return hashlib.sha256(b"|".join(texts)).hexdigest()[:24]


def to_record(point: Candidate, problem: Problem) -> dict[str, Any]:
    found = not point.failure
    values = problem.user_values(point.x) if found else point.x
    return {
        "values": values.tolist(),
        "added": point.x[np.isnan(problem.from_user_values(values))].tolist() if found else [],
        "objectives": problem.shown(point.values).tolist() if found else [],
        "weights": point.weights.tolist(),
        "efficient": point.efficient,
        "minimised": point.values.tolist(),
        "units": point.units.tolist(),
        "failure": point.failure,
        "infeasible": point.infeasible,
        "cuts": [[*c.weights.tolist(), *c.epsilon.tolist(), float(c.bound)] for c in point.cuts],
        "stopped": point.stopped.message if point.stopped else "",
    }


def from_record(record: dict[str, Any], problem: Problem) -> Candidate:
    if record["failure"]:
        return Candidate.failed(record["failure"], record["infeasible"])
    own, values, units, weights = (
        np.array(record[name], float) for name in ("values", "minimised", "units", "weights")
    )
    x, count = problem.from_user_values(own), len(values)
    x[np.isnan(x)] = record["added"]
    return Candidate(
        x,
        values,
        cuts=[Cut(row[:count], row[count:-1], row[-1]) for row in np.array(record["cuts"], float)],
        stopped=Solution(Status.TIME_LIMIT, record["stopped"]) if record["stopped"] else None,
        units=units,
        weights=weights,
        efficient=record["efficient"],
    )
