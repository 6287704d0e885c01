"""The first points: a feasible one inside the limits, and then the anchor points."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..algebra.arrays import Array
from ..engines import Effort, Solution, Status
from ..errors import VecoptError
from ..evidence.diagnosis import undefined
from ..evidence.feasibility import is_under
from ..subproblems import Candidate, Scalarization, SolveFailed, Unbounded
from ..subproblems.minimise import MOST_RESCALINGS
from ..subproblems.start import any_feasible_point, first_guess, goes_straight_to_anchors
from ..tolerances import TOL
from .ends import grow_towards, is_never_attained
from .state import Search

_NARROW = 10.0  # an end whose unit is this many ranges is sought again, in those ranges
_MOST_CHALLENGES = 8  # rounds of further starts that each change the front


def feasible_point(search: Search) -> Candidate:
    family = search.family
    return search.runner.once("start", lambda: family.kept(any_feasible_point(family)))


def guessed_start(search: Search) -> Candidate | None:
    """The variables' values, feasible or not, where they will do in place of a feasible point.

    A resumed run takes the first run's start, or it would find none of its solves again.
    """
    family, runner, guess = search.family, search.runner, first_guess(search.problem)
    if start := runner.recall("guess") or runner.recall("start"):
        return start
    if goes_straight_to_anchors(family) and not undefined(family.problem, guess):
        return runner.once("guess", lambda: family.kept(family.problem.point(guess)))
    return None


def nearest_under(search: Search, start: Candidate, ceiling: Array, moved: Array) -> Candidate:
    """A point just under the ceiling, by a ray in the rows `moved`; else the nearest, or none."""
    for _ in range(MOST_RESCALINGS):
        direction = start.units * moved
        ray = Scalarization(start.x, None, ceiling, direction, least_t=-TOL.beside, certify=False)
        (first,) = search.retried([ray], search.run([ray]), may_be_empty=True)
        if not first.failure and is_under(first.values, ceiling, search.order, first.units):
            return first
        # A ray is only as accurate as the units at its start, which a penalty may have set.
        if first.failure or (start.units < _NARROW * first.units).all():
            break
        start = first
    (answers,) = search.multistart.improved([ray], [first])
    return min(
        answers or [first],
        key=lambda point: (
            point.failure or ((point.values - ceiling)[moved] / direction[moved]).max()
        ),
    )


def feasible_start(search: Search) -> Candidate:
    """Within the limits."""
    start, ceiling = feasible_point(search), search.window.ceiling
    if (start.values <= ceiling).all():
        return start
    tried = [nearest_under(search, start, ceiling, np.isfinite(ceiling))]
    # A ray may stop at its gap outside the limits, so only a solve within them can refuse them.
    start = start if tried[0].failure else tried[0]
    within = Scalarization(start.x, 0 * start.units, ceiling, units=start.units, certify=False)
    for further in ([], [within] * search.family.branches):
        tried += search.run(further)
        if not (last := tried[-1]).failure and is_under(
            last.values, ceiling, search.order, last.units
        ):
            return last
    is_refusal = last.infeasible if search.family.branches else not last.failure
    if not is_refusal:
        raise SolveFailed(Solution(Status.FAILED, last.failure or "its plan broke the limits"))
    nearest = "" if tried[0].failure else f" The nearest has {search.describe(tried[0].x)}."
    local = ", or raise restarts: the search is only local" * search.local
    raise VecoptError(f"No feasible point was found within limits.{nearest} Widen them{local}.")


def find_anchors(search: Search) -> None:
    """Minimise each generator of the dual cone, and make the best of each efficient.

    Towards an end that is out of reach the front grows as far as it can.
    """
    if search.has_ends:
        return
    corners, before = search.order.dual_corners(), len(search.failures)
    smooth = not (search.family.linear or search.family.branches)
    try:
        ends: list[Candidate | Unbounded] = [*_minimisers(search, corners)]
    except Unbounded:
        if not smooth:
            raise
        ends = [_alone(search, row) for row in corners]
    false = [
        end
        for end, row in zip(ends, corners)
        if smooth and isinstance(end, Candidate) and is_never_attained(search, end, row)
    ]
    search.archive.drop(false)
    for end, row in zip(ends, corners):
        if isinstance(end, Unbounded) or end.failure or end in false:
            grow_towards(search, row, feasible_start(search), end)
    search.has_ends = len(search.failures) == before
    if search.has_ends:
        _sharpen(search)


def _minimisers(search: Search, rows: Array) -> list[Candidate]:
    family, guess = search.family, guessed_start(search)
    if guess and not search.window.is_open:
        # The simplex method enters the limits by itself. At the origin no penalty swells the units.
        origin = family.problem.point(family.problem.within_bounds(0 * guess.x))
        guess = family.kept(origin) if family.linear and not family.branches else None
    if guess:
        tasks = [_anchor_task(search, guess, row) for row in rows]
        firsts = search.run([task.needing(effort=Effort.FAIR) for task in tasks])
        if not any(result.failure for result in firsts):
            return add_minimisers(search, tasks, rows, firsts)
    start = feasible_start(search)
    tasks = [_anchor_task(search, start, row) for row in rows]
    return add_minimisers(search, tasks, rows, search.retried(tasks, search.run(tasks)))


def _alone(search: Search, row: Array) -> Candidate | Unbounded:
    try:
        return _minimisers(search, row[None])[0]
    except Unbounded as cause:
        return cause


def _sharpen(search: Search) -> None:
    """Tolerances have to mean a share of the range, which is known only now."""
    archive = search.archive
    if len(archive.points) < 2 or search.loose_ends or not search.window.is_open:
        return
    ranges, limit = archive.ranges, _NARROW * TOL.gain / search.family.least_gain
    ends = [(end, row) for end, row in _ends(search) if (end.units > limit * ranges).any()]
    if not search.family.branches:  # whose plans are told apart exactly
        archive.narrow(ranges)
    _solve_again(search, ends)


def _ends(search: Search) -> list[tuple[Candidate, Array]]:
    """For each generator of the dual cone, the best point so far."""
    archive = search.archive
    return [
        (archive.points[(archive.values @ row).argmin()], row)
        for row in search.order.dual_corners()
    ]


def _solve_again(search: Search, ends: list[tuple[Candidate, Array]]) -> None:
    ranges = search.archive.ranges
    tasks = [_anchor_task(search, end, row).starting_at(end) for end, row in ends]
    found = zip(search.run([replace(task, ranges=ranges) for task in tasks]), ends)
    checks = [_made_efficient(search, end, row) for end, (_, row) in found if not end.failure]
    search.run([replace(check, ranges=ranges) for check in checks])


def defended(
    search: Search,
    place: Callable[[], list[Candidate]],
    count: int,
    is_overtaken: Callable[[], bool] = lambda: False,
) -> list[Candidate]:
    """The points that `place` chooses, once further starts add no more to the archive.

    `count` points are to cover the front. An end that another point has beaten is solved again
    from that point.
    """
    multistart, archive, doubted = search.multistart, search.archive, False
    ends, chosen = _ends(search), place()
    for left in reversed(range(_MOST_CHALLENGES)):
        before = set(archive.points)
        multistart.challenge(chosen, count)
        if (left < 2 or before.issuperset(archive.points)) and not doubted:
            multistart.doubt(chosen)
            doubted = True
        if search.has_ends and multistart.spent:
            _solve_again(search, [new for old, new in zip(ends, _ends(search)) if old[0] != new[0]])
        if before.issuperset(archive.points) or is_overtaken():
            break
        ends, chosen = _ends(search), place()
    return chosen


def add_minimisers(
    search: Search, tasks: list[Scalarization], weights: Array, firsts: Sequence[Candidate]
) -> list[Candidate]:
    """For each task the best of its result and of further starts, made efficient; or a failure."""
    ends, checks = list(firsts), {}
    for k, answers in enumerate(search.multistart.improved(tasks, firsts)):
        if answers:
            best = _best(search, answers, weights[k])
            checks[k] = _made_efficient(search, best, weights[k])
            if best.stopped:
                search.loose_ends.append((tasks[k], best))
    checked = search.retried(list(checks.values()), search.run(list(checks.values())))
    for k, result in zip(checks, checked):
        ends[k] = result
    return ends


def under_limits(search: Search, start: Array, weights: Array) -> Scalarization:
    ceiling = None if search.window.is_open else search.window.ceiling
    return Scalarization(start, weights, ceiling, certify=False, purpose="anchor point")


def _floor_of(search: Search, row: Array) -> float:
    """Limits reach the search only under the orthant, where a row is one objective."""
    return search.window.floor[row.argmax()] if np.count_nonzero(row) == 1 else -np.inf


def _anchor_task(search: Search, start: Candidate, row: Array) -> Scalarization:
    floor = _floor_of(search, row)
    if np.isinf(floor):
        return under_limits(search, start.x, row)
    ceiling = np.where(row > 0, floor, search.window.ceiling)
    return Scalarization(start.x, None, ceiling, row * start.units, least_t=0.0, certify=False)


def _best(search: Search, results: list[Candidate], row: Array) -> Candidate:
    """The least in this row; among ties, the least in all rows together."""
    reached = np.maximum([row @ result.values for result in results], _floor_of(search, row))
    tie = TOL.gain * (abs(row) * results[reached.argmin()].units).max()
    ties = [result for result, value in zip(results, reached) if value <= reached.min() + tie]
    balanced = search.balanced(ties[0].x)
    return min(
        ties, key=lambda result: round(float(balanced @ (result.values - ties[0].values)), 4)
    )


def _made_efficient(search: Search, end: Candidate, row: Array) -> Scalarization:
    floor = _floor_of(search, row)
    if row @ end.values > floor + TOL.gain * row @ end.units or len(row) == 1:
        return Scalarization(end.x, warm=end.warm, cuts=end.cuts)
    # Going below the floor is worth nothing, so spend that room on the others.
    others = under_limits(search, end.x, search.balanced(end.x) * (row == 0))
    return replace(others, epsilon=np.where(row > 0, floor, search.window.ceiling), certify=True)
