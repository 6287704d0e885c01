"""From a task to its result, in whichever process."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from pyomo.opt import TerminationCondition

from ..algebra.arrays import Array
from ..engines import Duals, Status
from ..engines.base import out_of_time
from ..evidence.archive import is_covered
from ..evidence.efficiency import is_proved_by, shares_show_efficiency, supporting_weights
from ..methods import METHODS
from ..problem.scaling import Scale
from ..solving.driver import Driver
from ..solving.log import Log
from ..subproblems import Family, Goal, Outcome, OutOfTime, SolveFailed
from ..subproblems.extremes import minimise
from ..subproblems.settling import settled
from .tasks import Result, Task

_BESIDE = 1e-2  # of each variable's size


def execute(family: Family, task: Task, method: Mapping[str, Any] | None = None) -> Result:
    """`method` holds the options of a published method, if the task is a run of it.

    Raises Unbounded and OutOfTime, which end the whole search.
    """
    if method is not None:
        return _run(family, task, method)
    order = family.analysis.order_at(task.start)
    try:
        outcome = last = first = _solve(family, task)
    except SolveFailed as failure:
        return Result.failed(str(failure), failure.solution.status is Status.INFEASIBLE)
    stopped = first.stopped
    if task.settle and not stopped and not _is_shown_efficient(family, task, outcome):
        if task.known is not None:
            unsettled = Result.at(family, outcome, task.largest_units)
            if is_covered(unsettled.values, unsettled.units, task.known, order):
                return unsettled
        try:
            need = replace(task.need, breaks_ties=True)
            outcome, last = settled(family, outcome, order, need, task.largest_units)
            stopped = last.stopped
        except SolveFailed as failure:
            return Result.failed(str(failure))
        except (OutOfTime, KeyboardInterrupt) as cause:
            if first.cut is None or not family.branches:
                raise
            family.shared.interrupted = isinstance(cause, KeyboardInterrupt)  # the next solve stops
            stopped = out_of_time()
    weights = np.full(len(outcome.values), np.nan)
    if outcome.shares is not None:
        weights = supporting_weights(order, outcome.shares)
    solves = list(dict.fromkeys([first, last]))
    return Result(
        outcome.x,
        outcome.values,
        _units_at(family, task, outcome),
        weights=weights,
        efficient=task.settle,
        shares=outcome.shares,
        duals=_kept_duals(family, outcome),
        cuts=[*task.cuts, *[solve.cut for solve in solves if solve.cut is not None]],
        stopped=stopped.message if stopped else "",
        others=[x for solve in solves for x in solve.others],
    )


def _units_at(family: Family, task: Task, outcome: Outcome) -> Array:
    """An exact answer beside its start keeps the units that it was solved in."""
    if task.units is not None and outcome.polished and outcome.goal is not None:
        sizes, units = outcome.goal.scale
        if (abs(outcome.x - task.start) <= _BESIDE * sizes).all():
            return units
    return family.scale_at(outcome).within(task.largest_units).units


def _kept_duals(family: Family, outcome: Outcome) -> Duals | None:
    """A linear solver starts from its own basis, so it only has to know that there is one."""
    if outcome.duals is None or not family.linear:
        return outcome.duals
    return Duals._make(np.broadcast_to(0.0, part.shape) for part in outcome.duals)


def _solve(family: Family, task: Task) -> Outcome:
    order, start = family.analysis.order_at(task.start), family.problem.point(task.start)
    subproblem = family.general(order)
    known = Outcome(start.x, start.values, shares=task.shares, duals=task.duals, source=subproblem)
    if task.weights is None and task.direction is None:
        return known
    units = task.units_in(family)
    if task.largest_units is not None:
        units = np.minimum(units, task.largest_units)
    scale = Scale(family.scaler.sizes(task.start), units)
    goal = Goal(task.start, order, scale, task.weights, task.ceiling, task.direction, task.least_t)
    goal.warm, goal.need = known, task.need
    if task.ceiling is not None:
        goal.ceiling = family.with_slack(task.ceiling, order, scale)
        if task.direction is None:
            goal.ceiling += family.room_at_tips(task.start, order, scale)
    if task.weights is None or family.branches and task.units is not None:
        return subproblem.solve(goal)
    return minimise(family, goal, start)


def _is_shown_efficient(family: Family, task: Task, outcome: Outcome) -> bool:
    order, problem = family.analysis.order_at(outcome.x), family.problem
    units = family.scale_at(outcome).units if task.largest_units is None else task.largest_units
    if family.branches:
        # With a gap, another solve would only find another point within it.
        tolerance = np.inf if family.shared.gap else family.least_gain
        cut = outcome.cut if task.weights is not None else None
        return cut is not None and is_proved_by(cut, outcome.values, order, units, tolerance)
    if outcome.shares is None:
        return False
    shares = outcome.shares * order.row_units(units)
    if order.is_orthant:
        shares = np.where(problem.constant, shares.max(), shares)
    return shares_show_efficiency(order, shares)


def _run(family: Family, task: Task, options: Mapping[str, Any]) -> Result:
    method, family.spread = METHODS[options["method"]], None
    if task.weights is not None:
        options = {**options, "weights": task.weights.tolist()}
    driver = Driver(family, method, options, Log(family.problem.names, method.name, False, None))
    condition, message = driver.drive(task.start)
    if condition == TerminationCondition.maxTimeLimit:
        raise OutOfTime
    if condition != TerminationCondition.optimal:
        return Result.failed(message.partition(". ")[0].rstrip("."))
    assert driver.run is not None
    run, verdict = driver.run, driver.verdict
    weights = np.full(len(run.point.values), np.nan) if verdict.weights is None else verdict.weights
    cuts = [] if verdict.cut is None else [verdict.cut]
    return Result.at(family, run.point, weights=weights, efficient=True, cuts=cuts)
