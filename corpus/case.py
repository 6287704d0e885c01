"""A built model with its objectives, read with Pyomo alone."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import identify_variables
from pyomo.repn import generate_standard_repn

# A value for each of `Case.variables`.
Design = list[float | None]


@dataclass
class Case:
    """The model's own objective comes first. `ipopt_options` are those its framework sets."""

    model: Any
    objectives: list
    ipopt_options: dict = field(default_factory=dict)

    @cached_property
    def constraints(self) -> list:
        return list(self.model.component_data_objects(pyo.Constraint, active=True))

    @cached_property
    def variables(self) -> list:
        """The free variables that occur in a constraint or an objective."""
        found = (v for e in self._expressions() for v in identify_variables(e, include_fixed=False))
        return list({id(v): v for v in found}.values())

    @cached_property
    def kind(self) -> str:
        forms = (generate_standard_repn(e, quadratic=False) for e in self._expressions())
        if not all(form.is_linear() for form in forms):
            return "nonlinear"
        whole = [v.is_integer() for v in self.variables]
        return "pure integer" if all(whole) else "mixed-integer" if any(whole) else "linear"

    @property
    def signs(self) -> np.ndarray:
        return np.array([int(objective.sense) for objective in self.objectives])

    def point(self) -> np.ndarray:
        """The objectives at the variables' values. Here, as everywhere, maxima are negated."""
        return self.signs * np.array([pyo.value(o.expr) for o in self.objectives], dtype=float)

    def design(self) -> Design:
        return [None if v.value is None else float(v.value) for v in self.variables]

    def load(self, design: Sequence[float | None]) -> None:
        for variable, value in zip(self.variables, design, strict=True):
            variable.set_value(value, skip_validation=True)

    def narrowed(self, count: int) -> "Case":
        """The same model and variables, with only the first `count` objectives."""
        case = Case(self.model, self.objectives[:count], self.ipopt_options)
        case.constraints, case.variables, case.kind = self.constraints, self.variables, self.kind
        return case

    def _expressions(self) -> Iterable:
        return [*(c.body for c in self.constraints), *(o.expr for o in self.objectives)]
