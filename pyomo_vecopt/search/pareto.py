"""pareto_front: options in, a Front out, and the model left as it was."""

import hashlib
import logging
import math
import time
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from ..algebra.arrays import Array
from ..algebra.components import require_concrete
from ..algebra.values import preserved
from ..clock import CLOCK_ERROR, OutOfTime, until
from ..cones import Orthant
from ..errors import VecoptError
from ..execution.checkpoint import Checkpoint
from ..execution.pools import Pool, executor_for
from ..execution.recorder import Recorder, empty_front
from ..execution.runner import Runner
from ..execution.transport import algebra_of
from ..execution.workers import Remote
from ..methods import METHODS
from ..methods.fitness import check_order
from ..options import STEP_OPTIONS
from ..problem import Problem
from ..problem.analysis import Analysis
from ..problem.limits import Limits, in_numbers
from ..problem.objectives import find_objectives
from ..solving.conflicts import explain
from ..solving.log import Log, opened
from ..solving.solver import FAMILY_OPTIONS, family_for
from ..subproblems import Family, SolveFailed, Unbounded
from ..subproblems.start import Infeasible, current_point
from ..tolerances import TOL
from ..views.front import Front
from ..views.progress import Progress
from . import known
from .algorithms import refuse_what_cannot_be_searched
from .blackout import warn_of_blackout
from .error_bound import error_bound
from .explore import Found, explore
from .rates import one_sided_rates
from .request import default_method, method_options, read_request
from .state import Search
from .window import Window

logger = logging.getLogger(__name__)


def pareto_front(model: Any, points: int | str | None = None, **options: Any) -> Front:
    """The trade-off between the model's objectives, as `points` evenly spread efficient points.

    `points` is 50 by default, and may be "all" for a linear or an integer model. The manual lists
    the options. The model is not changed; `Front.load` puts a point into it.
    """
    options = read_request({"points": points, **options})
    deadline = time.monotonic() + options.get("time_limit", math.inf)
    require_concrete(model)
    objectives = find_objectives(model, options.get("objectives"))
    try:
        with until(deadline):
            options = in_numbers(
                model, objectives, options, partial(extremes, model, options, deadline)
            )

            def search(constrain: bool) -> Front:
                with executor_for(options) as pool:
                    limits = options["limits"]
                    return _search(model, objectives, options, limits, deadline, constrain, pool)

            try:
                front = search(constrain=False)
            except Unbounded:
                if not options["limits"]:
                    raise
                front = search(constrain=True)  # then only the limits make any point efficient
    except OutOfTime:
        failure = "The search was cut short: time_limit was reached while the model was set up."
        logger.warning("The front is empty. %s", failure)
        return empty_front(objectives, failure)
    except Unbounded as cause:
        rays = " For a linear model, points='all' gives its vertices and front.rays."
        raise VecoptError(
            f"The front has no end: {cause}. Bound it, as in limits={{name: (low, high)}}."
            + rays * (options["points"] != "all")
        ) from None
    except Infeasible as verdict:
        raise VecoptError(str(verdict)) from None
    except SolveFailed as failure:
        raise VecoptError(
            f"The search for a feasible point failed ({failure}). Give the variables better "
            "starting values, or try another subsolver."
        ) from None
    if not front.complete:
        logger.warning(
            "The front is incomplete, with %d points. %s See front.failures.",
            len(front),
            front.failures[0],
        )
    return front


