"""pareto_front: options in, a Front out, and the model left as it was."""

import logging
import math
import time
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from ..algebra.components import require_algebraic
from ..algebra.values import preserved
from ..cones import Cone, Orthant
from ..errors import VecoptError
from ..execution.checkpoint import Checkpoint
from ..execution.recorder import Recorder
from ..execution.runner import Runner
from ..execution.transport import algebra_of
from ..execution.workers import Remote, executor_for
from ..options import FRONT_CONFIG, read_options
from ..problem import Problem
from ..problem.analysis import Analysis
from ..problem.objectives import find_objectives
from ..subproblems import Family, SolveFailed, Unbounded
from ..subproblems.start import Infeasible
from ..views.front import Front
from ..views.progress import Progress
from .error_bound import error_bound
from .state import Search
from .strategy import Found, explore, refuse_what_cannot_be_searched
from .window import Limits, Window, as_constraints, read_limits

logger = logging.getLogger(__name__)


def pareto_front(model: Any, points: int | str = 50, **options: Any) -> Front:
    """The trade-off between the model's objectives, as `points` evenly spread efficient points.

    For a linear model `points` may be "all". The options are `objectives`, `cone`, `limits`,
    `subsolver`, `subsolver_options`, `time_limit`, `progress`, `seed`, `workers`, `executor` and
    `checkpoint`. The model is not changed; `Front.load` puts a point into it.
    """
    options = read_options(FRONT_CONFIG, {"points": points, **options})
    deadline = time.monotonic() + options.get("time_limit", math.inf)
    require_algebraic(model)
    objectives = find_objectives(model, options.get("objectives"))
    limits = read_limits(options.get("limits", {}), [objective.name for objective in objectives])
    search = partial(_search, model, objectives, options, limits, deadline)
    try:
        try:
            return search(constrain=False)
        except Unbounded:
            if not limits:
                raise
            return search(constrain=True)  # then only the limits make any point efficient
    except Unbounded as cause:
        raise VecoptError(
            f"The front has no end: {cause}. Bound it, as in limits={{name: (low, high)}}."
        ) from None
    except Infeasible as verdict:
        raise VecoptError(str(verdict)) from None
    except SolveFailed as failure:
        raise VecoptError(
            f"The search for a feasible point failed ({failure}). Give the variables better "
            "starting values, or try another subsolver."
        ) from None


def _search(
    model: Any,
    objectives: list[Any],
    options: Mapping[str, Any],
    limits: Limits,
    deadline: float,
    constrain: bool,
) -> Front:
    """With `constrain`, the limits are constraints; otherwise they only frame the front."""
    cone: Cone = options.get("cone", Orthant())
    fence = as_constraints(limits if constrain else {}, objectives)
    problem = Problem(model, objectives, extra=list(fence.limits.values()))
    with preserved(model, problem.variables):
        family = Family(
            Analysis(problem, cone),
            options.get("subsolver"),
            options.get("subsolver_options"),
            deadline,
        )
        refuse_what_cannot_be_searched(family, options["points"])
        by_vertices = options["points"] == "all" and not family.analysis.integer
        if (
            limits
            and not constrain
            and (by_vertices or not family.analysis.order_at(problem.given).is_orthant)
        ):
            return _search(model, objectives, options, limits, deadline, constrain=True)
        recorder = Recorder(model, objectives, problem.variables, options.get("report"))
        checkpoint = _checkpoint(family, options, limits, recorder, constrain)
        total = None if options["points"] == "all" else options["points"]
        with (
            executor_for(options) as executor,
            Progress(total, options.get("progress")) as progress,
        ):
            remote = (
                None if executor is None else Remote(executor, family, recorder.variables, options)
            )
            if remote is not None and options["workers"] > 1:
                remote.warm_up(options["workers"])
            window = Window({} if constrain else limits, problem)
            runner = Runner(family, remote, checkpoint, "constrained " * constrain)
            search = Search(family, runner, window, options["seed"], progress)
            found = explore(search, options["points"])
            progress.show(len(found.points))
    if not found.points and not search.failures:
        example = search.describe(search.archive.points[0].x)
        raise VecoptError(
            f"No efficient point lies within limits; one outside has {example}. Widen the limits."
        )
    front = _front(search, found, recorder)
    if checkpoint is not None:
        checkpoint.finish(front)
    if not front.complete:
        logger.warning(
            "The front is incomplete, with %d points. %s See front.failures.",
            len(front),
            front.failures[0],
        )
    return front


def _checkpoint(
    family: Family,
    options: Mapping[str, Any],
    limits: Limits,
    recorder: Recorder,
    constrain: bool,
) -> Checkpoint | None:
    if "checkpoint" not in options:
        return None
    problem = family.problem
    plain = Problem(problem.model, problem.objectives) if constrain else problem
    identity = {
        "model": algebra_of(plain).digest(),
        "points": str(options["points"]),
        "seed": str(options["seed"]),
        "cone": str((family.analysis.order_at(problem.given).rows.round(12) + 0.0).tolist()),
        "limits": str(sorted(limits.items())),
        "subsolver": family.subsolver.name,
        "subsolver_options": str(sorted(options.get("subsolver_options", {}).items())),
    }
    return recorder.checkpoint(options["checkpoint"], identity)


def _front(search: Search, found: Found, recorder: Recorder) -> Front:
    problem, points = search.problem, found.points
    return recorder.front(
        [point.x for point in points],
        objectives=np.array([problem.shown(point.values) for point in points]),
        weights=np.array([point.weights for point in points]),
        pieces=found.pieces,
        complete=not search.failures,
        failures=search.failures,
        error_bound=error_bound(search, points),
        convex=search.convex,
        local=search.local,
    )
