"""A linear model as a file states it, and the rules that MPS and LP files share."""

import math
from dataclasses import dataclass, field

INFINITE = 1e20  # writers put 1e20 or 1e30 for no limit
NOT_LINEAR = "Only linear rows on continuous and integer columns are read; state the rest in Pyomo."


class Fault(Exception):
    """What is wrong at the line that is being read."""


@dataclass(slots=True)
class Limited:
    """An end is None until the file states it."""

    low: float | None = None
    high: float | None = None

    def limit(self, name: str, relation: str, value: float) -> None:
        """`relation` is '<', '>' or '='."""
        value = value if abs(value) < INFINITE else math.copysign(math.inf, value)
        for end, unless, impossible in ("low", "<", math.inf), ("high", ">", -math.inf):
            if relation == unless:
                continue
            if value == impossible:
                raise Fault(f"no value of '{name}' meets the limit {value}. Correct its sign.")
            if getattr(self, end) not in (None, value, -impossible):
                raise Fault(f"'{name}' has two different limits on one side. Keep one.")
            setattr(self, end, value)


@dataclass(slots=True)
class Column(Limited):
    integer: bool = False
    binary: bool = False


@dataclass(slots=True)
class Rank:
    """How Gurobi and CPLEX are to treat an objective, in the order of an MPS line."""

    priority: float = 0
    weight: float = 1
    abstol: float = 0
    reltol: float = 0

    def __post_init__(self) -> None:
        if self.priority % 1 or min(self.abstol, self.reltol) < 0:
            raise Fault("a priority must be whole, and a tolerance at least 0. Correct them.")


@dataclass(slots=True)
class Row(Limited):
    terms: dict[str, float] = field(default_factory=dict)
    constant: float = 0.0
    objective: bool = False
    rank: Rank | None = None


class Table:
    """A reader fills it, and keeps `line` at the line that a `Fault` would be about."""

    def __init__(self) -> None:
        self.rows: dict[str, Row] = {}
        self.columns: dict[str, Column] = {}
        self.maximise = False
        self.line = 1

    def add_row(self, name: str, objective: bool = False) -> Row:
        if name in self.rows:
            raise Fault(f"a second row is called '{name}'. Give each its own name.")
        self.rows[name] = Row(objective=objective)
        return self.rows[name]


def number(word: str, finite: bool = True) -> float:
    try:
        value = float(word)
    except ValueError:
        value = math.nan
    if math.isnan(value) or "_" in word or (finite and abs(value) >= INFINITE):
        raise Fault(f"'{word}' stands where a finite number belongs. Write one like -1.5e3.")
    return value


def unknown_section(name: str) -> Fault:
    return Fault(f"the section '{name}' is not understood. Check its spelling. {NOT_LINEAR}")
