"""What people write by hand for each call: epsilon constraints over one plain solver."""

from contextlib import AbstractContextManager
from dataclasses import dataclass

import numpy as np

from benchmarks.runner import Failure
from corpus.case import Case
from corpus.plain import Plain, for_plain_solvers, plain_solver
from corpus.requests import SLACK, Request, Survey, gap_for


@dataclass
class Looped:
    points: list[list[float]]
    solves: int


def survey(case: Case) -> Survey:
    case = for_plain_solvers(case)
    plain = plain_solver(case, gap_for(case.kind))
    _found(plain.minimise(0, _ceilings(plain)))
    start = case.design()
    return Survey([end.tolist() for end in _ends(plain, _ceilings(plain))], start)


def answer(case: Case, request: Request, clock: AbstractContextManager) -> Looped:
    case = for_plain_solvers(case)
    if request.start is not None:
        case.load(request.start)
    with clock:
        plain = plain_solver(case, request.gap)
        points = _CALLS[request.call](plain, request)
    return Looped([point.tolist() for point in points], plain.solves)


def _front(plain: Plain, request: Request) -> list[np.ndarray]:
    """Find the ends, then minimise the first objective under blends of the others' values there."""
    window = _ceilings(plain, {0: request.limit})
    ends = _ends(plain, window)
    inner = request.points - len(ends)
    if len(ends) == 2:
        blends = np.linspace([1, 0], [0, 1], inner + 2)[1:-1]
    else:
        blends = np.random.default_rng(0).dirichlet(np.ones(len(ends)), inner)
    points = [plain.minimise(0, [np.inf, *levels[1:]]) for levels in blends @ ends]
    if len(ends) == 2:
        return ends + [_found(point) for point in points]
    # With integers or curves, a blend of three ends may be out of reach.
    return ends + [p for p in points if p is not None and p[0] <= request.limit]


def _levels(plain: Plain, request: Request) -> list[np.ndarray]:
    return [_found(plain.minimise(0, [np.inf, level])) for level in request.levels]


def _priorities(plain: Plain, request: Request) -> list[np.ndarray]:
    """Return the point of each stage. The slack counts from the bound, which no run can beat."""
    ceilings, stages = _ceilings(plain), []
    for goal in range(request.objectives):
        stages.append(_found(plain.minimise(goal, ceilings)))
        ceilings[goal] = plain.bound + SLACK * abs(plain.bound)
    return stages


def _solve(plain: Plain, request: Request) -> list[np.ndarray]:
    """The start is best in the first objective, so improve each of the others in turn."""
    point = plain.case.point()
    for goal in range(1, request.objectives):
        point = _found(plain.minimise(goal, _but(point, goal)))
    return [point]


def _ends(plain: Plain, window: np.ndarray) -> list[np.ndarray]:
    """HiGHS breaks the ties at each end. Ipopt does not, as that leaves it no interior."""
    count, ends, curved = len(window), [], plain.case.kind == "nonlinear"
    start = plain.case.design() if curved else None
    for first in reversed(range(count)):  # the first comes last, as the levels start beside it
        if curved:
            plain.case.load(start)  # another end may be a trap
        others = [] if curved else [i for i in range(count) if i != first]
        ceilings = window.copy()
        for goal in [first, *others]:
            point = _found(plain.minimise(goal, _but(ceilings, goal)))
            ceilings[goal] = point[goal]
        ends.insert(0, point)
    return ends


def _ceilings(plain: Plain, given: dict[int, float] | None = None) -> np.ndarray:
    return np.array([(given or {}).get(i, np.inf) for i in range(len(plain.case.objectives))])


def _but(ceilings: np.ndarray, goal: int) -> np.ndarray:
    return np.where(np.arange(len(ceilings)) == goal, np.inf, ceilings)


def _found(point: np.ndarray | None) -> np.ndarray:
    if point is None:
        raise Failure("the plain solver found no feasible point")
    return point


_CALLS = {
    "front": _front,
    "limits": _front,
    "levels": _levels,
    "priorities": _priorities,
    "solve": _solve,
}
