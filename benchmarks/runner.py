"""Runs the two sides of a row in turn, checks their answers, and only then compares their times."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median

from benchmarks.goals import Figures, Goal

ROOT = Path(__file__).resolve().parent.parent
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


@dataclass
class Row:
    """One comparison. `check(ours, theirs)` raises `Failure`, or says what it found."""

    name: str
    work: str
    peer: str
    ours: Side
    theirs: Side
    check: Callable[[dict, dict], str]
    goals: list[Goal]
    most_repeats: int | None = None


class Runner:
    """Measures rows. A side that several rows share is run for the first of them only."""

    def __init__(self, repeats: int, scratch: Path) -> None:
        self.repeats = repeats
        self.scratch = scratch
        self._replies: dict[tuple[str, int], dict] = {}

    def measure(self, row: Row) -> dict:
        """Return the row's record, which has no times if a run or a check failed."""
        record = {"work": row.work, "peer": row.peer}
        ours, theirs, checked = [], [], []
        try:
            for repeat in range(min(self.repeats, row.most_repeats or self.repeats)):
                ours.append(self._reply(row.ours, repeat))
                theirs.append(self._reply(row.theirs, repeat))
                answers = ours[-1]["answer"], theirs[-1]["answer"]
                if answers not in checked:
                    record["checked"] = row.check(*answers)
                    checked.append(answers)
        except Failure as failure:
            return {**record, "failure": str(failure)}
        medians = _medians(ours), _medians(theirs)
        return {
            **record,
            "ours": medians[0],
            "theirs": medians[1],
            "cores": row.ours.cores,
            "runs": [
                [a["figures"]["seconds"], b["figures"]["seconds"]] for a, b in zip(ours, theirs)
            ],
            "goals": [goal(*medians)._asdict() for goal in row.goals],
        }

    def _reply(self, side: Side, repeat: int) -> dict:
        key = json.dumps(vars(side)), repeat
        if key not in self._replies:
            self._replies[key] = self.run(side)
        return self._replies[key]

    def run(self, side: Side) -> dict:
        """Run `side` once, in a fresh process, and return its figures and its answer."""
        with tempfile.TemporaryDirectory() as folder:
            reply = Path(folder, "reply.json")
            try:
                process = subprocess.run(
                    [sys.executable, "-m", "benchmarks.clock", json.dumps(vars(side)), reply],
                    cwd=self.scratch,
                    env={**os.environ, **ONE_THREAD, "PYTHONPATH": str(ROOT)},
                    capture_output=True,
                    text=True,
                    timeout=TIMEOUT,
                )
            except subprocess.TimeoutExpired:
                raise Failure(f"{side.function} ran for more than {TIMEOUT} s") from None
            if process.returncode:
                print(process.stderr, file=sys.stderr)
                last_line = process.stderr.strip().rpartition("\n")[2]
                raise Failure(f"{side.function} ended with code {process.returncode}: {last_line}")
            return json.loads(reply.read_text())


def _medians(replies: list[dict]) -> Figures:
    return {key: median(r["figures"][key] for r in replies) for key in replies[0]["figures"]}
