"""The real solver programs, which `make programs` installs. Tests that lack one are skipped."""

import importlib.util
import os
import shutil
import subprocess
from pathlib import Path

import pytest

FOLDER = Path(__file__).parents[1] / ".programs"
_PROGRAMS = {"ipopt": "ipopt", "scip": "scip", "cbc": "cbc", "glpk": "glpsol"}
_PACKAGES = {"gurobi": "gurobipy", "cplex": "cplex", "xpress": "xpress", "cyipopt": "cyipopt"}


def missing(what):
    """CI installs everything, so there a skip would hide a fault."""
    if os.environ.get("VECOPT_TEST_EVERYTHING"):
        pytest.fail(f"{what} is missing")
    pytest.skip(f"needs {what}")


def program(name):
    """The path of 'ipopt-3.14', 'ipopt-3.13' or 'scip'."""
    found = shutil.which(name.partition("-")[0], path=FOLDER / name / "bin")
    return found or missing(f"the program {name}, from 'make programs'")


def on_path(name):
    """The name of a subsolver, once it is sure to be there."""
    if not isinstance(name, str):
        return name
    if name in _PROGRAMS and not shutil.which(_PROGRAMS[name]):
        missing(f"the program {name}, from 'make programs'")
    if name in _PACKAGES and not importlib.util.find_spec(_PACKAGES[name]):
        missing(f"the package {_PACKAGES[name]}")
    return name


def compiled_function(source, folder):
    """A library of external functions, built against the AMPL header that comes with Ipopt."""
    headers = Path(program("ipopt-3.14")).parents[1] / "include" / "asl"
    compiler = shutil.which("cc") or missing("a C compiler")
    library = folder / "functions.so"
    subprocess.run([compiler, "-shared", "-fPIC", "-I", headers, source, "-o", library], check=True)
    return str(library)
