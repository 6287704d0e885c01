"""What is known of other solvers' options, by a word in the solver's name."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from ..highs.settings import INTEGER
from ..matrix import DRIVERS

# A subproblem's objective is about 100, so for a nonlinear model this is half the least gain.
# A spatial branch and bound closes the last digits very slowly.
NONLINEAR_GAP = 5e-4
SCIP_TOLERANCE = {True: 1e-9, False: 1e-8}  # by whether the model is linear; SCIP's 1e-6 is ours


class Family(NamedTuple):
    gap: str = ""  # the name of its relative gap
    always: Mapping[str, Any] = {}
    again: Mapping[str, Any] = {}  # for a second try
    is_global: bool = False  # on nonconvex models
    refusal: str = ""  # a pattern for the line in its log that says an option was passed over
    threads: str = ""  # the name of its number of threads
    seconds: str = ""  # the name of its time limit, where Pyomo's interface does not pass one on
    exact: Mapping[str, Any] = {}  # no log and no other gap, even in a plain attempt


FAMILIES = {
    "highs": Family(
        "mip_rel_gap", INTEGER, {"presolve": "off"}, threads="threads", exact={"output_flag": False}
    ),
    # These come here only as a subclass of Pyomo's, or where their Python package is missing.
    **{
        driver.name.lower(): Family(
            driver.names.gap,
            driver.tight,
            driver.careful,
            threads=driver.names.threads,
            seconds=driver.names.seconds * driver.quadratic,
            exact=driver.always,
        )
        for driver in DRIVERS
    },
    "scip": Family(
        "limits/gap",
        # SCIP 10 takes some convex terms, such as (a / b - c)**2, to be least at a bound.
        always={"constraints/nonlinear/checkvarlocks": "d"},
        # Without presolve, SCIP 10's search for symmetries can crash the process.
        again={"presolving/maxrounds": 0, "misc/usesymmetry": 0},
        is_global=True,
        refusal=r"unknown parameter <.*>|[Ii]nvalid .*parameter <.*>",
    ),
    "baron": Family("EpsR", is_global=True),
    "couenne": Family(is_global=True),
}
_RELATIVE_GAP = re.compile(
    r"(mip_?rel_?(gap|stop)|(mip.tolerances.)?mip_?gap|ratio(gap)?|limits/gap|epsr)", re.I
)


def name_of(solver: Any) -> str:
    """APPSI's solvers have no name, and SolverFactory wraps each in a class that hides its own."""
    name = solver if isinstance(solver, str) else getattr(solver, "name", "")
    classes = (cls.__name__ for cls in type(solver).__mro__ if "Legacy" not in cls.__name__)
    return str(name or next(classes))


def family_of(name: str) -> Family:
    return next((family for word, family in FAMILIES.items() if word in name.lower()), Family())


def take_gap(solver: Any, options: dict[str, Any]) -> float | None:
    """The relative gap among the options, which loses it, or else on the solver object."""
    given = [options.pop(name) for name in list(options) if _RELATIVE_GAP.fullmatch(name)]
    config = getattr(solver, "config", None)
    found = [*given[::-1], *(getattr(config, name, None) for name in ("mip_gap", "rel_gap"))]
    return next((gap for gap in found if gap is not None), None)
