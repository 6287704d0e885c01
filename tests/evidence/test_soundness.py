"""A slice of `make soundness`: random untidy models, judged by CVXPY or by enumeration."""

from dataclasses import replace

import numpy as np
import pytest

import pyomo_vecopt as vo
from soundness import report
from soundness.answers import Answer, Point, claim_in
from soundness.cases import make_case
from soundness.core import Core, Function
from soundness.draft import Draft
from soundness.growth import grow
from soundness.trial import try_case
from soundness.truth import Truth
from soundness.wish_judge import WishJudge
from soundness.wishes import Limits, Wishes

# Each of these once showed a fault of its own kind.
KEPT = [25, 30, 38, 47, 55, 111, 259, 1121, 1930, 3045, 3132, 3144, 3171, 3227, 3350, 3448]
KEPT += [3497, 10673, 10813, 10950, 11653, 11743, 21012, 40531, 60407]


KEPT_WITH_OPTIONS = [300013, 400052, 400073, 611988, 830036, 830240, 830401, 830423, 830612]
KEPT_WITH_OPTIONS += [500003, 840043, 840458, 840494, 850015, 850214, 850269, 860051, 860243]
KEPT_WITH_OPTIONS += [850130, 860155, 860252, 860299, 870170, 870371, 830221, 860012, 860114]
KEPT_WITH_OPTIONS += [870277, 880063, 880129, 880291, 890224, 870199, 900049, 920135, 921131]
KEPT_WITH_OPTIONS += [931091, 940181, 940349, 1000231, 1000359, 1010238, 1011065, 1011275, 1011431]
KEPT_WITH_OPTIONS += [1010245, 1034249, 1036775, 1040574, 1041492, 1011108, 1032839]
KEPT_WITH_OPTIONS += [1060165, 1060495, 1070012, 1032467, 1036019, 1219289, 1234463, 1273709]
KEPT_WITH_OPTIONS += [1285181, 1321247, 1400372, 1400647, 1410814, 1215827]


@pytest.mark.parametrize("seed", [*range(2, 8), *KEPT, *KEPT_WITH_OPTIONS])
def test_a_random_untidy_model(seed):
    verdict = try_case(seed, bare=seed in KEPT)
    assert verdict.outcome in ("right", "unjudged"), report.line(verdict)


def test_a_continuous_stretch_outside_the_limits_is_not_followed_for_ever():
    answer = try_case(1030025).answers["front with options"]
    assert answer.points and "a continuous stretch" in answer.note
    assert "time_limit" not in answer.note


@pytest.mark.parametrize("seed", range(2, 8))
def test_growth_is_past_the_switches_and_keeps_a_plan_and_its_values(seed):
    case = make_case(seed)
    grown = grow(case.draft, np.random.default_rng(seed))
    assert min(len(grown.used()), len(grown.constraints)) > 1000
    assert (sum(v.integer for v in grown.variables) > 200) == case.core.integer.any()
    plan, before = grown.lift(case.feasible_start), case.draft
    assert max(grown.violations(plan).values()) <= 1e-12
    assert grown.objective_values(plan) == pytest.approx(
        before.objective_values(case.feasible_start)
    )


def test_a_refusal_of_limits_is_told_from_an_infeasible_model():
    case = make_case(6)
    beyond = Truth(case.core, case.draft.constants).ideal - 1
    wishes = Wishes(3, Limits(beyond - np.inf, beyond, None))
    with pytest.raises(vo.VecoptError) as refusal:
        vo.pareto_front(case.disguise.build(), points=3, **wishes.options(case.disguise))
    assert claim_in(str(refusal.value)) == "unmet"


# The judge of options, on a front that runs straight from A to B to C. P and Q lie on it.
A, P, B, Q, C = (0, 3), (0.5, 2), (1, 1), (2, 0.5), (3, 0)
BEHIND = (1.3, 1.3)  # by a tenth of each range
INF = np.inf


def said(*values, gap=0.0, **claims):
    points = [Point(np.array(v, float), np.array(v, float), gap) for v in values]
    return Answer("optimal", points=points, **claims)


def within(ceiling, floor=(-INF, -INF), witness=B, points=3, **wishes):
    witness = witness and np.array(witness, float)
    return Wishes(points, Limits(np.array(floor), np.array(ceiling), witness), **wishes)


