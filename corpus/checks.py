"""Judges an answer by the Pyomo model and a plain solver. It has none of our solver's code."""

from contextlib import nullcontext
from dataclasses import replace

import numpy as np

from benchmarks.runner import Failure
from corpus import loop
from corpus.case import Case
from corpus.feasibility import broken
from corpus.ours import Answer
from corpus.plain import Plain, for_plain_solvers, plain_solver
from corpus.requests import SLACK, Request, size

# A difference counts beyond these shares of an objective's range and of its value, added up.
LINEAR = 1e-5, 1e-7
NONLINEAR = 1e-3, 1e-5
ROOMS = 0, 1e-3, 1e-1  # shares of that, given to levels at which the plain solver finds nothing


class Wrong(Exception):
    """The answer is wrong. In contrast, `Failure` says that the plain solver could not tell."""


def check_designs(case: Case, answer: Answer) -> None:
    """Every design is feasible, and has the objective values that were reported."""
    for i, (point, design) in enumerate(zip(answer.points, answer.designs, strict=True)):
        case.load(design)
        if fault := broken(case):
            raise Wrong(f"at point {i}, {fault}")
        scale = np.abs(answer.points).max(axis=0)
        if not np.all(np.abs(case.point() - point) <= 1e-9 * (1 + scale) + 1e-7 * np.abs(point)):
            raise Wrong(f"point {i} is reported as {point}, but is {case.point().tolist()}")


def rivals_for(case: Case, request: Request) -> list[list[float]]:
    """The least that the checks need of the loop, for when its timed run gave nothing."""
    if request.call == "solve":
        return []
    return loop.answer(case, replace(request, points=request.objectives), nullcontext()).points


def check_optimality(
    case: Case, request: Request, answer: Answer, rivals: list[list[float]]
) -> None:
    """The answer does what was asked, and is efficient. `rivals` are the loop's points."""
    if not answer.points:
        raise Wrong("there is no point, and no failure was reported")
    if request.ranges is None:
        raise Failure("the ends of the front are not known")
    judge = _Judge(case, request, answer, np.array(rivals).reshape(-1, request.objectives))
    if request.call in ("front", "limits"):
        judge.spans_the_front()
    elif request.call == "levels":
        judge.meets_the_levels()
    elif request.call == "priorities":
        judge.keeps_the_priorities()
    else:
        judge.loses_nothing()
    judge.beats_the_rivals()
    judge.is_efficient()