def extremes(
    model: Any, options: Mapping[str, Any], deadline: float, objectives: list[Any]
) -> tuple[Array, Array]:
    """The ideal and nadir of the whole front, from a coarse one. NaN where an end is missing."""
    shared = (*FAMILY_OPTIONS, "plain", "tee", "seed", "restarts")
    own = {name: options[name] for name in shared if name in options}

    def complete(some: list[Any], **wishes: Any) -> Front | None:
        request = {**read_request({**own, **wishes, "progress": False}), "is_aside": True}
        with suppress(Unbounded):
            if (front := _search(model, some, request, {}, deadline, constrain=False)).complete:
                return front
            if "Ctrl-C" in front.failures[0]:
                raise KeyboardInterrupt
        if time.monotonic() >= deadline - CLOCK_ERROR:
            raise OutOfTime
        return None

    count = len(objectives)
    if whole := complete(objectives, points=count if count < 3 else 2 * count):
        return whole.ideal, whole.nadir
    ideal, nadir = np.full((2, count), np.nan)
    for k, one in enumerate(objectives if count > 1 else ()):
        if best := complete([one], points=1):
            ideal[k] = best.ideal[0]
            if count == 2 and (end := complete(objectives, levels={one.name: [ideal[k]]})):
                nadir[1 - k] = end.nadir[1 - k]
    return ideal, nadir


def _search(
    model: Any,
    objectives: list[Any],
    options: Mapping[str, Any],
    limits: Limits,
    deadline: float,
    constrain: bool,
    pool: Pool | None = None,
) -> Front:
    """With `constrain`, all limits are constraints. Otherwise only those on other objectives are,
    and the rest frame the front.
    """
    names = [objective.name for objective in objectives]
    aside = {name: pair for name, pair in limits.items() if name not in names}

    def family_under(some: Limits) -> Family:
        analysis = Analysis(Problem(model, objectives, some), Orthant(), options["plain"])
        return family_for(analysis, options, deadline, None)

    problem = Problem(
        model,
        objectives,
        limits if constrain else aside,
        keeps_variables="method" in options,
        cone=options.get("cone"),
    )
    with preserved(model, problem.touched):
        analysis = Analysis(problem, options.get("cone", Orthant()), options["plain"])
        if "method" not in options and (default := default_method(analysis, options)):
            options = {**options, "method": default}
            return _search(model, objectives, options, limits, deadline, constrain, pool)
        by_vertices = options["points"] == "all" and not analysis.integer
        if (
            limits != aside
            and not constrain
            and (
                by_vertices
                or "method" in options
                or not analysis.order_at(problem.given).is_orthant
            )
        ):
            return _search(model, objectives, options, limits, deadline, True, pool)
        if (run := method_options(options)) is not None:
            check_order(METHODS[run["method"]], run, analysis)
        family = family_for(analysis, options, deadline, run)
        family.shared.gap *= options["points"] != "all"
        refuse_what_cannot_be_searched(family, options)
        with opened(options.get("logfile")) as file:
            Log(options["tee"], file).watch(family, "front")
            try:
                return _front(family, options, limits, run, constrain, pool)
            except Infeasible as verdict:
                held = limits if constrain else aside
                raise Infeasible(held and explain(held, family_under) or str(verdict)) from None


def _front(
    family: Family,
    options: Mapping[str, Any],
    limits: Limits,
    run: Any,
    constrain: bool,
    pool: Pool | None,
) -> Front:
    problem, start = family.problem, current_point(family)
    recorder = Recorder(
        problem.model, problem.objectives, problem.user_variables, options.get("report")
    )
    identity = _identity(family, options, limits, constrain)
    checkpoint = (
        recorder.checkpoint(options["checkpoint"], identity) if "checkpoint" in options else None
    )
    same = [identity["model"], identity["cone"], identity["limits"], str(family.shared.gap)]
    fingerprint = hashlib.sha256("|".join(same).encode()).hexdigest()
    total = None if options["points"] == "all" or "max_error" in options else options["points"]
    with Progress(total, options.get("progress")) as progress:
        remote = None if pool is None else Remote(pool, family, options, run)
        runner = Runner(family, remote, checkpoint, "constrained " * constrain, run)
        search = Search(
            family, runner, Window({} if constrain else limits, problem), options, progress
        )
        found = explore(search, partial(_adopt, search, checkpoint, recorder, fingerprint))
        progress.show(len(found.points))
    if not found.points and not search.failures and family.shared.gap:
        search.fail(
            "No point was found within limits, but mip_gap leaves open whether there is one. "
            "Lower it, or widen the limits."
        )
    if not found.points and not search.failures:
        example = search.describe(search.archive.points[0].x)
        raise VecoptError(
            f"No efficient point lies within limits; one outside has {example}. Widen the limits."
        )
    if "is_aside" not in options:
        warn_of_blackout(problem, found.points)
    whole = search.has_ends and not search.failures and "levels" not in options
    whole = whole and search.count >= len(search.order.dual_corners())
    front = recorder.front(
        [problem.user_values(point.x) for point in found.points],
        start=None if start is None else problem.shown(start.values),
        searched=problem.objectives,
        limits=limits,
        fingerprint=fingerprint + known.WITH_ENDS * whole,
        **_members(search, found),
    )
    if checkpoint is not None:
        checkpoint.finish(front)
    return front


