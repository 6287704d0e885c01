"""One case from end to end: ask the solver everything, and judge what it says."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from .answers import Answer, ask_front, ask_solve
from .cases import Case, make_case
from .judge import Faults, Judge, false_verdict
from .reference import Inaccurate
from .truth import Truth

OUTCOMES = ("right", "unjudged", "failed", "wrong")  # a case gets the last that applies
# Beyond these, points="all" takes too long: efficient points, and variables times objectives.
MOST_POINTS_FOR_ALL = 40
LARGEST_LP_FOR_ALL = 24


@dataclass(frozen=True)
class Finding:
    outcome: str
    call: str
    reason: str


@dataclass
class Verdict:
    seed: int
    findings: list[Finding] = field(default_factory=list)
    answers: dict[str, Answer] = field(default_factory=dict)

    @property
    def worst(self) -> Finding | None:
        return max(self.findings, key=lambda found: OUTCOMES.index(found.outcome), default=None)

    @property
    def outcome(self) -> str:
        return self.worst.outcome if self.worst else "right"

    def check(self, call: str, faults: Faults) -> None:
        try:
            for reason in faults:
                self.findings.append(Finding("wrong", call, reason))
        except Inaccurate as error:
            self.findings.append(Finding("unjudged", call, str(error)))


def try_case(seed: int) -> Verdict:
    case, verdict = make_case(seed), Verdict(seed)
    judge = None
    if case.core.fate == "solvable":
        try:
            judge = Judge(case.draft, Truth(case.core, case.draft.constants))
        except Inaccurate as error:
            verdict.findings.append(Finding("unjudged", "truth", str(error)))
    for call, answer, check in _calls(case, judge):
        verdict.answers[call] = answer
        verdict.check(call, false_verdict(case.core.fate, answer))
        if answer.claim == "failed":
            verdict.findings.append(Finding("failed", call, answer.note))
        if judge:
            verdict.check(call, check(judge, answer))
    pair = [verdict.answers["front"], verdict.answers["twin front"]]
    if judge and all(a.claim == "optimal" and a.points and judge.is_feasible(a) for a in pair):
        verdict.check("both fronts", judge.twins(*pair))
    return verdict


def model_weights(case: Case, truth: Truth | None) -> dict[str, float]:
    """The `weights` option: the case's weights, in the model's units."""
    weights = case.weights / case.disguise.objective_units / (truth.ranges if truth else 1)
    return dict(zip(case.disguise.names, weights.tolist()))


def _calls(
    case: Case, judge: Judge | None
) -> Iterator[tuple[str, Answer, Callable[[Judge, Answer], Faults]]]:
    disguise, start, truth = case.disguise, case.start, judge.truth if judge else None
    check = partial(Judge.front, asked=case.points)
    yield "front", ask_front(disguise, start, case.points), check
    yield "twin front", ask_front(case.twin, start, case.points), check
    if truth and _all_is_few(case, truth):
        yield "all points", ask_front(disguise, start, "all"), partial(Judge.front, asked="all")
    if case.core.fate == "endless":  # whether one solve has an answer depends on its weights
        return
    present = start if case.start_kind == "feasible" else None
    yield "solve", ask_solve(disguise, start), partial(_solved, start=present)
    answer = ask_solve(disguise, start, start="free", weights=model_weights(case, truth))
    yield "weights", answer, partial(_solved, weights=case.weights / (truth.ranges if truth else 1))
    answer = ask_solve(disguise, start, method="lexicographic")
    yield "lexicographic", answer, partial(_solved, ranking=disguise.objective_order)
    if case.core.fate != "infeasible":
        present = case.feasible_start
        yield "feasible start", ask_solve(disguise, present), partial(_solved, start=present)


def _solved(judge: Judge, answer: Answer, **wishes: Any) -> Faults:
    for point in answer.points:
        yield from judge.solve(point, **wishes)


def _all_is_few(case: Case, truth: Truth) -> bool:
    if case.family == "integer_whole":
        return len(truth.known) <= MOST_POINTS_FOR_ALL
    return case.family == "linear" and case.core.n * truth.count <= LARGEST_LP_FOR_ALL
