"""What a worker is sent of a run, and what it does with it."""

import importlib
import math
import pickle
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import Any, NamedTuple

from pyomo.opt import SolverFactory

from ..algebra.reader import paused_collector
from ..cones.cone import Cone, FixedCone
from ..engines.choice import EMBEDDED
from ..errors import VecoptError, listing
from ..problem.analysis import Analysis
from ..solving.solver import FAMILY_OPTIONS, family_for
from ..strategy import Strategy
from ..subproblems import Candidate, Family, OutOfTime, Unbounded
from .execute import execute
from .pools import share_of_cores
from .transport import algebra_of, reading_of, rebuilt

_MOST_RUNS = 3  # whose models a worker keeps, as several fronts may share a cluster
_idle: dict[str, list[tuple[Family, Any]]] = {}  # by run, the latest last; with its method
_lock = threading.Lock()


class Reply(NamedTuple):
    outcome: Candidate | OutOfTime | Unbounded | None  # an executor would log an error as a crash
    log: list[str]


def packer(
    family: Family, options: Mapping[str, Any], method: Mapping[str, Any] | None
) -> Callable[[], bytes]:
    """Refuses at once what cannot be sent. The model is packed only when it is needed."""
    import cloudpickle

    problem = family.problem
    if problem.external:
        raise VecoptError(
            f"The external function '{problem.external}' cannot be sent to other processes. "
            "Drop workers and executor."
        )
    settings = {name: options[name] for name in FAMILY_OPTIONS if name in options}
    subsolver, home = settings.get("subsolver"), "pyomo.environ"
    if isinstance(subsolver, str) and family.subsolver.name == EMBEDDED:
        settings["subsolver"] = EMBEDDED  # which embedded_ipopt() may serve under another name
    elif isinstance(subsolver, str) and subsolver in SolverFactory:
        home = SolverFactory.get_class(subsolver).__module__
    cone = _portable_cone(family, options.get("cone"))
    try:
        run = cloudpickle.dumps((home, cone, settings, family.shared.gap, family.strategy, method))
    except Exception as error:
        raise VecoptError(
            f"The subsolver cannot be sent to other processes ({error}). Give its name instead."
        ) from error

    def pack() -> bytes:
        algebra = algebra_of(problem, [node for row in cone._entries for node in row])
        return pickle.dumps((run, (algebra, reading_of(problem))))

    return pack


def _portable_cone(family: Family, given: Any) -> Cone:
    """Numbers or, for a variable order, the same cone with nodes for entries."""
    problem = family.problem
    if not family.analysis.variable_order:
        return FixedCone(family.analysis.order_at(problem.given))
    given = given._with_entries(problem.stand_in.translated)
    strangers = {id(v): v.name for v in given._variables()}
    for variable in problem.variables:
        strangers.pop(id(variable), None)
    if strangers:
        raise VecoptError(
            f"The cone holds {listing(strangers.values())}, which other processes do not get. "
            "Fix these variables, or drop workers and executor."
        )
    with problem.reader.freezing():
        return given._with_entries(problem.reader.read)


def work(
    run: str, parcel: bytes | None, sharers: int, task: bytes | None, seconds: float
) -> Reply | None:
    """On a worker. None asks for the parcel, and with no task the model is only built."""
    deadline = time.monotonic() + seconds
    with _lock:
        idle = _idle[run] = _idle.pop(run, [])
        for old in list(_idle)[:-_MOST_RUNS]:
            del _idle[old]
        held = idle.pop() if idle else None
    if held is None:
        if parcel is None:
            return None
        with paused_collector():
            held = _unpacked(parcel, sharers)
    (family, method), lines = held, list[str]()
    family.shared.deadline, family.shared.log = deadline, lines.append
    try:
        return Reply(execute(family, pickle.loads(task), method) if task else None, lines)
    except (OutOfTime, Unbounded) as ending:
        return Reply(ending.with_traceback(None), lines)
    finally:
        idle.append(held)


def forget(run: str) -> None:
    """For workers that are threads of this process."""
    with _lock:
        _idle.pop(run, None)


def _unpacked(parcel: bytes, sharers: int) -> tuple[Family, Any]:
    run, model = pickle.loads(parcel)
    home, cone, settings, gap, strategy, method = pickle.loads(run)
    for module in ("pyomo.environ", home):  # these register the solvers
        importlib.import_module(module)
    problem, expressions = rebuilt(*model)
    with Strategy.overriding(**asdict(strategy)):
        analysis = Analysis(problem, cone._with_entries(expressions.__getitem__))
    family = family_for(analysis, settings, math.inf, method)
    family.shared.gap, family.shared.many = gap, True
    family.subsolver.limit_threads(share_of_cores(sharers))
    if method is None:
        family.general(cone.order)
    return family, method
