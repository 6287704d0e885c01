"""Makes each call as a user would, with no option but the gap."""

import importlib
import sys
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path

import pyomo.environ as pyo

from corpus.case import Case, Design
from corpus.requests import SLACK, Request

PACKAGE = "pyomo_vecopt"


@dataclass
class Answer:
    points: list[list[float]]  # as reported
    designs: list[Design]
    failure: str | None = None  # what the package itself says is missing


def use_package(checkout: str | None) -> None:
    """Import the package. Another checkout's replaces ours, which may have built the model."""
    if checkout is not None:
        for name in [name for name in sys.modules if name.partition(".")[0] == PACKAGE]:
            del sys.modules[name]
        sys.path.insert(0, checkout)
    package = importlib.import_module(PACKAGE)
    if checkout is not None and Path(package.__file__).parents[1] != Path(checkout):
        raise ImportError(f"{PACKAGE} came from {package.__file__}, not from {checkout}")


def answer(case: Case, request: Request, clock: AbstractContextManager) -> Answer:
    vo = importlib.import_module(PACKAGE)
    options = {"objectives": case.objectives, **_options(case, request)}
    if request.start is not None:
        case.load(request.start)
    if request.call in ("priorities", "solve"):
        with clock:
            results = pyo.SolverFactory("vecprox").solve(case.model, **options)
        if not pyo.check_optimal_termination(results):
            ending = results.solver
            return Answer([], [], f"{ending.termination_condition}: {ending.message}")
        return Answer([(case.signs * list(results.objectives.values())).tolist()], [case.design()])
    with clock:
        front = vo.pareto_front(case.model, **options)
    designs = []
    for i in range(len(front)):
        front.load(i, case.model)
        designs.append(case.design())
    failure = None if front.complete else f"incomplete: {' '.join(front.failures[:1])}"
    return Answer((case.signs * front.objectives).tolist(), designs, failure)


def _options(case: Case, request: Request) -> dict:
    names, signs = [objective.name for objective in case.objectives], case.signs.tolist()
    window = (None, request.limit) if signs[0] > 0 else (-request.limit, None)
    options = {
        "front": {"points": request.points},
        "limits": {"points": request.points, "limits": {names[0]: window}},
        "levels": {"levels": {names[1]: [signs[1] * level for level in request.levels]}},
        "priorities": {
            "priorities": {name: len(names) - i for i, name in enumerate(names)},
            "slack": SLACK,
        },
        "solve": {},
    }[request.call]
    return options | ({"mip_gap": request.gap} if request.gap else {})
