"""One solve of a front search, in a form that can go to another process or into a checkpoint."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..algebra.arrays import Array
from ..engines import Duals, Effort, Need
from ..evidence.bounds import Cut
from ..problem import Point, Problem
from ..subproblems import Family


@dataclass(frozen=True, eq=False)
class Task:
    """With `weights`, minimise their sum under the ceiling. With `direction`, move the ceiling
    along it as far as it goes. With neither, `start` is the solution already. A run of a
    published method begins at `start`, with these `weights` if it has any.

    With `settle`, the point is then shown to be efficient, or moved until it is.
    """

    start: Array
    weights: Array | None = None
    ceiling: Array | None = None
    direction: Array | None = None
    least_t: float = -np.inf
    settle: bool = True
    largest_units: Array | None = None
    units: Array | None = None  # of the objectives; by default they are measured at the start
    # These change how fast the answer comes, not what it is, so they are not part of the key.
    shares: Array | None = None
    duals: Duals | None = None
    need: Need = Need(any_solution=True)
    cuts: Sequence[Cut] = ()  # from the solve that gave `start`
    known: Array | None = None  # values of efficient points: an answer no better is left unsettled

    def with_effort(self, effort: Effort) -> Task:
        return replace(self, need=replace(self.need, effort=effort))

    def starting_at(self, point: Result) -> Task:
        return replace(self, start=point.x, shares=point.shares, duals=point.duals)

    def units_in(self, family: Family) -> Array:
        if self.units is not None:
            return self.units
        return family.scale_at(family.problem.point(self.start)).units

    @property
    def key(self) -> str:
        parts = self.start, self.weights, self.ceiling, self.direction, self.least_t, self.settle
        texts = [b"" if part is None else np.asarray(part, "<f8").tobytes() for part in parts]
        return hashlib.sha256(b"|".join(texts)).hexdigest()[:24]


@dataclass(eq=False)
class Result(Point):
    """`failure` says why there is no point; `infeasible` is set if the subsolver said so."""

    units: Array = field(default_factory=lambda: np.zeros(0))
    weights: Array = field(default_factory=lambda: np.zeros(0))
    efficient: bool = False  # or, if it is `stopped`, the best that was found in the time
    failure: str = ""
    infeasible: bool = False
    shares: Array | None = None
    duals: Duals | None = None
    cuts: Sequence[Cut] = ()
    stopped: str = ""  # what ended the branching before it had closed its gap
    others: Sequence[Array] = ()  # plans met on the way, not checked

    @classmethod
    def failed(cls, failure: str, infeasible: bool = False) -> Result:
        return cls(np.zeros(0), np.zeros(0), failure=failure, infeasible=infeasible)

    @classmethod
    def at(
        cls, family: Family, point: Point, spread: Array | None = None, **members: Any
    ) -> Result:
        members.setdefault("weights", np.full(len(point.values), np.nan))
        return cls(point.x, point.values, family.scale_at(point).within(spread).units, **members)

    def to_record(self, problem: Problem) -> dict[str, Any]:
        found = not self.failure
        values = problem.user_values(self.x) if found else self.x
        return {
            "values": values.tolist(),
            "added": self.x[np.isnan(problem.from_user_values(values))].tolist() if found else [],
            "objectives": problem.shown(self.values).tolist() if found else [],
            "weights": self.weights.tolist(),
            "efficient": self.efficient,
            "minimised": self.values.tolist(),
            "units": self.units.tolist(),
            "failure": self.failure,
            "infeasible": self.infeasible,
            "cuts": [
                [*cut.weights.tolist(), *cut.ceiling.tolist(), float(cut.bound)]
                for cut in self.cuts
            ],
            "stopped": self.stopped,
        }

    @classmethod
    def from_record(cls, record: dict[str, Any], problem: Problem) -> Result:
        if record["failure"]:
            return cls.failed(record["failure"], record["infeasible"])
        own, values, units, weights = (
            np.array(record[name], float) for name in ("values", "minimised", "units", "weights")
        )
        x, count = problem.from_user_values(own), len(values)
        x[np.isnan(x)] = record["added"]
        cuts = [Cut(row[:count], row[count:-1], row[-1]) for row in np.array(record["cuts"], float)]
        return cls(
            x, values, units, weights, record["efficient"], cuts=cuts, stopped=record["stopped"]
        )
