"""One model's calls, loops and checks: `python -m corpus.trial JOB REPLY`, in the model's venv."""

import gc
import importlib
import json
import os
import signal
import sys
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import asdict
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from statistics import median
from typing import Any

import highspy
import pyomo.environ as pyo

from benchmarks.clock import Clock
from benchmarks.runner import Failure
from corpus import checks, loop, ours
from corpus.case import Case
from corpus.catalogue import Entry
from corpus.isolation import described, isolated, timed
from corpus.requests import CALLS, Request, Survey, requests

PATIENCE = 3  # the survey and the checks get this many times a call's limit
BUILD_SECONDS = 600


def build(entry: Entry) -> Case:
    if entry.function is not None:
        module, function = entry.function.split(".")
        return getattr(importlib.import_module(f"corpus.models.{module}"), function)()
    m = importlib.import_module(ours.PACKAGE).read_model(entry.file)
    objectives = list(m.component_data_objects(pyo.Objective))
    if len(objectives) < 2:
        raise Failure("the file has fewer than two objectives")
    return Case(m, objectives)


def warm_up(curved: bool) -> None:
    """Let both sides load what they import late, which is no part of their times."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var([0, 1], bounds=(0, 1))
    m.enough = pyo.Constraint(expr=(pyo.sin(m.x[0]) if curved else m.x[0]) + m.x[1] >= 0.5)
    m.f = pyo.Objective([0, 1], rule=lambda m, i: m.x[i])
    case = Case(m, list(m.f.values()))
    for call in ("front", "priorities"):
        ours.answer(case, Request(call, objectives=2, points=3, gap=0), nullcontext())
    loop.survey(case)
    highspy.Highs.resetGlobalScheduler(True)  # its threads would not survive a fork


def trial(
    case: Case, limit: float, calls: tuple[str, ...], repeats: int, kept: Path | None = None
) -> dict:
    """Return the model's record. `kept` is a file for its survey, which has no times."""
    many = ", 3 or more objectives" if len(case.objectives) > 2 else ""
    record = {
        "class": case.kind + many,
        "objectives": [objective.name for objective in case.objectives],
        "rows": len(case.constraints),
        "columns": len(case.variables),
    }
    gc.collect()  # else the first collection would fall inside somebody's clock
    try:
        survey, unasked = _survey(case, PATIENCE * limit, kept), None
    except Failure as failure:
        survey = None
        unasked = {"verdict": "unchecked", "why": f"not run, as the plain ends failed: {failure}"}
    asked = requests(case.kind, len(case.objectives), survey)
    record["calls"] = {
        call: _call(case, asked[call], limit, repeats) if call in asked else unasked
        for call in CALLS
        if call in calls
    }
    return record


def verdict(
    case: Case, request: Request, answer: ours.Answer, rivals: list | None, limit: float
) -> dict[str, str]:
    """Each step gets a process of its own, as the plain solvers change the model."""

    def fault(check: Callable[..., None], *arguments: object) -> str | None:
        try:
            return check(case, *arguments)
        except checks.Wrong as wrong:
            return str(wrong)

    try:
        why = isolated(lambda: fault(checks.check_designs, answer), limit)
        if not why and answer.failure:
            return {"verdict": "failed", "why": answer.failure}
        if not why:
            if rivals is None:
                rivals = isolated(lambda: checks.rivals_for(case, request), limit)
            why = isolated(lambda: fault(checks.check_optimality, request, answer, rivals), limit)
    except Failure as failure:
        return {"verdict": "unchecked", "why": f"the check failed: {failure}"}
    return {"verdict": "wrong", "why": why} if why else {"verdict": "right"}


def _call(case: Case, request: Request, limit: float, repeats: int) -> dict:
    case = case.narrowed(request.objectives)
    record: dict[str, Any] = {"mip_gap": request.gap, "levels": request.levels}
    record["limit"] = request.limit if request.call == "limits" else None
    rivals = None
    try:
        looped, figures = _median(lambda clock: loop.answer(case, request, clock), limit, repeats)
        rivals = looped.points
        record["loop"] = _side(rivals, figures["seconds"], looped.solves)
    except Failure as failure:
        record["loop"] = {"failure": str(failure)}
    try:
        answer, figures = _median(lambda clock: ours.answer(case, request, clock), limit, repeats)
    except Failure as failure:
        return record | {"verdict": "failed", "why": str(failure)}
    record["ours"] = _side(answer.points, figures["seconds"], figures["subsolver_solves"])
    record |= verdict(case, request, answer, rivals, PATIENCE * limit)
    if record["verdict"] == "right" and rivals is not None:
        record["ratio"] = record["loop"]["seconds"] / record["ours"]["seconds"]
    return record


def _median(work: Callable[[Clock], Any], limit: float, repeats: int) -> tuple[Any, dict]:
    runs = [timed(work, limit) for _ in range(repeats)]
    answer, figures = runs[0]
    return answer, figures | {"seconds": median(run[1]["seconds"] for run in runs)}


def _side(points: list[list[float]], seconds: float, solves: float) -> dict:
    return {"points": len(points), "seconds": seconds, "solves": solves, "minimised": points}


def _survey(case: Case, limit: float, kept: Path | None) -> Survey:
    if kept is not None and kept.exists():
        return Survey(**json.loads(kept.read_text()))
    survey = isolated(lambda: loop.survey(case), limit)
    if kept is not None:
        kept.write_text(json.dumps(asdict(survey)))
    return survey


def _fingerprint(entry: Entry, case: Case, versions: dict[str, str]) -> str:
    """Changes with whatever a survey depends on."""
    here = Path(__file__).parent
    model = entry.file or here / "models" / f"{entry.function.partition('.')[0]}.py"
    code = [here / f"{name}.py" for name in ("case", "loop", "plain", "requests")]
    files = [Path(model), *code, *sorted(here.glob("requirements/*"))]
    state = [entry.function, versions, [v.name for v in case.variables], case.design()]
    return sha256(b"".join(map(Path.read_bytes, files)) + json.dumps(state).encode()).hexdigest()


def main(job_text: str, reply: str) -> None:
    job = json.loads(job_text)
    entry = Entry(**job["entry"])
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
    try:
        signal.alarm(BUILD_SECONDS)
        case = build(entry)
        signal.alarm(0)
        ours.use_package(job["package"])
        warm_up(curved=case.kind == "nonlinear")
    except Exception as error:
        Path(reply).write_text(json.dumps({"unbuilt": described(error)}))
        raise
    versions = {name: version(name) for name in ("pyomo", "highspy", "casadi")}
    kept = Path(job["store"], f"{_fingerprint(entry, case, versions)[:16]}.json")
    record = trial(case, job["time_limit"], tuple(job["calls"]), job["repeats"], kept)
    Path(reply).write_text(json.dumps(record | {"versions": versions}))


if __name__ == "__main__":
    main(*sys.argv[1:])
