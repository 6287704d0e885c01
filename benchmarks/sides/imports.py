"""The time to import a module."""

import importlib
import sys

from benchmarks.clock import Clock


def load(clock: Clock, module: str, after: str | None = None) -> dict:
    if after:
        importlib.import_module(after)
    with clock:
        importlib.import_module(module)
    return {"registered": "vecprox" in sys.modules["pyomo.environ"].SolverFactory}
