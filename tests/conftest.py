import importlib
import os
from contextlib import suppress

import pytest
from programs import FOLDER

# SCIP's folder holds an ipopt too, so it comes last.
_FOLDERS = [str(FOLDER / name / "bin") for name in ("ipopt-3.14", "cbc", "glpk", "scip")]
os.environ["PATH"] = os.pathsep.join([*_FOLDERS, os.environ["PATH"]])


@pytest.fixture
def plain_ipopt(monkeypatch):
    """The default engine without its shortcuts, for tests that count or replace Ipopt's solves."""
    from pyomo_vecopt.engines import choice
    from pyomo_vecopt.engines.ipopt.embedded import EmbeddedIpopt

    monkeypatch.setitem(choice.ENGINES, choice.EMBEDDED, EmbeddedIpopt)


def pytest_configure(config):
    # IDAES makes its home folder on its first import, and fails if two workers do so at once.
    if not hasattr(config, "workerinput"):
        with suppress(ImportError):
            importlib.import_module("idaes")