def _adopt(
    search: Search, checkpoint: Checkpoint | None, recorder: Recorder, fingerprint: str
) -> None:
    if search.analysis.integer:  # solves that a clock stopped are not asked for in the same way
        search.plans.add([result.x for result in search.runner.recorded if result.stopped])
    if checkpoint is not None and checkpoint.inherited is not None:
        old = checkpoint.inherited._data
        points = known.read_points(search, old, recorder.variables)
        if not known.has_same_values(search, old, points):
            raise VecoptError(
                f"The checkpoint '{search.options['checkpoint']}' is from another run, which "
                "differs in 'model'. It was left as it is. Delete it, or use another path."
            )
        known.adopt(search, old, points, fingerprint)
    if "known" in search.options:
        given = search.options["known"]._data
        known.adopt(
            search, given, known.read_points(search, given, recorder.variables), fingerprint
        )


def _identity(
    family: Family, options: Mapping[str, Any], limits: Limits, constrain: bool
) -> dict[str, str]:
    problem, analysis = family.problem, family.analysis
    plain = (
        Problem(problem.model, problem.objectives, cone=options.get("cone"))
        if constrain
        else problem
    )
    cone = (
        repr(options["cone"])
        if analysis.variable_order
        else str((analysis.order_at(problem.given).rows.round(12) + 0.0).tolist())
    )
    further = {
        name: options[name]
        for name in ("levels", "max_error", "restarts", "method", *STEP_OPTIONS)
        if name in options
    }
    if family.shared.gap:
        further["mip_gap"] = family.shared.gap
    if "known" in options:
        further["known"] = hashlib.sha256(options["known"].objectives.tobytes()).hexdigest()
    return {
        "model": algebra_of(plain).digest(),
        "points": str(options["points"]),
        "seed": str(options["seed"]),
        "cone": cone,
        "limits": str(sorted(limits.items())),
        "subsolver": family.subsolver.name,
        "subsolver_options": str(sorted(options.get("subsolver_options", {}).items())),
        **{
            name: getattr(setting, "__qualname__", str(setting))
            for name, setting in further.items()
        },
    }


def _members(search: Search, found: Found) -> dict[str, Any]:
    problem, points = search.problem, found.points
    gaps = np.zeros(0)
    if points:
        ranges = np.ptp([point.values for point in points], axis=0)
        units = np.max([point.units for point in points], axis=0)
        gaps = search.gaps(points, np.where(ranges > TOL.linear_gain * units, ranges, units))
    has_ends = search.has_ends or "levels" in search.options
    unfinished = search.failures and (not has_ends or any(point.stopped for point in points))
    return {
        "objectives": np.array([problem.shown(point.values) for point in points]),
        "weights": np.array([point.weights for point in points]),
        "gaps": gaps,
        "exact": not (search.family.branches and (search.family.shared.gap or unfinished)),
        "rates": one_sided_rates(search, points),
        "pieces": found.pieces,
        "complete": not search.failures,
        "failures": search.failures,
        "error_bound": error_bound(search, points),
        "convex": search.convex,
        "local": search.local,
        "restarts": search.multistart.spent,
        "rays": search.rays * problem.signs + 0.0,
        "estimated": problem.reader.estimated(),
    }
