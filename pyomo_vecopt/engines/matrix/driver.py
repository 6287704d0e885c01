"""What each solver has to do, in its own words."""

import importlib
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar, NamedTuple

from ...algebra.arrays import Array
from ...errors import VecoptError, suggest
from ..base import Solution, Status
from .form import Form

FINEST = 1e-9  # the least tolerance that Gurobi and CPLEX take


class Names(NamedTuple):
    """A solver's names for its options, in lower case. Empty where it has none."""

    gap: str
    seconds: str
    nodes: str = ""
    pivots: str = ""
    threads: str = ""


class Driver:
    name: ClassVar[str]
    package: ClassVar[str]  # the Python package, or the program
    names: ClassVar[Names]
    quadratic = True
    always: ClassVar[Mapping[str, Any]]  # no log, and no other gap than the one that is asked for
    tight: ClassVar[Mapping[str, Any]]  # tolerances under which its answers pass our checks
    careful: ClassVar[Mapping[str, Any]]  # for a second try
    endings: ClassVar[Mapping[Status, str]]  # its own words for each; any other is a failure

    def __init__(self, home: Any, options: Mapping[str, Any]) -> None:
        """`home` is what `find` gave, and `options` are the user's."""
        self.home, self.options = home, options
        self.basis: Any = None  # of the last linear program

    @classmethod
    def find(cls, solver: Any) -> Any:
        """The package or the program, or None if it is not installed."""
        try:
            return importlib.import_module(cls.package)
        except ImportError:
            return None

    def load(self, form: Form) -> None:
        """A new model, which starts from `basis` if there is one."""
        raise NotImplementedError

    def set_costs(self, form: Form) -> None:
        self.load(form)

    def run(self, settings: Mapping[str, Any], start: Array) -> Solution:
        """With these options and otherwise its defaults. Only the rows get multipliers."""
        raise NotImplementedError

    def stop(self) -> None:
        """From another thread."""
        raise NotImplementedError

    def ended(self, word: str) -> Solution:
        known = (status for status, words in self.endings.items() if word in words.split())
        message = f"{self.name}: {word.replace('_', ' ').lower()}"
        return Solution(next(known, Status.FAILED), message)

    def unknown(self, option: str, known: Iterable[str] = ()) -> VecoptError:
        cure = suggest(option, known) if known else "Check its spelling."
        return VecoptError(f"{self.name} has no option '{option}'. {cure}")

    def refused(self, option: str, setting: Any) -> VecoptError:
        return VecoptError(
            f"{self.name} refused {setting!r} for its option '{option}'. Give another value."
        )


def like(default: Any, setting: Any) -> Any:
    """The setting in the type of the option's default. Raises ValueError if it has no such form."""
    if isinstance(default, str):
        return str(setting)
    if isinstance(default, int) and not float(setting).is_integer():
        raise ValueError(setting)
    return int(float(setting)) if isinstance(default, int) else float(setting)
