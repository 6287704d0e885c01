"""One timed run: `python -m benchmarks.clock REQUEST REPLY`, in a process of its own.

It imports only the standard library, so that it can time imports too.
"""

import importlib
import json
import os
import resource
import sys
import time
from pathlib import Path


def peak_memory() -> int:
    """Return the most bytes that this process has held."""
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, getrusage also counts the process that started this one
        return 1024 * int(status.read_text().split("VmHWM:")[1].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def subsolver_work() -> dict[str, float]:
    """Return our subsolver's running totals, which are zero if it is not loaded."""
    work = getattr(sys.modules.get("pyomo_vecopt.engines"), "WORK", None)
    return {
        f"subsolver_{total}": 0 if work is None else getattr(work, total)
        for total in ("seconds", "iterations", "solves")
    }


class Clock:
    """Measures the one `with` block in which a side does its work."""

    def __init__(self) -> None:
        self.figures: dict[str, float] = {"import_bytes": peak_memory()}

    def __enter__(self) -> None:
        self._work = subsolver_work()
        self._start = time.perf_counter()

    def __exit__(self, *error: object) -> None:
        self.figures["seconds"] = time.perf_counter() - self._start
        self.figures["peak_bytes"] = peak_memory()
        self.figures.update({key: now - self._work[key] for key, now in subsolver_work().items()})


def main(request_text: str, reply_path: str) -> None:
    request = json.loads(request_text)
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[-request["cores"] :])
    module, function = request["function"].split(".")
    side = getattr(importlib.import_module(f"benchmarks.sides.{module}"), function)
    clock = Clock()
    answer = side(clock, **request["arguments"])
    Path(reply_path).write_text(json.dumps({"figures": clock.figures, "answer": answer}))


if __name__ == "__main__":
    main(*sys.argv[1:])
