"""From the `subsolver` option to an engine."""

from __future__ import annotations

import importlib.util
import os
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pyomo.opt import SolverFactory

from ..algebra.reader import Reader
from ..errors import VecoptError, import_extra, suggest
from .base import GET_IPOPT, Engine, needs_executable
from .compiled import CompiledModel
from .ipopt import CyIpopt, EmbeddedIpopt
from .pyomo_solver import PyomoEngine, alone_and_quiet

EMBEDDED = "vecprox_ipopt"
_COMPILED = {EMBEDDED: EmbeddedIpopt, "cyipopt": CyIpopt}
# These take no standard arguments, and rewrite the constraints that a subproblem only refers to.
_REFORMULATING = ("mindtpy", "gdpopt")


class Subsolver:
    """A solver, by name or as an object, with its options. It is found when it is made."""

    def __init__(self, solver: Any, options: Mapping[str, Any]) -> None:
        if getattr(solver, "name", None) == EMBEDDED:
            solver, options = EMBEDDED, {**solver.options, **options}
        self._given, self._options = solver, dict(options)
        self.name = solver if isinstance(solver, str) else getattr(solver, "name", "")
        self.name = str(self.name or type(solver).__name__)
        self.compiled = isinstance(solver, str) and solver in _COMPILED
        if any(name in f"{self.name} {type(solver).__module__}".lower() for name in _REFORMULATING):
            raise VecoptError(
                f"'{self.name}' cannot be the subsolver, since it would change your model's "
                "constraints. Use a solver such as 'scip', 'bonmin', 'couenne' or 'baron'."
            )
        if solver == "cyipopt":
            import_extra("cyipopt", "cyipopt")
        if not self.compiled:
            self._solver()

    @property
    def continuous_only(self) -> bool:
        return any(
            name in self.name.lower() for name in ("ipopt", "pounce", "conopt", "snopt", "minos")
        )

    def engine(self, model: Any, reader: Reader, variables: Sequence[Any], steady: int) -> Engine:
        if self.compiled:
            compiled = CompiledModel(model, reader, variables, steady)
            return _COMPILED[self._given](compiled, self._options)
        return PyomoEngine(model, variables, self._solver(), self._options)

    def _solver(self) -> Any:
        """A new one each time if it is named, so that persistent ones keep their model."""
        solver = self._given
        if solver == "ipopt":
            executable = ipopt_executable()
            if executable is None:
                raise VecoptError(f"The 'ipopt' executable was not found. {GET_IPOPT}")
            return SolverFactory("ipopt", executable=executable)
        if solver == "highs":
            from pyomo.contrib.solver.solvers.highs import Highs

            return Highs()
        with alone_and_quiet():
            if isinstance(solver, str):
                solver = SolverFactory(solver)
            if _is_available(solver):
                return solver
        if isinstance(self._given, str) and self._given not in SolverFactory:
            cure = suggest(self._given, [name for name in SolverFactory if name[0] != "_"])
        else:
            cure = "Install it, or pass a solver's name or a Pyomo solver object."
        raise VecoptError(f"The subsolver '{self.name}' is not available. {cure}")


def for_external_functions(culprit: str) -> str:
    if ipopt_executable() is None:
        raise needs_executable(culprit)
    return "ipopt"


def ipopt_executable() -> str | None:
    found = shutil.which("ipopt")
    if found:
        return found
    default = (
        Path(os.environ["LOCALAPPDATA"], "idaes") if os.name == "nt" else Path.home() / ".idaes"
    )
    found = shutil.which("ipopt", path=Path(os.environ.get("IDAES_DATA", default), "bin"))
    if found and importlib.util.find_spec("idaes"):
        importlib.import_module("idaes")  # puts that build's libraries on the search path
    return found


def _is_available(solver: Any) -> bool:
    try:
        return hasattr(solver, "solve") and bool(getattr(solver, "available", lambda: True)())
    except Exception:  # old solvers raise when they are missing, each in its own way
        return False
