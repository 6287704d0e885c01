"""Runs the Python blocks of a manual page, for the tests and for the tutorial's pictures."""

import io
import re
from collections.abc import Iterator
from contextlib import redirect_stdout
from pathlib import Path

_BLOCK = re.compile(r"^```python\n(.*?)^```\n(?:\s*^```text\n(.*?)^```$)?", re.DOTALL | re.M)


def run_examples(page: Path) -> Iterator[tuple[str, str | None]]:
    """For each block in turn, what it prints and the text block that the page shows under it."""
    namespace = {"__name__": "example"}
    for block in _BLOCK.finditer(page.read_text(encoding="utf-8")):
        with redirect_stdout(io.StringIO()) as printed:
            exec(compile(block[1], page.name, "exec"), namespace)
        yield printed.getvalue(), block[2]
