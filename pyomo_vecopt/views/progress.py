"""The progress bar of a front search."""

from __future__ import annotations

import sys
import warnings
from typing import Any

from ..tolerances import TOL
from .labels import gap_text


class Progress:
    """Counts points on standard error. With `enabled` None, only on terminals and in notebooks."""

    def __init__(self, total: int | None, enabled: bool | None) -> None:
        self._total = total
        self._enabled = _is_watched() if enabled is None else enabled
        self._bar: Any = None

    def __enter__(self) -> Progress:
        if self._enabled and sys.stderr is not None:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # without ipywidgets, the text bar does as well
                from tqdm.auto import tqdm

            self._bar = tqdm(
                total=self._total, desc="Front", unit=" points", miniters=0, dynamic_ncols=True
            )
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None

    def show(self, done: int, gap: float | None = None) -> None:
        """Set the count, which falls when a new point dominates earlier ones.

        `gap` is the largest so far. With None, the one last given stays.
        """
        if self._bar is not None:
            if gap is not None:
                text = "" if gap <= TOL.notable_gap else f"largest gap {gap_text(gap)}"
                self._bar.set_postfix_str(text, refresh=False)
            self._bar.n = done if self._total is None else min(done, self._total)
            self._bar.update(0)


def _is_watched() -> bool:
    ipython = sys.modules.get("IPython")
    if ipython is not None and hasattr(ipython.get_ipython(), "kernel"):
        return True
    return hasattr(sys.stderr, "isatty") and sys.stderr.isatty()
