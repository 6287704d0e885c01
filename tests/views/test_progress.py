"""The progress bar."""

import io
import sys
from types import SimpleNamespace

import pytest

from pyomo_vecopt.views.progress import Progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("stream", "enabled", "notebook", "shown"),
    [
        (Terminal, None, False, True),
        (Terminal, False, False, False),
        (io.StringIO, None, False, False),
        (io.StringIO, True, False, True),
        (io.StringIO, None, True, True),
    ],
)
def test_progress(monkeypatch, stream, enabled, notebook, shown):
    monkeypatch.setattr(sys, "stderr", stream())
    if notebook:
        shell = SimpleNamespace(kernel=object(), config={})
        monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))
    with Progress(10, enabled) as progress:
        progress.show(8)
        progress.show(7)
    assert "7/10" in sys.stderr.getvalue() if shown else sys.stderr.getvalue() == ""


def test_progress_shows_the_largest_gap(capsys):
    with Progress(10, True) as progress:
        progress.show(1, 0.0123)
        progress.show(2)
    assert "largest gap 1.3%" in capsys.readouterr().err.split("\r")[-1]
