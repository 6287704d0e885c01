"""A program's scaled functions, in the form in which Ipopt calls them."""

import casadi as ca
import numpy as np

from ...algebra.arrays import Array
from ...algebra.graph import SYMBOLIC
from ...algebra.program import Program
from .scaled import Scaled
from .settings import idle_variables

# Where many variables cost nothing, as controls do when only the end state counts, MUMPS gathers
# their zero pivots into one dense block. A shift of the Hessian changes steps, not solutions.
_SHIFT = 1e-10


class CompiledModel:
    """Each function takes x, with idle variables at its end, and p: Params, sizes and scales."""

    def __init__(self, program: Program) -> None:
        lower, upper, row_lower, row_upper = program.limits()
        equal = (row_lower == row_upper) & ~program.constant_rows
        curved = any(program.tape.degree[program.row_nodes[k]] > 1 for k in np.flatnonzero(equal))
        self.linear_equalities = not curved and not program.mutable_rows
        counts = equal.sum(), (lower < upper).sum()
        square = counts[0] == counts[1] > 0 and not program.tape.degree[program.goal]
        self._padding = 0 if square else idle_variables(*counts)  # Ipopt has a way for square ones
        with SYMBOLIC:
            self._compile(program)

    def _compile(self, program: Program) -> None:
        evaluator, count, rows = program.evaluator, len(program.variables), len(program.row_nodes)
        ends = np.cumsum([0, len(evaluator.p), count, 1 + rows]).tolist()
        x, p = ca.MX.sym("x", count + self._padding), ca.MX.sym("p", ends[-1])
        parameters, sizes, scales = ca.vertsplit(p, ends)
        at, idle, by_size = (sizes * x[:count, 0], parameters), x[count:, 0], ca.diag(sizes)

        # CasADi hands Ipopt only the nonzeros of a vector, and leaves the rest of its array unset.
        values = ca.densify(scales * evaluator.compiled_values.function(*at))
        goal, bodies = values[0] + ca.sumsqr(idle), values[1:, 0]
        self.nlp = ca.Function("nlp", [x, p], [goal, bodies], ["x", "p"], ["f", "g"])

        # Ipopt never asks for the first output of these two, so it is not computed.
        slopes = by_size @ evaluator.compiled_slopes.function(*at) @ ca.diag(scales)
        gradient = ca.densify(ca.vertcat(slopes[:, 0], 2 * idle))
        jacobian = ca.horzcat(slopes[:, 1:].T, ca.MX(rows, self._padding))
        self.gradient = ca.Function("gradient", [x, p], [ca.MX.zeros(1), gradient])
        self.jacobian = ca.Function("jacobian", [x, p], [ca.MX.zeros(rows), jacobian])

        weights = ca.MX.sym("goal_weight"), ca.MX.sym("row_weights", rows)
        upper = evaluator.compiled_curvatures.function(*at, scales * ca.vertcat(*weights))
        upper = by_size @ upper @ by_size
        if program.strategy.regularisation:
            upper += _SHIFT * ca.DM.eye(count)
        upper = ca.diagcat(upper, 2 * weights[0] * ca.DM.eye(self._padding))
        self.hessian = ca.Function("hessian", [x, p, *weights], [upper])

    def inputs(self, model: Scaled) -> list[Array]:
        """In the order of CasADi's nlpsol: x, p, the four limits, z and y."""
        idle = np.zeros(self._padding)
        return [
            np.append(model.x, idle),
            np.concatenate([model.evaluator.p, model.sizes, model.scales]),
            np.append(model.lower, idle - np.inf),
            np.append(model.upper, idle + np.inf),
            model.row_lower,
            model.row_upper,
            np.append(model.z, idle),
            model.y,
        ]
