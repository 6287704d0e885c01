"""Where a run starts: a feasible point, and from there the compromise."""

from collections.abc import Iterator

import numpy as np
from pyomo.core import ConcreteModel, Reference, Suffix

from ..algebra.arrays import Array
from ..algebra.program import Program
from ..cones.order import orthant
from ..engines import Request, Solution, Status
from ..engines.choice import EMBEDDED, Subsolver
from ..errors import VecoptError
from ..evidence.diagnosis import most_violated, undefined
from ..evidence.efficiency import GAP_TOLERANCE
from ..evidence.feasibility import FEASIBLE, STRICT, is_feasible, violations
from ..problem import Point
from ..problem.scaling import Scale
from .extremes import efficient_end, minimise
from .family import Family
from .goal import Goal, OutOfTime, SolveFailed
from .proximal import LinearRestoration, Restoration

_MOST_RESTORATIONS = 4
_REFUSALS = Status.INFEASIBLE, Status.UNDECIDED


class Infeasible(Exception):
    """Its message says how sure the verdict is, and names the most violated constraints."""


def current_point(family: Family) -> Point | None:
    """The variables' values, if they are all there and feasible."""
    problem = family.problem
    if not is_feasible(problem, problem.given):
        return None
    point = problem.point(problem.within_bounds(problem.given))
    return point if np.isfinite(point.values + problem.offsets).all() else None


def restore(family: Family, nearest: bool) -> Point:
    """A feasible point near the variables' values; with `nearest`, in their own units."""
    problem = family.problem
    anywhere = np.zeros(len(problem.variables))
    broken = violations(problem, anywhere)[problem.constant_rows] > FEASIBLE
    if (problem.lower > problem.upper).any() or broken.any():
        culprits = most_violated(problem, anywhere, problem.constant_rows)
        raise Infeasible(f"The model is infeasible. {culprits} Relax them, or unfix a variable.")
    guesses = list(_guesses(family))
    faults = [undefined(problem, x) for x in guesses]
    failures: list[Solution] = []
    solves = 0
    # A guess with undefined objectives may still lead to a point where they are defined.
    for k in sorted(range(len(guesses)), key=lambda k: faults[k] is not None):
        x = guesses[k]
        if not is_feasible(problem, x, STRICT):
            if solves == _MOST_RESTORATIONS or not np.isfinite(problem.rows.values(x)).all():
                continue
            solves += 1
            try:
                x = _nearest_feasible(family, x, nearest and not failures, confirm=not failures)
            except SolveFailed as failure:
                failures.append(failure.solution)
                if (
                    family.analysis.convexity.of_constraints
                    and failure.solution.status in _REFUSALS
                ):
                    break
                continue
        faults[k] = undefined(problem, x)
        if faults[k] is None:
            return problem.point(x)
    refusals = [s for s in failures if s.status in _REFUSALS]
    if refusals and len(failures) == solves:
        raise Infeasible(_explanation(family, refusals[0], guesses[0]))
    if failures and not all(faults):
        raise SolveFailed(failures[-1])
    raise VecoptError(
        f"{next(filter(None, faults))}, and no start of the {len(guesses)} tried was better. Give "
        "the variables starting values, or bounds, that keep it defined."
    )


def _guesses(family: Family) -> Iterator[Array]:
    problem = family.problem
    given = problem.within_bounds(np.nan_to_num(problem.given, posinf=0.0, neginf=0.0))
    yield given
    yield problem.within_bounds(given + abs(family.scaler.nudge(given, 1e-2)))
    rng, sizes = np.random.default_rng(0), family.scaler.sizes(given)
    for spread in (1, 1, 1, 1, 10, 10, 10, 10, 1e3, 1e3):
        low = np.maximum(problem.lower, given - spread * sizes)
        high = np.minimum(problem.upper, given + spread * sizes)
        for _ in range(2):
            yield problem.within_bounds(rng.uniform(low, high))
        low, high = np.maximum(low, np.minimum(given, high)), np.maximum(high, low)
        yield problem.within_bounds(rng.uniform(low, high))


