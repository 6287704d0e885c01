"""The real solver programs, which `make programs` installs. Tests that lack one are skipped."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

FOLDER = Path(__file__).parents[1] / ".programs"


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
    if name in ("ipopt", "scip") and not shutil.which(name):
        missing(f"the program {name}, from 'make programs'")
    return name


def compiled_function(source, folder):
    """A library of external functions, built against the AMPL header that comes with Ipopt."""
    headers = Path(program("ipopt-3.14")).parents[1] / "include" / "asl"
    compiler = shutil.which("cc") or missing("a C compiler")
    library = folder / "functions.so"
    subprocess.run([compiler, "-shared", "-fPIC", "-I", headers, source, "-o", library], check=True)
    return str(library)
