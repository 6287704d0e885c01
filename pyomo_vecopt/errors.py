"""The package's one public error, and optional imports that fail with it."""

import difflib
import importlib
from collections.abc import Iterable
from types import ModuleType


class VecoptError(Exception):
    """A fault in the model, the options or a file. The message names the cause and the cure."""


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise VecoptError(
            f"This needs {package}, which could not be imported ({error}). "
            f"Run 'pip install {package}', or install pyomo-vecopt with its '{extra}' extra."
        ) from error


def suggest(name: object, known: Iterable[str]) -> str:
    """A sentence that offers the known name nearest to `name`, or lists them."""
    names = list(known)
    close = difflib.get_close_matches(str(name), names, n=1)
    if close:
        return f"Did you mean '{close[0]}'?"
    return f"Choose from: {listing(names, most=20)}."


def listing(names: Iterable[str], most: int = 5) -> str:
    """Quoted names for a message, cut off after `most`."""
    quoted = [f"'{name}'" for name in names]
    rest = f" and {len(quoted) - most} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest
