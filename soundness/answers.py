"""The only calls of the solver under test, and what it claimed, in the core's terms."""

import re
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pyomo.environ as pyo

import pyomo_vecopt as vo

from .core import Array
from .disguise import Disguise

TIME_LIMIT = 20  # seconds for one call, which needs well under one

# "optimal" stands for a complete front too, and "unmet" says that no point is within `limits`.
Claim = Literal["optimal", "infeasible", "unbounded", "unmet", "failed"]

# A front gives its verdict only in the words of an error.
_VERDICTS: dict[Claim, str] = {
    "infeasible": r"\binfeasible\b",
    "unbounded": r"\bunbounded\b|no end",
    "unmet": r"\bNo (feasible|efficient) point\b[^.]* within limits",
}
_NO_VERDICT = r"\bfailed\b|infeasible or unbounded"
_UNREACHED = r"\blevel\b.* cannot be reached"


@dataclass
class Point:
    variables: Array  # the draft's
    reported: Array
    gap: float = np.nan


@dataclass
class Answer:
    claim: Claim
    note: str = ""
    points: list[Point] = field(default_factory=list)
    ideal: Array | None = None
    error_bound: float | None = None
    unreached: int = 0  # levels that are called out of reach, which is no failure
    front: Any = None  # as it came, to be given as `known`

    @property
    def values(self) -> Array:
        return np.array([point.reported for point in self.points])


def ask_front(
    disguise: Disguise, start: Array | None, points: int | str | None, **options: Any
) -> Answer:
    model = disguise.build(start)
    try:
        front = vo.pareto_front(
            model, points=points, time_limit=TIME_LIMIT, progress=False, **options
        )
        gaps = getattr(front, "gaps", np.full(len(front.objectives), np.nan))
        answer = Answer("optimal", error_bound=front.error_bound, front=front)
        if not front.complete:
            answer.note = f"incomplete: {'; '.join(map(str, front.failures))}"
            answer.unreached = sum(bool(re.search(_UNREACHED, str(f))) for f in front.failures)
            if not 0 < answer.unreached == len(front.failures):
                answer.claim = "failed"
        for i, shown in enumerate(front.objectives):
            front.load(i, model)
            answer.points.append(
                Point(disguise.read(model), disguise.in_core_terms(shown), gaps[i])
            )
        if answer.points:
            answer.ideal = disguise.in_core_terms(front.ideal)
        return answer
    except vo.VecoptError as error:
        return Answer(claim_in(str(error)), f"refused: {error}")
    except Exception as error:
        return Answer("failed", f"crashed: {error!r}")


def ask_solve(disguise: Disguise, start: Array | None, /, **options: Any) -> Answer:
    model = disguise.build(start)
    try:
        results = pyo.SolverFactory("vecprox").solve(model, time_limit=TIME_LIMIT, **options)
        ending = str(results.solver.termination_condition)
        note = f"{ending}: {results.solver.message}"
        if ending == "infeasible" and "limits" in options:
            return Answer("unmet", note)
        if ending != "optimal":
            return Answer(ending if ending in _VERDICTS else "failed", note)
        shown = np.array([results.objectives[disguise.names[k]] for k in disguise.objective_order])
        gap = getattr(results, "gap", np.nan)
        return Answer(
            "optimal", "", [Point(disguise.read(model), disguise.in_core_terms(shown), gap)]
        )
    except vo.VecoptError as error:
        return Answer("failed", f"refused: {error}")
    except Exception as error:
        return Answer("failed", f"crashed: {error!r}")


def claim_in(message: str) -> Claim:
    claims = [claim for claim, words in _VERDICTS.items() if re.search(words, message)]
    return claims[0] if len(claims) == 1 and not re.search(_NO_VERDICT, message) else "failed"