class _Judge:
    def __init__(self, case: Case, request: Request, answer: Answer, rivals: np.ndarray) -> None:
        self.case, self.request, self.designs, self.rivals = case, request, answer.designs, rivals
        self.names = [objective.name for objective in case.objectives]
        self.points, self.ranges = np.array(answer.points), np.array(request.ranges)
        if request.call == "limits":
            self.ranges = np.ptp(rivals, axis=0)
        elif request.call in ("priorities", "solve"):
            self.ranges = size(self.points[0], self.ranges)

    def noise(self, values: np.ndarray) -> np.ndarray:
        of_range, of_value = NONLINEAR if self.case.kind == "nonlinear" else LINEAR
        return of_range * self.ranges + of_value * np.abs(values) + 1e-9

    def allowed(self, values: np.ndarray) -> np.ndarray:
        return self.noise(values) + self.request.gap * np.abs(values)

    def spans_the_front(self) -> None:
        request, points, rivals = self.request, self.points, self.rivals
        if np.any(points[:, 0] - self.noise(points)[:, 0] > request.limit):
            raise Wrong(f"a point lies beyond the limit on {self.names[0]}")
        for i in range(request.objectives):
            self._reaches(points, rivals[rivals[:, i].argmin()], i, "at its end")
        if len(points) > request.points:
            raise Wrong(f"there are {len(points)} points for {request.points}")
        ours, theirs = self._distinct(points), self._distinct(rivals)
        if len(points) < request.points and not request.gap and ours < theirs:
            raise Wrong(f"there are {ours} points, and the loop has {theirs}")
        if request.objectives == 2:
            # Evenly spread points leave no part of a curve further ahead than half of this.
            spacing = 2 * self.ranges / (request.points - 1)
            for rival in rivals:
                if not np.all(points - self.allowed(points) <= rival + spacing, axis=1).any():
                    raise Wrong(f"the front has a hole at the loop's point {self._shown(rival)}")

    def meets_the_levels(self) -> None:
        for level, rival in zip(self.request.levels, self.rivals, strict=True):
            within = self.points[self.points[:, 1] - self.noise(self.points)[:, 1] <= level]
            where = f"at the level {self.case.signs[1] * level:.9g}"
            if not len(within):
                raise Wrong(f"there is no point {where}")
            self._reaches(within, rival, 0, where)

    def keeps_the_priorities(self) -> None:
        for i, stage in enumerate(self.rivals):
            slack = SLACK if i < self.request.objectives - 1 else 0
            self._reaches(self.points, stage + slack * np.abs(stage), i, "by its priority")

    def loses_nothing(self) -> None:
        self.case.load(self.request.start)
        start = self.case.point()
        if np.any(self.points[0] > start + self.noise(start)):
            raise Wrong(
                f"{self._shown(self.points[0])} is worse than the start, {self._shown(start)}"
            )

    def beats_the_rivals(self) -> None:
        """On a nonconvex model the loop may have found what no solve from our point would."""
        for i, point in enumerate(self.points):
            for rival in self.rivals[np.all(self.rivals < point - self.allowed(point), axis=1)]:
                raise Wrong(f"point {i} is dominated by the loop's {self._shown(rival)}")

    def is_efficient(self) -> None:
        """No objective can gain at a point's own levels. With a gap, one at least cannot."""
        gap = self.request.gap
        plain = plain_solver(for_plain_solvers(self.case), gap, warm=False)
        doubts, settled = [], set()
        for goal in range(self.request.objectives):
            for i in [i for i in range(len(self.points)) if i not in settled]:
                try:
                    self._cannot_gain(plain, i, goal)
                    settled |= {i} if gap else set()
                except (Wrong, Failure) as doubt:
                    doubts.append((i, doubt))
        doubts = [(i, doubt) for i, doubt in doubts if i not in settled]
        unsure = {i for i, doubt in doubts if gap and isinstance(doubt, Failure)}
        for i, doubt in doubts:
            if isinstance(doubt, Wrong) and i not in unsure:
                raise doubt
        for i, doubt in doubts:
            if isinstance(doubt, Failure):
                raise Failure(f"at the levels of point {i}, {doubt}")

    def _cannot_gain(self, plain: Plain, i: int, goal: int) -> None:
        point, failure = self.points[i], Failure("the plain solver found no feasible point")
        for room in ROOMS:
            ceilings = point + room * self.noise(point)
            ceilings[goal] = np.inf
            plain.case.load(self.designs[i])
            try:
                best = plain.minimise(goal, ceilings)
            except Failure as error:
                best, failure = None, error
            if best is None:
                continue
            if best[goal] + plain.bought(best - point) >= (point - self.allowed(point))[goal]:
                return
            if room:
                raise Failure("the plain solver needs room, and with that it finds a gain")
            raise Wrong(f"point {i}, {self._shown(point)}, is dominated by {self._shown(best)}")
        raise failure

    def _reaches(self, points: np.ndarray, target: np.ndarray, i: int, where: str) -> None:
        best = points[points[:, i].argmin()]
        if best[i] - self.allowed(best)[i] > target[i]:
            ours, theirs = self.case.signs[i] * best[i], self.case.signs[i] * target[i]
            raise Wrong(f"{self.names[i]} is {ours:.9g} {where}; the loop has {theirs:.9g}")

    def _distinct(self, points: np.ndarray) -> int:
        """How many are left when those that another one covers are dropped."""
        kept: list[np.ndarray] = []
        for point in points[np.lexsort(points.T[::-1])]:
            if not any(np.all(other <= point + self.noise(point)) for other in kept):
                kept = [other for other in kept if np.any(point > other + self.noise(other))]
                kept.append(point)
        return len(kept)

    def _shown(self, point: np.ndarray) -> str:
        return "(" + ", ".join(f"{value:.9g}" for value in self.case.signs * point) + ")"
