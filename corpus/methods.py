"""Every method on every nonlinear model: `python -m corpus.methods` prints the manual's table."""

import importlib
import json
import logging
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pyomo.environ as pyo

from benchmarks.runner import Failure
from corpus import loop, ours, trial
from corpus.__main__ import ENVIRONMENT
from corpus.case import Case, Design
from corpus.catalogue import BUILT_IN, python_of
from corpus.isolation import isolated
from corpus.plain import plain_solver
from corpus.requests import requests

MODELS = [
    "pyomo_reactor",
    "pyomo_controller",
    "egret_power_flow",
    "watertap_ro",
    "idaes_hda",
    "idaes_methanol",
]
SECONDS = 120


def halfway(case: Case, first: Design) -> Design:
    """The feasible design nearest to the mean of the plain solver's two ends."""
    plain, objectives = plain_solver(case, gap=0), case.objectives
    plain.minimise(1, [np.inf, np.inf])
    case.load(((np.array(first) + case.design()) / 2).tolist())
    case.model.plain_loop.deactivate()
    pyo.SolverFactory("vecprox").solve(
        case.model, objectives=objectives, start="current", max_iter=0
    )
    return case.design()


def run(case: Case, start: Design, method: str) -> tuple[str, ours.Answer]:
    case.load(start)
    began = time.process_time()
    results = pyo.SolverFactory("vecprox").solve(
        case.model, objectives=case.objectives, method=method, start="current"
    )
    work = f"{results.iterations} in {time.process_time() - began:.2g} s"
    ending = str(results.solver.termination_condition)
    point = (case.signs * list(results.objectives.values())).tolist()
    failure = None if ending == "optimal" else ending
    return work, ours.Answer([point], [case.design()], failure)


def column(case: Case) -> dict[str, str]:
    """For each method its steps and processor seconds, and the verdict unless it is right."""
    survey = isolated(lambda: loop.survey(case), SECONDS)
    start = isolated(lambda: halfway(case, survey.start), SECONDS)
    request, cells = replace(requests(case.kind, 2, survey)["solve"], start=start), {}
    for method in importlib.import_module(f"{ours.PACKAGE}.options").METHOD_NAMES:
        try:
            work, answer = isolated(partial(run, case, start, method), SECONDS)
        except Failure as failure:
            cells[method] = str(failure)
            continue
        found = trial.verdict(case, request, answer, [], SECONDS)
        print(method, found, flush=True)
        remark = "" if found["verdict"] == "right" else f", {answer.failure or found['verdict']}"
        cells[method] = work + remark
    return cells


def in_its_venv(name: str, venv: str | None) -> dict[str, str]:
    with tempfile.TemporaryDirectory() as folder:
        reply = Path(folder, "reply.json")
        command = [python_of(venv), "-m", "corpus.methods", name, reply]
        subprocess.run(
            command, cwd=folder, env=os.environ | ENVIRONMENT, stdout=sys.stderr, check=True
        )
        return json.loads(reply.read_text())


def main(name: str | None = None, reply: str = "") -> None:
    entries = {entry.name: entry for entry in BUILT_IN}
    if name is not None:
        case = trial.build(entries[name])
        logging.disable(logging.WARNING)
        ours.use_package(None)
        trial.warm_up(curved=True)
        Path(reply).write_text(json.dumps(column(case)))
        return
    columns = [in_its_venv(model, entries[model].venv) for model in MODELS]
    rows = [["`method`", *(f"`{model}`" for model in MODELS)], ["---"] * (len(MODELS) + 1)]
    rows += [[f"`{method}`", *(cells[method] for cells in columns)] for method in columns[0]]
    print("\n".join(f"| {' | '.join(row)} |" for row in rows))


if __name__ == "__main__":
    main(*sys.argv[1:])
