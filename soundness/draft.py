"""An untidy model before it has units, an order or any Pyomo in it."""

from dataclasses import dataclass, field

import numpy as np

from .core import Array, Core, Function, Term


@dataclass
class Sum:
    """Coefficients by draft variable, weighted terms in the core's variables, and a constant."""

    linear: dict[int, float] = field(default_factory=dict)
    terms: list[tuple[float, Term]] = field(default_factory=list)
    constant: float = 0.0

    def plus(self, other: "Sum", times: float = 1.0) -> "Sum":
        linear = dict(self.linear)
        for j, coefficient in other.linear.items():
            linear[j] = linear.get(j, 0.0) + times * coefficient
        return Sum(
            {j: coefficient for j, coefficient in linear.items() if coefficient},
            [*self.terms, *((times * weight, term) for weight, term in other.terms)],
            self.constant + times * other.constant,
        )


@dataclass
class Variable:
    name: str
    lower: float = -np.inf
    upper: float = np.inf
    integer: bool = False
    size: float = 0.0  # how large it gets in ordinary use
    usual: Sum = field(default_factory=Sum)  # a helper's value, given the variables before it
    fixed: bool = False
    loose: bool = False  # whether its missing bounds are written as large numbers
    objective: int | None = None  # the objective whose unit it shares


@dataclass
class Constraint:
    """`lower <= body <= upper`, or with `defines`, `lower <= variable - body <= upper`."""

    name: str
    body: Sum
    lower: float = -np.inf
    upper: float = np.inf
    defines: int | None = None


class Draft:
    """The core's variables come first. Objective k is `signs[k] * (core's + constants[k])`."""

    def __init__(self, core: Core) -> None:
        self.core = core
        self.variables = [
            Variable(f"x{j}", core.lower[j], core.upper[j], bool(core.integer[j]), core.extent[j])
            for j in range(core.n)
        ]
        self.shares = [[j] for j in range(core.n)]  # the variables that add up to each core one
        self.constraints: list[Constraint] = []
        self.objectives: list[Sum] = []
        self.signs = np.ones(len(core.objectives))
        self.constants = np.zeros(len(core.objectives))
        self.traits: list[str] = []

    def add(self, variable: Variable) -> int:
        self.variables.append(variable)
        return len(self.variables) - 1

    def sum_of(self, function: Function) -> Sum:
        linear = {i: float(c) for c, share in zip(function.linear, self.shares) if c for i in share}
        return Sum(linear, [(1.0, term) for term in function.terms])

    def lift(self, x: Array) -> Array:
        """Values of all variables, from a point of the core."""
        values = np.append(x, np.zeros(len(self.variables) - len(x)))
        for j in range(len(x), len(values)):
            values[j] = self.value(self.variables[j].usual, values)
        return values

    def project(self, values: Array) -> Array:
        return np.array([values[share].sum() for share in self.shares])

    def value(self, total: Sum, values: Array) -> float:
        curved = sum(weight * term.value(self.project(values)) for weight, term in total.terms)
        return sum(c * values[j] for j, c in total.linear.items()) + curved + total.constant

    def objective_values(self, values: Array) -> Array:
        """In the core's terms."""
        shown = np.array([self.value(objective, values) for objective in self.objectives])
        return self.signs * shown - self.constants

    def violations(self, values: Array) -> dict[str, float]:
        """By name, how far each variable and constraint is off, as a share of its size."""
        off = {}
        for variable, value in zip(self.variables, values):
            outside = max(variable.lower - value, value - variable.upper) / max(variable.size, 1)
            off[variable.name] = max(outside, abs(value - round(value)) * variable.integer)
        sizes = np.maximum(abs(values), [variable.size for variable in self.variables])
        for row in self.constraints:
            value = self.value(row.body, values)
            if row.defines is not None:
                value = values[row.defines] - value
            size = max(self.size(row.body, sizes), 1)
            off[row.name] = max(row.lower - value, value - row.upper) / size
        return off

    def size(self, total: Sum, sizes: Array) -> float:
        curved = sum(abs(weight) * term.size(sizes) for weight, term in total.terms)
        return (
            sum(abs(c) * sizes[j] for j, c in total.linear.items()) + curved + abs(total.constant)
        )

    def used(self) -> set[int]:
        """The variables that appear in a constraint or an objective."""
        sums = [*self.objectives, *(row.body for row in self.constraints)]
        curved = {j for total in sums for _, term in total.terms for j in term.support}
        return {j for total in sums for j in total.linear}.union(*(self.shares[j] for j in curved))
