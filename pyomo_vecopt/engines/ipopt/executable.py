"""The `ipopt` program, and others that take its options, through Pyomo's .nl interface."""

import importlib.util
import math
import os
import re
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pyomo.core import Var
from pyomo.opt import SolverFactory

from ...algebra.program import Program
from ...clock import POLL
from ...errors import VecoptError
from ..base import GET_IPOPT, Request, Solution
from ..pyomo.engine import PyomoEngine
from .settings import AMPL_ONLY, Options, attempts, idle_variables, refused

_REFUSAL = re.compile(r".*(not a valid (option|setting)|Option.* is of type|is not a valid).*")
_WORD = re.compile(r'#.*|("[^"]*"|\S+)')  # as Ipopt reads its file: a backslash escapes nothing


class IpoptLike(PyomoEngine):
    integers = False

    def solutions(self, request: Request) -> Iterator[Solution]:
        return attempts(replace(request, warm=None), self._solve, self.program.strategy.iterations)

    def plain(self, request: Request) -> Solution:
        return self._solve(request, {})

    def _solve(self, request: Request, own: Options) -> Solution:
        settings = {name: setting for name, setting in own.items() if "mumps" not in name}
        if math.isfinite(request.deadline):
            settings["max_cpu_time"] = max(request.seconds_left(), POLL)  # it refuses 0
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

    def __init__(self, program: Program, solver: Any, options: Mapping[str, Any]) -> None:
        own = {name.removeprefix("OF_"): setting for name, setting in options.items()}
        file = own.pop("option_file_name", None)
        super().__init__(program, solver, {**(_read_options(file) if file else {}), **own})
        self.tee = int(self.options.get("print_level", 0)) > 0
        lower, upper, row_lower, row_upper = program.limits()
        if spare := idle_variables((row_lower == row_upper).sum(), (lower < upper).sum()):
            model = program.model
            model.idle = Var(range(spare), initialize=0.0)
            model.objective.expr += sum(variable**2 for variable in model.idle.values())

    def solve_with(self, request: Request, settings: Options) -> Solution:
        """Before 3.14 the command line refuses many options that a file may hold."""
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "ipopt.opt")
            lines = [
                f'{name} "{value}"\n' for name, value in settings.items() if name not in AMPL_ONLY
            ]
            file.write_text("".join(lines))
            direct = {name: value for name, value in settings.items() if name in AMPL_ONLY}
            solution = super().solve_with(request, {**direct, "option_file_name": str(file)})
        self.crashed(getattr(self.solver, "_log", None) or "")
        return solution

    def crashed(self, log: str) -> None:
        if complaint := _REFUSAL.search(log):
            raise refused(complaint[0].strip())


def _read_options(path: str) -> Options:
    try:
        words = [word.strip('"') for word in _WORD.findall(Path(path).read_text()) if word]
    except (OSError, ValueError) as error:
        raise refused(f"the option file '{path}' cannot be read: {error}") from None
    return dict(zip(words[::2], words[1::2]))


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
