"""Tasks in other processes. Each worker builds and compiles the problem once."""

import importlib
import math
import pickle
import signal
import threading
import time
import uuid
from collections.abc import Iterator, Mapping
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

from pyomo.opt import SolverFactory

from ..cones.cone import Cone, FixedCone
from ..errors import VecoptError, listing
from ..problem.analysis import Analysis
from ..solving.solver import FAMILY_OPTIONS, family_for
from ..strategy import Strategy
from ..subproblems import Candidate, Family, Scalarization
from .execute import execute
from .transport import algebra_of, rebuilt

_local = threading.local()
_IDLE_SECONDS = 120  # then a worker exits, and has to compile the model again if it is needed


class Remote:
    def __init__(
        self,
        executor: Any,
        family: Family,
        options: Mapping[str, Any],
        method: Mapping[str, Any] | None,
    ) -> None:
        import cloudpickle

        problem = family.problem
        if problem.external:
            raise VecoptError(
                f"The external function '{problem.external}' cannot be sent to other processes. "
                "Drop workers and executor."
            )
        self._executor, self._family, self._token = executor, family, uuid.uuid4().hex
        subsolver = options.get("subsolver")
        named = isinstance(subsolver, str) and subsolver in SolverFactory
        home = SolverFactory.get_class(subsolver).__module__ if named else "pyomo.environ"
        cone = _portable_cone(family, options.get("cone"))
        names = [variable.name for variable in problem.variables]
        model = (
            algebra_of(problem, [node for row in cone._entries for node in row]),
            problem.given,
            problem.names,
            names,
        )
        settings = {name: options[name] for name in FAMILY_OPTIONS if name in options}
        try:
            self._parcel = cloudpickle.dumps(
                (home, model, cone, settings, family.shared.gap, family.strategy, method)
            )
        except Exception as error:
            raise VecoptError(
                f"The subsolver cannot be sent to other processes ({error}). Give its name instead."
            ) from error

    def submit(self, task: Scalarization) -> Future[tuple[Candidate, list[str]]]:
        deadline = time.time() + self._family.shared.deadline - time.monotonic()
        return self._executor.submit(_execute, self._token, self._parcel, task, deadline)

    def warm_up(self, workers: int) -> None:
        """Let the workers start and compile while this process looks for a feasible point."""
        for _ in range(workers):
            self._executor.submit(_execute, self._token, self._parcel, None, math.inf)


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


def _execute(
    token: str, parcel: bytes, task: Scalarization | None, deadline: float
) -> tuple[Candidate | None, list[str]]:
    """The point, and the lines of its log."""
    if getattr(_local, "token", None) != token:
        home, model, cone, settings, gap, strategy, _local.method = pickle.loads(parcel)
        for module in ("pyomo.environ", home):  # these register the solvers
            importlib.import_module(module)
        problem, expressions = rebuilt(*model)
        with Strategy.overriding(**asdict(strategy)):
            analysis = Analysis(problem, cone._with_entries(expressions.__getitem__))
        _local.family = family_for(analysis, settings, math.inf, _local.method)
        _local.family.shared.gap, _local.family.shared.many = gap, True
        if _local.method is None:
            _local.family.general(cone.order)
        _local.token = token
    _local.family.shared.deadline = time.monotonic() + deadline - time.time()
    lines: list[str] = []
    _local.family.shared.log = lines.append
    return None if task is None else execute(_local.family, task, _local.method), lines


@contextmanager
def executor_for(options: Mapping[str, Any]) -> Iterator[Any]:
    """The user's executor, or one with `workers` processes, or None."""
    given: Any = options.get("executor")
    workers = options["workers"]
    if given is not None and workers > 1:
        raise VecoptError("Both workers and executor are set. Give only one.")
    if workers == 1:
        yield given.get_executor(pure=False) if hasattr(given, "get_executor") else given
        return
    # loky's processes do not import __main__, so notebooks and unguarded scripts work anywhere.
    from loky import ProcessPoolExecutor

    one_thread = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    executor = ProcessPoolExecutor(
        workers, timeout=_IDLE_SECONDS, initializer=_ignore_interrupts, env=one_thread
    )
    try:
        yield executor
    finally:
        executor.shutdown(kill_workers=True)


def _ignore_interrupts() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
