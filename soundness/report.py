"""Verdicts as text, and whether they meet the target."""

import io
import textwrap
from collections import Counter

import numpy as np

from .cases import family_of, make_case
from .families import FAMILIES
from .trial import Verdict, model_weights
from .truth import Truth

MOST_FAILED = 0.01  # the target: none wrong, and at most this share failed
COLUMNS = ("right", "wrong", "failed", "unjudged")


def passes(verdicts: list[Verdict]) -> bool:
    counts = Counter(verdict.outcome for verdict in verdicts)
    return not counts["wrong"] and counts["failed"] <= MOST_FAILED * len(verdicts)


def line(verdict: Verdict) -> str:
    """The case and its worst finding."""
    case = make_case(verdict.seed)
    text = f"{verdict.outcome} {case.seed} {case.family} [{', '.join(case.traits)}]"
    if worst := verdict.worst:
        drawn = f" ({', '.join(how)})" if (how := verdict.drawn.get(worst.call)) else ""
        text += f" {worst.call}{drawn}: {textwrap.shorten(worst.reason, 200)}"
    return text


def table(verdicts: list[Verdict]) -> str:
    groups = {name: [v for v in verdicts if family_of(v.seed) == name] for name in FAMILIES}
    rows: list[list[object]] = [["family", "cases", *COLUMNS]]
    for name, group in {**groups, "all": verdicts}.items():
        if counts := Counter(verdict.outcome for verdict in group):
            rows.append([name, len(group), *(counts[column] for column in COLUMNS)])
    return "\n".join(f"{name:14}" + "".join(f"{c:>9}" for c in cells) for name, *cells in rows)


def describe(verdict: Verdict) -> str:
    """The model, the truth, and every answer and finding."""
    case, out = make_case(verdict.seed), io.StringIO()
    case.disguise.build(case.start).pprint(out)
    lines = [out.getvalue(), "Values are the core's: f0, f1, ... minimised, in tidy units."]
    with np.printoptions(precision=9, suppress=True, linewidth=100):
        truth = None
        if case.core.fate == "solvable" and all(f.call != "truth" for f in verdict.findings):
            truth = Truth(case.core, case.draft.constants)
            lines += [f"ideal {truth.ideal}", f"ranges {truth.ranges}", f"ends\n{truth.ends}"]
        lines.append(f"feasible start {case.draft.objective_values(case.feasible_start)}")
        lines.append(f"points={case.points}, weights={model_weights(case, truth)}")
        for call, answer in verdict.answers.items():
            lines.append(f"\n{call}: {answer.claim} {answer.note}")
            lines += [f"  with {setting}" for setting in verdict.drawn[call]]
            lines += [f"  {point.reported} gap {point.gap:.2g}" for point in answer.points]
            if answer.error_bound is not None:
                lines.append(f"  error bound {answer.error_bound:.2g}")
    lines += ["", *(f"{f.outcome}, {f.call}: {f.reason}" for f in verdict.findings), line(verdict)]
    return "\n".join(lines)
