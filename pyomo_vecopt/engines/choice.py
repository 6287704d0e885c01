"""From the `subsolver` option to an engine."""

import re
import shutil
from collections.abc import Mapping
from typing import Any

from pyomo.opt import SolverFactory

from ..algebra.program import Program
from ..errors import VecoptError
from .base import Engine
from .highs.engine import Highs
from .ipopt.embedded import CyIpopt
from .ipopt.executable import IpoptLike, IpoptProgram
from .ipopt.shortcuts import IpoptWithShortcuts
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
        self._given, self._options = solver, {**_own_options(solver), **options}
        self.gap = take_gap(solver, self._options)
        self.kind.find(solver)

    def engine(self, program: Program) -> Engine:
        return self.kind.build(program, self._given, self._options)


def _own_options(solver: Any) -> dict[str, Any]:
    """Those set on a solver object."""
    holders = [getattr(getattr(solver, "config", None), "solver_options", None)]
    holders += [getattr(solver, f"{kind}options", None) for kind in ("", "highs_", "gurobi_")]
    found = {name: value for held in holders for name, value in getattr(held, "items", tuple)()}
    return {name: value for name, value in found.items() if name != "solver" and value is not None}
