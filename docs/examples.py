"""Runs the Python blocks of a manual page, for the tests and for the tutorial's pictures.

`python -m docs.examples PAGE HEADING` runs one section, for recipes that need a venv of their own.
"""

import io
import re
import sys
from collections.abc import Iterator
from contextlib import redirect_stdout
from pathlib import Path

_BLOCK = re.compile(r"^```python\n(.*?)^```\n(?:\s*^```text\n(.*?)^```$)?", re.DOTALL | re.M)


def sections(page: Path) -> dict[str, str]:
    """The text under each second-level heading."""
    _, *parts = re.split(r"^## (.*)\n", page.read_text(encoding="utf-8"), flags=re.M)
    return dict(zip(parts[::2], parts[1::2]))


def run_examples(page: Path, heading: str | None = None) -> Iterator[tuple[str, str | None]]:
    """For each block in turn, what it prints and the text block that the page shows under it."""
    namespace = {"__name__": "example"}
    text = page.read_text(encoding="utf-8") if heading is None else sections(page)[heading]
    for block in _BLOCK.finditer(text):
        with redirect_stdout(io.StringIO()) as printed:
            exec(compile(block[1], page.name, "exec"), namespace)
        yield printed.getvalue(), block[2]


def check_section(page: Path, heading: str) -> None:
    """Frameworks print much of their own, so the page shows only the last lines."""
    outputs = list(run_examples(page, heading))
    if not outputs:
        sys.exit(f"{heading} has no example")
    for printed, shown in outputs:
        if not shown or not f"\n{printed}".endswith(f"\n{shown}"):
            sys.exit(f"The page shows\n{shown}\nbut the output ends with\n{printed[-600:]}")


if __name__ == "__main__":
    check_section(Path(sys.argv[1]), sys.argv[2])
