"""From a front's scalarization to its point, in whichever process."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from pyomo.opt import TerminationCondition

from ..engines import Duals, Status
from ..engines.base import out_of_time
from ..evidence.archive import is_covered
from ..evidence.bounds import Cut
from ..evidence.feasibility import is_under
from ..methods import METHODS
from ..problem.scaling import Scale
from ..solving.driver import Driver
from ..subproblems import Candidate, Family, OutOfTime, Scalarization, SolveFailed, WarmStart
from ..subproblems.certify import Certificate, Question, made_efficient
from ..subproblems.minimise import minimise
from ..tolerances import TOL


def execute(
    family: Family, task: Scalarization, method: Mapping[str, Any] | None = None
) -> Candidate:
    """`method` holds the options of a published method, if the task is a run of it.

    Raises Unbounded and OutOfTime, which end the whole search.
    """
    if hasattr(task, "solved_in"):  # a task with a subproblem of its own
        return task.solved_in(family)
    if method is not None:
        return _run(family, task, method)
    try:
        first = _solve(family, task)
        if _oversteps(family, task, first):
            first = _solve(family, task.starting_at(first))
    except SolveFailed as failure:
        return Candidate.failed(str(failure), failure.solution.status is Status.INFEASIBLE)
    point, proof = first, Certificate(failure=first.stopped)
    if task.certify and not first.stopped:
        order = family.analysis.order_at(task.start)
        question = Question(order, order.rows @ first.values, first.warm, ranges=task.ranges)
        question.need, question.on_a_front = replace(task.need, breaks_ties=True), True
        # All other points are solved from beside or between those that have had it.
        question.saddle_test = task.is_only_a_point and task.ranges is None
        if task.known is not None and is_covered(
            first.values, family.kept(first, task.ranges).units, task.known, order
        ):
            return family.kept(first, task.ranges)
        try:
            point, proof = made_efficient(family, first, question)
        except SolveFailed as failure:
            return Candidate.failed(str(failure))
        except (OutOfTime, KeyboardInterrupt) as cause:
            if not (first.cuts and family.branches):
                raise
            family.shared.interrupted = isinstance(cause, KeyboardInterrupt)  # the next solve stops
            proof = Certificate(failure=out_of_time())
    solves = list(dict.fromkeys([first, *proof.solves]))
    point = point if point.warm or not proof.priced else replace(point, warm=proof.priced.warm)
    return family.kept(
        point,
        task.ranges,
        warm=_portable(family, point.warm),
        efficient=task.certify,
        cuts=[cut for solve in solves for cut in solve.cuts] + _tangent(family, first),
        stopped=proof.failure if family.branches else None,
        others=[x for solve in solves for x in solve.others],
    )


def _tangent(family: Family, found: Candidate) -> list[Cut]:
    """The half-space that a ray's multipliers prove. Its point may yet give way to a better one."""
    goal = found.scalarization
    if goal is None or goal.direction is None or found.warm is None or not found.cuts:
        return []
    if goal.order.curved or not family.analysis.is_convex(goal.order):
        return []
    weights = found.warm.trade_off @ goal.order.rows
    unlimited = np.full(len(goal.order.rows), np.inf)
    return [Cut(weights, unlimited, weights @ found.values - found.duality_gap)]


def _portable(family: Family, warm: WarmStart | None) -> WarmStart | None:
    """A linear solver starts from its own basis, so it only has to know that there is one."""
    if warm is None or not family.linear:
        return warm and warm._replace(source=None)
    return WarmStart(warm.trade_off, Duals._make(np.broadcast_to(0.0, d.shape) for d in warm.duals))


def _solve(family: Family, task: Scalarization) -> Candidate:
    order, start = family.analysis.order_at(task.start), family.problem.point(task.start)
    if task.is_only_a_point:
        return Candidate(start.x, start.values, warm=task.warm, cuts=task.cuts)
    units = family.scale_at(start).units if task.units is None else task.units
    if task.ranges is not None:  # on a plateau the objective's own unit means nothing
        units = np.where(units < TOL.resolution * task.ranges, np.inf, units).clip(max=task.ranges)
    goal = replace(task, order=order, scale=Scale(family.scaler.sizes(task.start), units))
    if task.epsilon is not None and task.direction is None:
        goal.epsilon = family.with_room(task.epsilon, task.start, goal)
    elif task.epsilon is not None:
        goal.epsilon = family.with_slack(task.epsilon, order, goal.scale)
    if task.weights is None or family.branches and task.units is not None:
        return family.solve(goal)
    return minimise(family, goal, start)


def _oversteps(family: Family, task: Scalarization, found: Candidate) -> bool:
    """A level has a slack in the units at the start, which may be large beside the point's own."""
    if task.epsilon is None or any(
        x is not None for x in (task.direction, task.units, task.ranges)
    ):
        return False
    order = found.scalarization.order
    units = order.row_units(family.scale_at(found).units)
    return not is_under(found.values, task.epsilon, order, units, TOL.on_front)


def _run(family: Family, task: Scalarization, options: Mapping[str, Any]) -> Candidate:
    family.spread = None
    if task.weights is not None:
        options = {**options, "weights": task.weights.tolist()}
    driver = Driver(family, METHODS[options["method"]], options)
    condition, message = driver.drive(task.start)
    if condition == TerminationCondition.maxTimeLimit:
        raise OutOfTime
    if condition != TerminationCondition.optimal:
        return Candidate.failed(message.partition(". ")[0].rstrip("."))
    assert driver.run is not None
    point, proof = driver.run.point, driver.certificate
    weights = {} if proof.weights is None else {"weights": proof.weights}
    cuts = [*getattr(point, "cuts", ()), *proof.cuts]
    return family.kept(point, efficient=True, cuts=cuts, **weights)
