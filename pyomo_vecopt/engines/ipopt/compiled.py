"""A single-objective Pyomo model, compiled once; and the scaled numbers of each solve."""

from typing import NamedTuple

import numpy as np

from ...algebra.arrays import Array
from ...algebra.components import scaling_factors
from ...algebra.program import Program
from ...algebra.reader import number_in
from ...errors import listing
from ...tolerances import TOL
from ..base import Duals, Request, Solution, Status
from .functions import Functions
from .settings import idle_variables

# People tune large models until Ipopt solves them as written, and magnifying their moderately
# small terms can undo that.
_MODERATE = 2.0**-14


class Instance(NamedTuple):
    """The numbers of one solve, scaled and padded, in the order of CasADi's nlpsol inputs."""

    x: Array
    p: Array
    lower: Array
    upper: Array
    row_lower: Array
    row_upper: Array
    bound_duals: Array
    row_duals: Array


class CompiledModel:
    """Mutable Params, fixed variables, bounds and scales are read again for each `instance`."""

    def __init__(self, program: Program) -> None:
        self._program, self.objective = program, program.objective
        self.variables, self.constraints = program.variables, program.constraints
        tape, goal, rows = program.tape, program.goal, program.row_nodes
        degrees = np.array([tape.degree[node] for node in rows], dtype=int)
        self._constant_rows = degrees == 0
        factors = scaling_factors(program.model)
        self._row_scales = (
            np.array([factors.get(id(c), 1.0) for c in self.constraints]) / program.row_sizes
        )
        self._sizes = np.array([1 / factors.get(id(v), 1.0) for v in self.variables])
        self._goal_scale = factors.get(id(self.objective), 1.0)

        lower, upper, row_lower, row_upper = program.limits()
        equal = (row_lower == row_upper) & ~self._constant_rows
        self.linear_equalities = bool((degrees[equal] <= 1).all()) and not program.mutable_rows
        counts = equal.sum(), (lower < upper).sum()
        square = counts[0] == counts[1] > 0 and not tape.degree[goal]  # Ipopt has a way for these
        self._padding = 0 if square else idle_variables(*counts)
        self.functions = Functions(program, self._padding)
        self._parameters = self.functions.parameters

    def _bodies(self, instance: Instance) -> Array:
        return self.functions.call("nlp")(instance.x, instance.p)[1] / self._scales_in(instance)

    def _scales_in(self, instance: Instance) -> Array:
        return instance.p[len(instance.p) - len(self.constraints) :]

    def instance(self, request: Request, gentle: bool = False, plain: bool = False) -> Instance:
        """With `gentle`, a large model keeps its own scale wherever that is moderate."""
        sizes, scales = self._sizes if request.sizes is None else request.sizes, self._row_scales
        if plain:
            sizes, scales = np.ones_like(sizes), np.ones_like(scales)
        elif gentle and request.sizes is not None and self._program.strategy.regularisation:
            sizes = np.where(sizes < _MODERATE, sizes, np.maximum(sizes, 1.0))
            scales = np.where(scales * _MODERATE > 1, scales, np.minimum(scales, 1.0))
        sense = 1 if self.objective is None else int(self.objective.sense)
        values = np.array([parameter.value for parameter in self._parameters], dtype=float)
        for k in np.flatnonzero(np.isnan(values)):
            number_in(self._parameters[k])  # names the one that has no value
        lower, upper, row_lower, row_upper = self._program.limits()
        warm = request.warm or Duals(np.zeros(len(scales)), np.zeros(len(sizes)))
        warm = warm.times(self._goal_scale)
        idle = np.zeros(self._padding)
        return Instance(
            np.append(request.start / sizes, idle),
            np.concatenate([values, sizes, [sense * self._goal_scale], scales]),
            np.append(lower / sizes, idle - np.inf),
            np.append(upper / sizes, idle + np.inf),
            np.where(self._constant_rows, -np.inf, row_lower * scales),
            np.where(self._constant_rows, np.inf, row_upper * scales),
            np.append(warm.bounds * sizes, idle),
            warm.constraints / scales,
        )

    def contradiction(self, instance: Instance) -> Solution | None:
        """The verdict, if crossed limits or a constraint with no free variable settle it."""
        lower, upper = self._program.limits()[2:]
        wrong = lower > upper
        if self._constant_rows.any():
            body = self._bodies(instance)
            margin = TOL.feasible * np.maximum(1, abs(body))
            wrong |= self._constant_rows & ~((lower - margin <= body) & (body <= upper + margin))
        names = [self.constraints[k].name for k in np.flatnonzero(wrong)]
        names += [self.variables[j].name for j in np.flatnonzero(instance.lower > instance.upper)]
        if not names:
            return None
        return Solution(Status.INFEASIBLE, f"No value of the variables can meet {listing(names)}")

    def unscale(
        self, instance: Instance, x: Array, row_duals: Array, bound_duals: Array
    ) -> tuple[Array, Duals]:
        count, first = len(self.variables), len(self._parameters)
        sizes = instance.p[first : first + count]
        duals = Duals(row_duals * self._scales_in(instance), bound_duals[:count] / sizes)
        return x[:count] * sizes, duals.times(1 / self._goal_scale)
