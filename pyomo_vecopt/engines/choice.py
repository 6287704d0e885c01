"""From the `subsolver` option to an engine."""

import numbers
import re
import shutil
from collections.abc import Mapping
from typing import Any

import numpy as np
from pyomo.opt import SolverFactory

from ..algebra.program import Program
from ..errors import VecoptError
from .base import Engine
from .highs.engine import Highs
from .ipopt.embedded import CyIpopt
from .ipopt.executable import IpoptLike, IpoptProgram
from .ipopt.shortcuts import IpoptWithShortcuts
from .matrix import DRIVERS
from .matrix.driver import Driver
from .matrix.engine import MatrixEngine
from .pyomo.engine import PyomoEngine
from .pyomo.families import family_of, name_of, take_gap
from .scip import Scip

EMBEDDED, PYSCIPOPT = "vecprox_ipopt", "pyscipopt"
# By the solver's name. Any other goes through Pyomo's interface to it.
ENGINES: dict[str, type[Engine]] = {
    EMBEDDED: IpoptWithShortcuts,
    "cyipopt": CyIpopt,
    "ipopt": IpoptProgram,
    "ipopt_v2": IpoptProgram,
    "pounce": IpoptLike,
    "highs": Highs,
    PYSCIPOPT: Scip,
}
# Pyomo's names and classes for the interfaces that a driver stands in for. A subclass has its own.
_DRIVEN = re.compile(
    r"(appsi_)?(gurobi|cplex|xpress|cbc|glpk)(_?direct|_?persistent|file|(?<!cplex)shell)?(_v2)?"
)
_CONTINUOUS = re.compile("(?<!sc)ipopt|conopt|snopt|minos", re.I)  # pyscipopt is no Ipopt
# These take no standard arguments, and rewrite the constraints that a subproblem only refers to.
_REFORMULATING = ("mindtpy", "gdpopt")


class Subsolver:
    """A solver, by name or as an object, with its options. It is found when it is made."""

    def __init__(self, solver: Any, options: Mapping[str, Any]) -> None:
        if isinstance(solver, str) and solver in SolverFactory:  # embedded_ipopt() may serve it
            served = getattr(SolverFactory.get_class(solver), "name", None) == EMBEDDED
            solver = EMBEDDED if served else solver
        self.name = name_of(solver)
        if any(name in f"{self.name} {type(solver).__module__}".lower() for name in _REFORMULATING):
            raise VecoptError(
                f"'{self.name}' cannot be the subsolver, since it would change your model's "
                "constraints. Use a solver such as 'scip', 'bonmin', 'couenne' or 'baron'."
            )
        self.kind = ENGINES.get(self.name, PyomoEngine)
        if self.kind is Highs and not isinstance(solver, str):
            self.kind = PyomoEngine  # the object may have settings, or a behaviour, of its own
        elif solver == "scip" and not shutil.which("scip"):
            self.kind = Scip
        self.is_global = self.takes_norms = family_of(self.name).is_global
        self.integers = self.kind.integers and not _CONTINUOUS.search(self.name)
        given = {**_own_options(solver), **options}
        self._given, self._options = solver, {str(name): _plain(given[name]) for name in given}
        self.gap = take_gap(solver, self._options)
        self._threads = family_of(self.name).threads
        if (driver := _driver_for(solver)) and (home := driver.find(solver)):
            self.kind, self._given = MatrixEngine, (driver, home)
        self.kind.find(self._given)

    def limit_threads(self, count: int) -> None:
        """For the engines that are still to be built, unless the user has set a number."""
        if self._threads and self._threads not in map(str.lower, self._options):
            self._options[self._threads] = count

    def engine(self, program: Program) -> Engine:
        return self.kind.build(program, self._given, self._options)


def _driver_for(solver: Any) -> type[Driver] | None:
    if not isinstance(solver, str):
        own = next(cls for cls in type(solver).__mro__ if "Legacy" not in cls.__name__)
        solver = own.__name__.lower() if own.__module__.startswith("pyomo.") else ""
    match = _DRIVEN.fullmatch(solver)
    return next((each for each in DRIVERS if match and each.name.lower() == match[2]), None)


def _plain(setting: Any) -> Any:
    """NumPy's numbers, fractions and decimals as Python's int and float."""
    if isinstance(setting, np.generic):
        return setting.item()
    is_odd = isinstance(setting, numbers.Number) and not isinstance(setting, (int, complex))
    return float(setting) if is_odd else setting


def _own_options(solver: Any) -> dict[str, Any]:
    """Those set on a solver object."""
    holders = [getattr(getattr(solver, "config", None), "solver_options", None)]
    kinds = "", "highs_", "gurobi_", "cplex_", "cbc_"
    holders += [getattr(solver, f"{kind}options", None) for kind in kinds]
    found = {name: value for held in holders for name, value in getattr(held, "items", tuple)()}
    return {name: value for name, value in found.items() if name != "solver" and value is not None}
