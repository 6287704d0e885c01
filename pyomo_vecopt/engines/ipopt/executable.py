"""The `ipopt` program, and others that take its options, through Pyomo's .nl interface."""

import importlib.util
import math
import os
import shutil
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from pyomo.opt import SolverFactory

from ...errors import VecoptError
from ..base import GET_IPOPT, Request, Solution
from ..pyomo_solver import PyomoEngine
from .settings import Options, tries


class IpoptLike(PyomoEngine):
    integers = False

    def solutions(self, request: Request) -> Iterator[Solution]:
        return tries(replace(request, warm=None), self._solve)

    def _solve(self, request: Request, own: Options) -> Solution:
        settings = {name: setting for name, setting in own.items() if "mumps" not in name}
        if math.isfinite(request.deadline):
            settings["max_cpu_time"] = request.seconds_left()
        return self.solve_with(request, {**settings, **self.options})


class IpoptProgram(IpoptLike):
    @classmethod
    def find(cls, solver: Any) -> Any:
        executable = ipopt_executable() if isinstance(solver, str) else None
        if hasattr(solver, "executable"):
            executable = solver.executable()
        elif not isinstance(solver, str):  # of the new interface, which takes no options file
            executable = solver.config.executable.path()
        if executable is None:
            raise VecoptError(f"The 'ipopt' executable was not found. {GET_IPOPT}")
        return SolverFactory("ipopt", executable=executable)

    def solve_with(self, request: Request, settings: Options) -> Solution:
        """Before 3.14 the command line refuses many options that a file may hold."""
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "ipopt.opt")
            file.write_text(
                "".join(f'{k.removeprefix("OF_")} "{v}"\n' for k, v in settings.items())
            )
            return super().solve_with(request, {"option_file_name": str(file)})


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
