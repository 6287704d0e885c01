"""Where a run starts: a feasible point, and from there the compromise."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from ..algebra.arrays import Array
from ..cones.order import orthant
from ..engines import Need, Solution, Status
from ..errors import VecoptError
from ..evidence.diagnosis import most_violated, undefined
from ..evidence.feasibility import excesses, is_feasible, violations
from ..evidence.repair import repaired
from ..problem import Point, Problem
from ..problem.scaling import Scale
from ..tolerances import TOL
from .candidate import SolveFailed
from .elastic import least_violation
from .family import Family
from .proximal import LinearRestoration, Restoration
from .scalarization import Scalarization

_MOST_RESTORATIONS = 4  # each is a cold solve
_SPREADS = 1, 10, 1e3  # of random guesses, in the variables' sizes
_REFUSALS = Status.INFEASIBLE, Status.UNDECIDED


class Infeasible(Exception):
    """Its message says how sure the verdict is, and names the most violated constraints."""


def current_point(family: Family, guess: Array | None = None) -> Point | None:
    """The design in the guess, or else in the variables, if it is feasible to a solver's tolerance.

    One that is not feasible to ours is repaired.
    """
    problem = family.problem
    given = problem.given if guess is None else guess
    if guess is None and not (misfits(problem) <= TOL.to_a_solver).all():
        return None
    near = is_feasible(problem, given, TOL.to_a_solver)
    if not (near or _misses_by_little(problem, given)):
        return None
    clipped = problem.within_bounds(given)
    x = clipped if is_feasible(problem, clipped) else repaired(problem, given)
    if x is None and near:
        with suppress(SolveFailed):
            x = _projection(family, given, clipped, family.scaler.sizes(given))
    if x is None or not np.isfinite((point := problem.point(x)).values + problem.offsets).all():
        return None
    if near:
        return point
    # In a model of tiny units every miss is little, but there the repair changes the objectives.
    change = abs(point.values - problem.goals.values(given))
    return point if (change <= TOL.to_a_solver * family.scale_at(point).units).all() else None


def any_feasible_point(family: Family) -> Point:
    return current_point(family) or restore(family, nearest=False)


def _misses_by_little(problem: Problem, x: Array) -> bool:
    """In the model's own units, as a solver knows nothing of our sizes."""
    if not np.isfinite(x).all() or (problem.lower > problem.upper).any():
        return False
    outside = abs(x - problem.within_bounds(x)) > TOL.feasible * np.maximum(abs(x), 1.0)
    broken = violations(problem, x) > TOL.to_a_solver
    return not outside.any() and bool((excesses(problem, x)[broken] <= TOL.feasible).all())


def misfits(problem: Problem) -> Array:
    return problem.misfits(problem.given) if problem.statement.defined else np.zeros(0)


def worst_miss(problem: Problem) -> str | None:
    """Names what the variables' values break most. None if one has no value, or nothing is."""
    x = problem.given
    if not np.isfinite(np.append(x, problem.given_definitions)).all():
        return None
    outside = abs(x - problem.within_bounds(x))
    misses = [
        violations(problem, x),
        outside / np.maximum(abs(x), problem.sizes),
        misfits(problem),
    ]
    kind = int(np.argmax([np.nan_to_num(miss).max(initial=0.0) for miss in misses]))
    if not (misses[kind] > TOL.feasible).any():
        return None
    k = int(np.nan_to_num(misses[kind]).argmax())
    if kind == 0:
        return f"'{problem.constraint_name(k)}' by {excesses(problem, x)[k]:.3g}"
    if kind == 1:
        return f"the bounds or domain of '{problem.variable_name(k)}' by {outside[k]:.3g}"
    statement = problem.statement
    return f"'{problem.stated[statement.defining[list(statement.defined)[k]]].name}'"


def restore(family: Family, nearest: bool, guess: Array | None = None) -> Point:
    """A feasible point near the guess or the variables' values; with `nearest`, in own units."""
    problem = family.problem
    anywhere = np.zeros(len(problem.variables))
    if _is_contradictory(problem):
        culprits = most_violated(problem, anywhere, problem.constant_rows)
        raise Infeasible(f"The model is infeasible. {culprits} Relax them, or unfix a variable.")
    guesses = list(
        islice(
            _guesses(family, first_guess(problem) if guess is None else guess),
            1 if family.linear else None,
        )
    )
    faults = [undefined(problem, x) for x in guesses]
    failures: list[Solution] = []
    solves = 0
    # A guess with undefined objectives may still lead to a point where they are defined.
    for k in sorted(range(len(guesses)), key=lambda k: faults[k] is not None):
        x = guesses[k]
        if not is_feasible(problem, x, TOL.strict):
            if solves == _MOST_RESTORATIONS or not np.isfinite(problem.rows.values(x)).all():
                continue
            solves += 1
            confirm = all(failure.status not in _REFUSALS for failure in failures)
            try:
                x = _nearest_feasible(family, x, nearest and not failures, confirm)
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


