"""One case from end to end: ask the solver everything, and judge what it says."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pyomo_vecopt.strategy import Strategy

from .answers import Answer, ask_front, ask_solve
from .cases import Case, make_case
from .disguise import Disguise
from .judge import Faults, Judge, false_verdict
from .reference import Inaccurate
from .truth import Truth
from .wish_judge import WishJudge
from .wishes import Wishes, draw

OUTCOMES = ("right", "unjudged", "failed", "wrong")  # a case gets the last that applies
# Beyond these, points="all" takes too long: efficient points, and variables times objectives.
MOST_POINTS_FOR_ALL = 40
LARGEST_LP_FOR_ALL = 24
GROWN_POINTS = 4
# Half of each group run under the strategy for a larger model, so every case meets both.
HALVED = (
    ("twin front", "front with options"),
    ("solve", "weights", "lexicographic", "feasible start"),
    ("all points", "solve with options"),
)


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
    drawn: dict[str, list[str]] = field(default_factory=dict)  # by call: strategy, growth, options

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


class Call(NamedTuple):
    name: str
    ask: Callable[[], Answer]
    check: Callable[[Any, Answer], Faults]  # takes a judge
    drawn: tuple[str, ...] = ()
    plain: bool = False


def try_case(seed: int, bare: bool = False) -> Verdict:
    """With `bare`, no strategy, growth or option is drawn."""
    case, verdict = make_case(seed), Verdict(seed)
    for_strategy, for_wishes = map(np.random.default_rng, case.streams)
    halves = [for_strategy.permutation(group)[: len(group) // 2] for group in HALVED]
    large = set() if bare else set(np.concatenate(halves).tolist())
    truth = None
    if case.core.fate == "solvable":
        try:
            truth = Truth(case.core, case.draft.constants)
        except Inaccurate as error:
            verdict.findings.append(Finding("unjudged", "truth", str(error)))

    def run(call: Call, judge: Judge | None) -> None:
        _run(call, judge, case, verdict, case.times_larger if call.name in large else 1)

    judge = truth and Judge(case.draft, truth)
    for call in _calls(case, truth):
        run(call, judge)
    pair = [verdict.answers["front"], verdict.answers["twin front"]]
    if judge and all(a.claim == "optimal" and a.points and judge.is_feasible(a) for a in pair):
        verdict.check("both fronts", judge.twins(*pair, same_strategy="twin front" not in large))
    if truth and not bare:
        sound = all(found.call != "front" for found in verdict.findings)
        try:
            wishes = draw(truth, pair[0] if sound else None, for_wishes)
        except Inaccurate as error:
            verdict.findings.append(Finding("unjudged", "options", str(error)))
        else:
            for call, its_wishes in _calls_with_options(case, wishes):
                run(call, WishJudge(case.draft, truth, its_wishes))
    if case.grown and not bare:
        for call in _grown_calls(case, case.grown):
            run(call, truth and Judge(case.grown.draft, truth))
    for answer in verdict.answers.values():
        answer.front = None  # a verdict goes to another process
    return verdict


def model_weights(case: Case, truth: Truth | None) -> dict[str, float]:
    """The `weights` option: the case's weights, in the model's units."""
    weights = case.weights / case.disguise.objective_units / (truth.ranges if truth else 1)
    return dict(zip(case.disguise.names, weights.tolist()))


def _run(call: Call, judge: Judge | None, case: Case, verdict: Verdict, times_larger: int) -> None:
    with Strategy.overriding(times_larger=times_larger):
        answer = verdict.answers[call.name] = call.ask()
    strategy = [f"times_larger={times_larger}"] if times_larger > 1 else []
    verdict.drawn[call.name] = [*strategy, *call.drawn]
    verdict.check(call.name, false_verdict(case.core.fate, answer))
    # Unscaled, a subsolver may well give up. The promise is only that the checks stay.
    excused = call.plain and not answer.note.startswith("crashed")
    if answer.claim == "failed" and not excused:
        verdict.findings.append(Finding("failed", call.name, answer.note))
    if judge:
        verdict.check(call.name, call.check(judge, answer))


def _calls(case: Case, truth: Truth | None) -> Iterator[Call]:
    disguise, start = case.disguise, case.start
    front, solve = partial(ask_front, disguise, start), partial(ask_solve, disguise, start)
    check = partial(Judge.front, asked=case.points)
    yield Call("front", partial(front, case.points), check)
    yield Call("twin front", partial(ask_front, case.twin, start, case.points), check)
    if truth and _all_is_few(case, truth):
        yield Call("all points", partial(front, "all"), partial(Judge.front, asked="all"))
    if case.core.fate == "endless":  # whether one solve has an answer depends on its weights
        return
    present = start if case.start_kind == "feasible" else None
    yield Call("solve", solve, partial(_solved, start=present))
    ask = partial(solve, start="free", weights=model_weights(case, truth))
    weights = case.weights / (truth.ranges if truth else 1)
    yield Call("weights", ask, partial(_solved, weights=weights))
    ask = partial(solve, method="lexicographic")
    yield Call("lexicographic", ask, partial(_solved, ranking=disguise.objective_order))
    if case.core.fate != "infeasible":
        present = case.feasible_start
        ask = partial(ask_solve, disguise, present)
        yield Call("feasible start", ask, partial(_solved, start=present))


def _calls_with_options(case: Case, wishes: Wishes) -> Iterator[tuple[Call, Wishes]]:
    def in_words(options: dict[str, Any]) -> tuple[str, ...]:
        return tuple(f"{k}={'front' if k == 'known' else v}" for k, v in options.items())

    options = wishes.options(case.disguise)
    options = options if wishes.levels else {"points": wishes.points, **options}
    ask = partial(ask_front, case.disguise, case.start, **{"points": None, **options})
    check = WishJudge.steered_front
    yield Call("front with options", ask, check, in_words(options), wishes.plain), wishes
    wishes = wishes.for_solve()
    if options := wishes.options(case.disguise):
        ask = partial(ask_solve, case.disguise, case.start, **options)
        check = WishJudge.steered_solve
        yield Call("solve with options", ask, check, in_words(options), wishes.plain), wishes


def _grown_calls(case: Case, grown: Disguise) -> Iterator[Call]:
    draft = grown.draft
    size = f"{len(draft.variables)} variables", f"{len(draft.constraints)} rows", *draft.traits
    start = None if case.start is None else draft.lift(case.start)
    ask = partial(ask_front, grown, start, GROWN_POINTS)
    yield Call("grown front", ask, partial(Judge.front, asked=GROWN_POINTS), size)
    if case.core.fate != "endless":
        present = start if case.start_kind == "feasible" else None
        ask = partial(ask_solve, grown, start)
        yield Call("grown solve", ask, partial(_solved, start=present), size)


def _solved(judge: Judge, answer: Answer, **wishes: Any) -> Faults:
    for point in answer.points:
        yield from judge.solve(point, **wishes)


def _all_is_few(case: Case, truth: Truth) -> bool:
    if case.family == "integer_whole":
        return len(truth.known) <= MOST_POINTS_FOR_ALL
    return case.family == "linear" and case.core.n * truth.count <= LARGEST_LP_FOR_ALL