def faults(check, wishes, answer):
    core = Core(np.zeros(2), np.full(2, 4.0), np.zeros(2, bool), np.full(2, 2.0))
    core.add_row(np.array([2, 1]), lower=3)
    core.add_row(np.array([1, 2]), lower=3)
    core.objectives = [Function(axis) for axis in np.eye(2)]
    draft = Draft(core)
    draft.objectives = [draft.sum_of(objective) for objective in core.objectives]
    return " ".join(check(WishJudge(draft, Truth(core, np.zeros(2)), wishes), answer))


ZOOM, LEVELS, LOOSE = within((2, 2)), Wishes(3, levels=[0.5, 2]), Wishes(3, mip_gap=0.1)
UNMET = Answer("unmet")


@pytest.mark.parametrize(
    ("wishes", "true", "false", "words"),
    [
        (ZOOM, said(P, B, Q), said(P, B, C), "outside its limits"),
        (within((2, 2), (0.6, 0), points=2), said(B, Q), said(P, Q), "outside its limits"),
        (ZOOM, said(P, B, Q), said(P, BEHIND, Q, gap=np.nan), "all objectives can improve"),
        (ZOOM, said(P, B, Q), said(P, B, (-1, 0)), "breaks"),
        (ZOOM, said(P, B, Q), said(P, B, (1.5, 0.75)), "best value within the limits"),
        (ZOOM, said(P, B, Q), said(P, Q), "2 points of 3"),
        (ZOOM, said(P, B, Q), said(P, B, (1.5, 0.75), Q), "3 were asked for"),
        (ZOOM, said(P, B, Q), UNMET, "are refused"),
        (within((0.9, 0.9), witness=None), UNMET, said(B), "outside its limits"),
        (LEVELS, said(P, Q), said(P, B), "best at a level"),
        (LEVELS, said(P, Q), said(B, Q), "no point meets"),
        (LEVELS, said(P, Q), said(P, B, Q), "3 points for 2 levels"),
        (LEVELS, said(P, Q), said(Q, unreached=1), "out of reach"),
        (replace(LEVELS, levels=[-1, 2]), said(Q, unreached=1), said(Q), "out of reach"),
        (Wishes(3, known=said(P)), said(A, P, C), said(A, B, C), "is not kept"),
        (LOOSE, said(A, BEHIND, C, gap=0.101), said(A, BEHIND, C, gap=0.099), "gap is given"),
        (LOOSE, said(A, B, C), said(A, B, BEHIND, gap=1.0), "dominates"),
        # Limits halve the ranges, and so double the gap.
        (
            within((2, 2), mip_gap=0.1),
            said(P, BEHIND, Q, gap=0.201),
            said(P, BEHIND, Q, gap=0.199),
            "gap is given",
        ),
        # B is a third of the root of a half from the chord, with limits or without.
        (Wishes(2), said(A, C, error_bound=0.236), said(A, C, error_bound=0.235), "error bound"),
        (
            within((2, 2), points=2),
            said(P, Q, error_bound=0.236),
            said(P, Q, error_bound=0.235),
            "error bound",
        ),
        (
            Wishes(5, max_error=0.1),
            said(A, B, C, error_bound=0.05),
            said(A, C, error_bound=0.3),
            "above max_error",
        ),
    ],
)
def test_the_judge_tells_a_false_front_from_a_true_one(wishes, true, false, words):
    assert not faults(WishJudge.steered_front, wishes, true)
    assert words in faults(WishJudge.steered_front, wishes, false)


@pytest.mark.parametrize(
    ("wishes", "false", "words"),
    [
        (ZOOM, said(C), "outside its limits"),
        (ZOOM, said(BEHIND, gap=np.nan), "all objectives can improve"),
        (ZOOM, UNMET, "are refused"),
        (LOOSE, said(BEHIND, gap=0.01), "gap is given"),
    ],
)
def test_the_judge_tells_a_false_solve_from_a_true_one(wishes, false, words):
    assert not faults(WishJudge.steered_solve, wishes, said(B))
    assert words in faults(WishJudge.steered_solve, wishes, false)
