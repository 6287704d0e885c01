"""The subproblems with a proximal term."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pyomo.core import Constraint, Expression, Param, Var, quicksum

from ..algebra.arrays import Array
from .scalarization import Scalarization
from .subproblem import Subproblem


def centered(m: Any, variables: Sequence[Any]) -> list[Any]:
    """x - center, over the user's variables only."""
    if m.component("center") is None:
        m.center = Param(range(len(variables)), mutable=True, initialize=0.0)
    return [variable - center for variable, center in zip(variables, m.center.values())]


class ProximalStep(Subproblem):
    """The whole Scalarization."""

    name = "proximal step"
    linear = False

    def distance(self, m: Any) -> Any:
        offsets = centered(m, self.problem.variables)
        m.pull = Param(range(len(offsets)), mutable=True, initialize=0.0)
        return quicksum(pull * self.penalty(m, j, offsets[j]) for j, pull in m.pull.items())

    def penalty(self, m: Any, j: int, offset: Any) -> Any:
        return offset**2

    def prepare(self, goal: Scalarization, gain: float) -> list[float]:
        if goal.center is not None:
            self.store(self.model.center, goal.center)
        self.store(self.model.pull, np.broadcast_to(goal.pull * gain / 2, goal.start.shape))
        return []


class BackwardStep(ProximalStep):
    """The weights multiply only g; the forward step on f is in the center."""

    name = "backward step"

    def weighted(self, m: Any) -> Sequence[Any]:
        return [self.form.in_objective(i, g) for i, g in enumerate(self.analysis.split.g)]


class Direction(ProximalStep):
    """The rows combine J (x - center) + g(x), where J is set by `linearise`."""

    name = "descent direction"
    compares_objectives = False

    def compared(self, m: Any) -> Sequence[Any]:
        offsets, split = centered(m, self.problem.variables), self.analysis.split
        count = len(split.g)
        m.jacobian = Param(range(count), range(len(offsets)), mutable=True, initialize=0.0)
        m.linearised = Expression(
            range(count),
            rule=lambda _, i: (
                quicksum(m.jacobian[i, j] * offset for j, offset in enumerate(offsets))
                + self.form.in_objective(i, split.g[i])
            ),
        )
        return list(m.linearised.values())

    def weighted(self, m: Any) -> Sequence[Any]:
        return []

    def linearise(self, jacobian: Array) -> None:
        self.store(self.model.jacobian, jacobian.ravel())

    def compared_at(self, x: Array) -> Array:
        return self.problem.goals.values(x) - self.analysis.split.f.values(x)


class Restoration(ProximalStep):
    """The nearest feasible point. It holds no objective, so they may be undefined on the way."""

    name = "restoration"
    compares_objectives = False

    def compared(self, m: Any) -> Sequence[Any]:
        return []

    def weighted(self, m: Any) -> Sequence[Any]:
        return []


class LinearRestoration(Restoration):
    """Nearest in the sum of absolute changes, which a linear solver can take."""

    linear = True

    def distance(self, m: Any) -> Any:
        offsets = centered(m, self.problem.variables)
        m.change = Var(range(len(offsets)), bounds=(0, None))
        m.cover = Constraint(
            range(len(offsets)), [1, -1], rule=lambda _, j, sign: sign * offsets[j] <= m.change[j]
        )
        self.added = list(m.change.values())
        return super().distance(m)

    def penalty(self, m: Any, j: int, offset: Any) -> Any:
        return m.change[j]

    def prepare(self, goal: Scalarization, gain: float) -> list[float]:
        return super().prepare(goal, gain) + [0.0] * len(self.added)