def goes_straight_to_anchors(family: Family) -> bool:
    """Whether the search for a feasible point can wait until an end has failed."""
    has_one_order = family.linear or not family.analysis.variable_order
    return has_one_order and not _is_contradictory(family.problem)


def _is_contradictory(problem: Problem) -> bool:
    """Whether bounds cross, or a constraint with no free variable is broken."""
    rows = problem.constant_rows
    broken = rows.any() and (violations(problem, first_guess(problem))[rows] > TOL.feasible).any()
    return bool((problem.lower > problem.upper).any() or broken)


def first_guess(problem: Problem) -> Array:
    return problem.within_bounds(np.nan_to_num(problem.given, posinf=0.0, neginf=0.0))


def _guesses(family: Family, given: Array) -> Iterator[Array]:
    problem = family.problem
    yield given
    yield problem.within_bounds(given + abs(family.scaler.nudge(given, TOL.off_bounds)))
    rng, sizes = np.random.default_rng(0), family.scaler.sizes(given)
    for spread in _SPREADS:
        low = np.maximum(problem.lower, given - spread * sizes)
        high = np.minimum(problem.upper, given + spread * sizes)
        above = np.maximum(low, np.minimum(given, high))  # where most logarithms are defined
        for least in (low, low, above) * _MOST_RESTORATIONS:
            yield problem.within_bounds(rng.uniform(least, np.maximum(high, least)))


def _nearest_feasible(family: Family, x: Array, own_units: bool, confirm: bool) -> Array:
    """With `confirm`, a verdict of infeasibility has to stand a second search."""

    def projection(start: Array) -> Array:
        sizes, factors = family.scaler.sizes(start), family.problem.factors
        if own_units:
            return _projection(family, x, start, (sizes * factors).max() / factors)
        return _projection(family, x, start, None if family.linear or family.branches else sizes)

    try:
        return projection(x)
    except SolveFailed as failure:
        solution, tolerance = failure.solution, _to_refute(family)
        if not confirm or solution.status is Status.TIME_LIMIT:
            raise
        found, is_proved = x if solution.x is None else solution.x[: len(x)], False
        if not is_feasible(family.problem, found, tolerance):
            found, is_proved = least_violation(family, x)
        if is_proved and solution.status not in _REFUSALS:
            raise SolveFailed(Solution(Status.INFEASIBLE, "rows stay broken", found)) from None
        if not is_feasible(family.problem, found, tolerance):
            if solution.x is None:  # linear solvers give no point with their verdict
                solution.x = found
            raise
    try:
        return projection(found)
    except SolveFailed:
        # Under a penalty, a hair beyond a bound may be all that made it feasible.
        if not is_feasible(family.problem, clipped := family.problem.within_bounds(found)):
            raise
        return clipped


def _to_refute(family: Family) -> float:
    """How well a point must hold to overturn "infeasible". A linear solver would only repeat it."""
    return TOL.strict if family.linear else TOL.feasible


def _projection(family: Family, x: Array, start: Array, metric: Array | None) -> Array:
    """With no `metric`, any feasible point will do."""
    order, sizes = orthant(len(family.problem.names)), family.scaler.sizes(start)
    scale, rough = Scale(sizes, np.ones(len(order.rows))), Need(proof=False)
    goal = Scalarization(start, order=order, scale=scale, need=rough, purpose="feasible point")
    if metric is None:
        order = family.analysis.order_at(x)
        return family.solve(replace(goal, order=order)).x
    kind, power = (LinearRestoration, 1.0) if family.analysis.integer else (Restoration, 2.0)
    goal = replace(goal, center=x, pull=metric**-power)
    return family.subproblem(kind, order).solve(goal).x


def _explanation(family: Family, refusal: Solution, guess: Array) -> str:
    problem, x = family.problem, guess if refusal.x is None else refusal.x
    culprits = most_violated(problem, x[: len(guess)], least=_to_refute(family))
    if family.analysis.integer and not culprits:
        culprits = "The constraints can be met, but only if the integer variables take fractions."
    if family.analysis.convexity.of_constraints or family.subsolver.is_global:
        return f"The model is infeasible. {culprits} Relax these constraints or the bounds."
    return (
        "No feasible point was found. The constraints were not proved convex, so this verdict is "
        f"only local. {culprits} Try other starting values, or relax these constraints."
    )