def _nearest_feasible(family: Family, x: Array, own_units: bool, confirm: bool) -> Array:
    """With `confirm`, a verdict of infeasibility has to stand a second search."""
    try:
        return _projection(family, x, x, own_units)
    except SolveFailed as failure:
        if not confirm or failure.solution.status not in _REFUSALS:
            raise
        found = _least_violation(family, x)
        if not is_feasible(family.problem, found):
            if failure.solution.x is None:  # linear solvers give no point with their verdict
                failure.solution.x = found
            raise
    try:
        return _projection(family, x, found, own_units)
    except SolveFailed:
        return family.problem.within_bounds(found)


def _projection(family: Family, x: Array, start: Array, own_units: bool) -> Array:
    linear = family.analysis.integer or (family.linear and not own_units)
    order, sizes = orthant(len(family.problem.names)), family.scaler.sizes(start)
    metric = np.full(len(x), sizes.max()) if own_units else sizes
    scale = Scale(sizes, np.ones(len(order.rows)))
    goal = Goal(start, order, scale, center=x, pull=metric ** (-1.0 if linear else -2.0))
    return family.subproblem(LinearRestoration if linear else Restoration, order).solve(goal).x


def _least_violation(family: Family, guess: Array) -> Array:
    """Ask Ipopt for any feasible point, ignoring integrality: close by, and then far away."""
    problem = family.problem
    if problem.external:
        return guess
    variables = problem.variables
    model = ConcreteModel()
    model.constraints = Reference(problem.constraints)
    model.scaling_factor = Suffix()
    model.scaling_factor.update(zip(problem.constraints, problem.row_factors.tolist()))
    engine = Subsolver(EMBEDDED, {}).engine(Program(model, problem.reader, variables))
    ends, own = [], family.scaler.sizes(guess)
    for reach in (1.0, 2.0**20, 2.0**40):
        sizes = np.maximum(own, np.minimum(reach * own, problem.upper - problem.lower))
        found = next(engine.solutions(Request(guess, sizes, deadline=family.shared.deadline)))
        if found.status is Status.TIME_LIMIT:
            raise OutOfTime
        ends.append(guess if found.x is None else found.x)
        if is_feasible(problem, ends[-1]):
            return ends[-1]
    return ends[0]


def _explanation(family: Family, refusal: Solution, guess: Array) -> str:
    problem, x = family.problem, guess if refusal.x is None else refusal.x
    culprits = most_violated(problem, x[: len(guess)])
    if family.analysis.integer and not culprits:
        culprits = "The constraints can be met, but only if the integer variables take fractions."
    if family.analysis.convexity.of_constraints:
        return f"The model is infeasible. {culprits} Relax these constraints or the bounds."
    return (
        "No feasible point was found. The constraints were not proved convex, so this verdict is "
        f"only local. {culprits} Try other starting values, or relax these constraints."
    )


def compromise(family: Family, start: Point, weights: Array | None) -> Point:
    """The point whose largest distance from the ideal, over the objective's range, is least.

    With `weights` it is the minimiser of their sum. Raises Unbounded if there is none.
    """
    order = orthant(len(family.problem.names))
    if weights is not None:
        order = family.analysis.order_at(start.x)
        return minimise(family, Goal(start.x, order, family.scale_at(start), weights), start)
    ends = [efficient_end(family, start, order, row) for row in order.rows]
    table = np.array([end.values for end in ends])
    ideal, ranges = table.min(axis=0), np.ptp(table, axis=0)
    units = np.min([family.scale_at(end).units for end in ends], axis=0)
    conflicting = ranges > 10 * GAP_TOLERANCE * units
    if not conflicting.any():
        return ends[0]
    ranges = np.where(conflicting, ranges, 1e-3 * units)
    best = ends[int(((table - ideal) / ranges).max(axis=1).argmin())]
    middle = family.problem.within_bounds(np.mean([end.x for end in ends], axis=0))
    begin = best if undefined(family.problem, middle) else family.problem.point(middle)
    scale = Scale(family.scaler.sizes(begin.x), np.minimum(family.scale_at(begin).units, ranges))
    goal = Goal(begin.x, order, scale, ceiling=ideal, direction=ranges)
    found = family.general(order).solve(goal)
    return found if found.t <= ((best.values - ideal) / ranges).max() else best
