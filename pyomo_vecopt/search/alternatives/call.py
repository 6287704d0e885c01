"""alternatives: options in, designs and ranges out, and the model left as it was."""

import hashlib
import logging
import math
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import Any

import numpy as np

from ...algebra.components import require_concrete
from ...algebra.values import preserved
from ...clock import OutOfTime, until
from ...errors import VecoptError
from ...execution.pools import executor_for
from ...execution.recorder import Recorder, empty_front
from ...execution.runner import Runner
from ...execution.transport import algebra_of
from ...execution.workers import Remote
from ...problem.limits import Limits, in_numbers, with_limited
from ...problem.objectives import find_objectives
from ...solving.log import Log, opened
from ...subproblems import SolveFailed
from ...subproblems.start import Infeasible
from ...views.front import Front
from ...views.progress import Progress
from .exploration import Exploration
from .region import Region
from .request import Request, read_request

logger = logging.getLogger(__name__)

_BATCH = 32  # ends that workers solve before any are ruled out by the designs found


def alternatives(model: Any, vary: Any, limits: Any, count: int = 10, **options: Any) -> Front:
    """Up to `count` designs within `limits` on the objectives that differ most in `vary`, and in
    `ranges` the least and the greatest value there of each member of `vary`.

    `vary` lists Vars, Expressions or their names, or is a dict from name to expression. The manual
    lists the options. The model is not changed; `load` puts a design into it.
    """
    began = time.monotonic()
    require_concrete(model)
    request = read_request(model, vary, {"limits": limits, "count": count, **options})
    objectives = find_objectives(model, request.options.get("objectives"))
    deadline = began + request.options.get("time_limit", math.inf)
    try:
        with until(deadline), opened(request.options.get("logfile")) as file, ExitStack() as stack:
            log = Log(request.options["tee"], file)
            limited = with_limited(model, objectives, request.options["limits"])

            def region_above(floors: Limits) -> Region:
                region = Region(model, limited, request, floors, deadline)
                stack.enter_context(preserved(model, region.family.problem.touched))
                log.watch(region.family, "alternatives")
                return region

            found = _search(model, objectives, request, region_above)
    except OutOfTime:
        failure = "The search was cut short: time_limit was reached before the first design."
        unknown = dict.fromkeys(request.names, (math.nan, math.nan))
        found = empty_front(objectives, failure, ranges=unknown)
    except Infeasible as verdict:
        raise VecoptError(str(verdict)) from None
    except SolveFailed as failure:
        raise VecoptError(
            f"The search for a design within the limits failed ({failure}). Give the variables "
            "better starting values, or try another subsolver."
        ) from None
    if not found.complete:
        logger.warning("The alternatives are incomplete. %s See failures.", found.failures[0])
    return found


def _search(
    model: Any, objectives: list[Any], request: Request, region_above: Callable[[Limits], Region]
) -> Front:
    region, options = region_above({}), request.options
    problem = region.family.problem
    recorder = partial(Recorder, model, objectives, report=[request.varied, options.get("report")])
    recording = recorder(problem.user_variables)  # a bad report is refused before any solve
    limits = in_numbers(model, objectives, options, region.extremes)["limits"]
    caps, floors = region.split(limits)
    if floors:
        region = region_above(floors)
        recording = recorder(region.family.problem.user_variables)
    family, problem = region.family, region.family.problem
    caps = problem.minimised(caps)
    checkpoint = None
    if "checkpoint" in options:
        checkpoint = recording.checkpoint(options["checkpoint"], _identity(region, request))
    search = Exploration(family, region.members, request.names, caps, options)
    progress = Progress(search.ends.size, options.get("progress"))
    with executor_for(options) as executor, progress:
        remote = None if executor is None else Remote(executor, family, options, None)
        runner = Runner(family, remote, checkpoint, "")
        try:
            search.begin(runner.once("start", partial(region.first_design, caps, limits)), runner)
            search.find_ranges(1 if remote is None else _BATCH, progress.show)
            search.find_designs()
        except (OutOfTime, KeyboardInterrupt) as cause:
            reason = "Ctrl-C was pressed"
            reason = "time_limit was reached" if isinstance(cause, OutOfTime) else reason
            search.failures.insert(0, f"The search was cut short: {reason}.")
    designs, count = search.chosen(), len(objectives)
    ranges = search.ranges() if designs else search.ends
    found = recording.front(
        [problem.user_values(design.x) for design in designs],
        objectives=[problem.shown(design.values)[:count] for design in designs],
        weights=np.full((len(designs), count), np.nan),
        pieces=None,
        complete=not search.failures,
        failures=search.failures,
        error_bound=None if search.local or search.failures else search.largest_gap(),
        convex=not search.local and not family.branches,
        local=search.local,
        restarts=search.further_starts,
        estimated=problem.reader.estimated(),
        limits=limits,
        ranges=dict(zip(request.names, ranges)),
    )
    if checkpoint is not None:
        checkpoint.finish(found)
    return found


def _identity(region: Region, request: Request) -> dict[str, str]:
    """A larger `count` may build on the same checkpoint."""
    family, options = region.family, request.options
    return {
        "model": algebra_of(family.problem, region.members.nodes).digest(),
        "vary": hashlib.sha256(repr((request.names, region.members.nodes)).encode()).hexdigest(),
        "limits": str(sorted(options["limits"].items(), key=str)),
        "seed": str(options["seed"]),
        "mip_gap": str(family.shared.gap),
        "subsolver": family.subsolver.name,
        "subsolver_options": str(sorted(options.get("subsolver_options", {}).items())),
    }
