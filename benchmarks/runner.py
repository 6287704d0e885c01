"""Runs the two sides of a row in turn, checks their answers, and only then compares their times."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from hashlib import sha256
from pathlib import Path
from statistics import median

from benchmarks.goals import Figures, Goal

ROOT = Path(__file__).resolve().parent.parent
SIDES = "ours", "theirs"
TIMEOUT = 900  # seconds for one run
ONE_THREAD = {
    **{f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "RAYON")},
    "XLA_FLAGS": "--xla_cpu_multi_thread_eigen=false",
}


class Failure(Exception):
    """A side did not finish, or its answer is wrong."""


@dataclass
class Side:
    """A function in `benchmarks.sides`, as "module.name", and its arguments after the clock."""

    function: str
    arguments: dict = field(default_factory=dict)
    cores: int = 1

    @property
    def module(self) -> str:
        return self.function.partition(".")[0]


@dataclass
class Found:
    """What a check found: in words, and as figures that the row's goals can judge."""

    words: str
    figures: Figures = field(default_factory=dict)


@dataclass
class Row:
    """One comparison. `check(ours, theirs)` raises `Failure`, or says what it found.

    With `allowance`, their side is given `seconds`: that many times what ours took.
    """

    name: str
    work: str
    peer: str
    ours: Side
    theirs: Side
    check: Callable[[dict, dict], Found]
    goals: list[Goal]
    most_repeats: int | None = None
    allowance: float | None = None


class Runner:
    """Measures rows, and keeps each side's runs in `store`, for a later call to compare with.

    `rerun` names the sides to run even if they are stored. Either way, a side that several rows
    share is run once.
    """

    def __init__(
        self,
        store: Path,
        conditions: str,
        repeats: int = 1,
        rerun: Collection[str] = SIDES,
        timeout: float = TIMEOUT,
    ) -> None:
        self.store, self.conditions = store, conditions
        self.repeats, self.rerun, self.timeout = repeats, rerun, timeout
        self._fresh: dict[Path, list[dict]] = {}
        store.mkdir(parents=True, exist_ok=True)

    def measure(self, row: Row) -> dict:
        """Return what the row's record gains, which is no times if a run or a check failed."""
        try:
            ours, theirs = self._both_sides(row)
            if not ours:
                return {}
            findings = [row.check(*answers) for answers in _distinct_answers(ours, theirs)]
        except Failure as failure:
            return {"failure": str(failure), "conditions": {"ours": self.conditions}}
        sides = dict(zip(SIDES, (ours, theirs)))
        medians = {name: _medians([run["figures"] for run in runs]) for name, runs in sides.items()}
        judged = medians["ours"] | _medians([found.figures for found in findings])
        return {
            "checked": findings[-1].words,
            **medians,
            "cores": row.ours.cores,
            "runs": {name: [_seconds(run) for run in runs] for name, runs in sides.items()},
            "goals": [goal.judge(judged, medians["theirs"]) for goal in row.goals],
            "conditions": {name: runs[-1]["conditions"] for name, runs in sides.items()},
        }

    def _both_sides(self, row: Row) -> tuple[list[dict], list[dict]]:
        """The sides alternate, so that a change in the machine's load falls on both."""
        # Where we are measured against ourselves, the other side goes stale with ours.
        other = "ours" if row.theirs.module == row.ours.module else "theirs"
        for count in range(1, min(self.repeats, row.most_repeats or self.repeats) + 1):
            ours = (
                self._fresh_runs(row.ours, count) if "ours" in self.rerun else self._kept(row.ours)
            )
            if not ours and (row.allowance or other == "ours"):
                return [], []
            owed = {"seconds": row.allowance * max(map(_seconds, ours))} if row.allowance else {}
            theirs = [] if other in self.rerun else self._kept(row.theirs)
            if not theirs or min(map(_seconds, theirs)) < owed.get("seconds", 0):
                theirs = self._fresh_runs(row.theirs, count, **owed)
        return ours, theirs

    def _file(self, side: Side) -> Path:
        request = json.dumps(vars(side), sort_keys=True).encode()
        return self.store / f"{side.function}-{sha256(request).hexdigest()[:12]}.json"

    def _kept(self, side: Side) -> list[dict]:
        file = self._file(side)
        return json.loads(file.read_text()) if file.exists() else []

    def _fresh_runs(self, side: Side, count: int, **more: object) -> list[dict]:
        file = self._file(side)
        runs = self._fresh.setdefault(file, [])
        while len(runs) < count:
            file.unlink(missing_ok=True)  # an older success must not outlive a failure
            reply = self.run(replace(side, arguments=side.arguments | more))
            runs.append({**reply, "conditions": self.conditions})
            file.write_text(json.dumps(runs))
        return runs

    def run(self, side: Side) -> dict:
        """Run `side` once, in a fresh process, and return its figures and its answer."""
        timeout = self.timeout + side.arguments.get("seconds", 0)
        with tempfile.TemporaryDirectory() as folder:
            reply = Path(folder, "reply.json")
            try:
                process = subprocess.run(
                    [sys.executable, "-m", "benchmarks.clock", json.dumps(vars(side)), reply],
                    cwd=folder,
                    env={**os.environ, **ONE_THREAD, "PYTHONPATH": str(ROOT)},
                    capture_output=True,
                    text=True,
                    timeout=timeout,
                )
            except subprocess.TimeoutExpired:
                raise Failure(f"{side.function} ran for more than {timeout:.0f} s") from None
            if process.returncode:
                print(process.stderr, file=sys.stderr)
                last_line = process.stderr.strip().rpartition("\n")[2]
                raise Failure(f"{side.function} ended with code {process.returncode}: {last_line}")
            return json.loads(reply.read_text())


def _seconds(run: dict) -> float:
    return run["figures"]["seconds"]


def _distinct_answers(ours: list[dict], theirs: list[dict]) -> list[list[dict]]:
    """Pair the runs so that every answer is checked, and no pair twice."""
    pairs = (
        [runs[k % len(runs)]["answer"] for runs in (ours, theirs)]
        for k in range(max(len(ours), len(theirs)))
    )
    return list({json.dumps(pair): pair for pair in pairs}.values())


def _medians(runs: list[Figures]) -> Figures:
    return {key: median(figures[key] for figures in runs) for key in runs[0]}
