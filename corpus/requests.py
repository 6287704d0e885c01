"""The five calls that are made on each model, by one rule for all models."""

from dataclasses import dataclass, replace

import numpy as np

from corpus.case import Design

CALLS = "front", "limits", "levels", "priorities", "solve"
POINTS = {"linear": 20, "mixed-integer": 8, "pure integer": 20, "nonlinear": 15}
MIP_GAP = 0.005
ZOOM = 0.25
LEVELS = 0.9, 0.7, 0.5, 0.3, 0.1  # shares of the second objective's range
SLACK = 0.05


@dataclass(frozen=True)
class Survey:
    """What the plain solver found beforehand."""

    ends: list[list[float]]  # a row for each objective: the point that is best in it
    start: Design  # where it leaves the model, after minimising the first objective


@dataclass(frozen=True)
class Request:
    call: str
    objectives: int  # how many take part, from the first
    points: int
    gap: float
    ranges: tuple[float, ...] | None = None  # of the whole front
    limit: float = np.inf  # on the first objective
    levels: tuple[float, ...] = ()  # of the second
    start: Design | None = None


def gap_for(kind: str) -> float:
    return MIP_GAP if kind == "mixed-integer" else 0.0


def size(values: np.ndarray, ranges: np.ndarray) -> np.ndarray:
    """The range, or the value if that is less: a penalty can stretch a range without limit."""
    return np.where(np.abs(values) > 1e-6, np.minimum(np.abs(values), ranges), ranges)


def requests(kind: str, objectives: int, survey: Survey | None) -> dict[str, Request]:
    """Without a survey, only the calls that need no figures can be made."""
    front = Request("front", objectives, POINTS[kind], gap_for(kind))
    if survey is None:
        return {"front": front, "priorities": replace(front, call="priorities")}
    ends = np.array(survey.ends)
    ideal, ranges = ends.min(axis=0), np.ptp(ends, axis=0)
    front = replace(front, ranges=tuple(ranges.tolist()))
    levels = ideal[1] + np.array(LEVELS) * (ends[0, 1] - ideal[1])
    return {
        "front": front,
        "limits": replace(
            front, call="limits", limit=float(ideal[0] + ZOOM * size(ideal, ranges)[0])
        ),
        "levels": replace(
            front,
            call="levels",
            objectives=2,
            ranges=front.ranges[:2],
            levels=tuple(levels.tolist()),
        ),
        "priorities": replace(front, call="priorities"),
        "solve": replace(front, call="solve", start=survey.start),
    }
