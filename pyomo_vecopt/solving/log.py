"""What `tee` prints. Its lines also go to `logging`, at level DEBUG."""

import logging
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TextIO

from ..front.files import FilePath, as_path, reporting
from ..subproblems import Family
from .results import Iterate

logger = logging.getLogger("pyomo_vecopt")


class Log:
    def __init__(self, tee: bool, file: TextIO | None = None) -> None:
        self._tee, self._file, self._began = tee, file, time.monotonic()

    def watch(self, family: Family, purpose: str) -> None:
        """Give the strategy, and from then on a line for each subproblem."""
        self._write(f"vecprox, {purpose}, subsolver {family.subsolver.name}")
        self._write(f"strategy: {family.strategy}")
        family.shared.log = self._write

    def header(self, names: Sequence[str]) -> None:
        self._widths = [max(15, len(name)) for name in names]
        self._line("iter", "from", names, "step", "seconds")

    def row(self, iterate: Iterate, kind: str) -> None:
        objectives = [f"{number:.9g}" for number in iterate.objectives]
        step = f"{iterate.step_norm:.2e}" if iterate.iteration else "-"
        self._line(
            iterate.iteration, kind, objectives, step, f"{time.monotonic() - self._began:.2f}"
        )

    def end(self, condition: object, message: str) -> None:
        self._write(f"{condition}: {message}")

    def _line(
        self, number: object, kind: str, cells: Sequence[str], step: str, seconds: str
    ) -> None:
        middle = "  ".join(cell.rjust(width) for cell, width in zip(cells, self._widths))
        self._write(f"{number:>4}  {kind:<5}  {middle}  {step:>8}  {seconds:>7}")

    def _write(self, line: str) -> None:
        logger.debug("%s", line)
        if self._tee:
            print(line, flush=True)
        if self._file is not None:
            print(line, file=self._file, flush=True)


@contextmanager
def opened(path: FilePath | None) -> Iterator[TextIO | None]:
    if path is None:
        yield None
        return
    with reporting("write", path):
        file = as_path(path).open("w", encoding="utf-8", errors="backslashreplace")
    with file:
        yield file
