"""A linear or quadratic program as scaled sparse matrices."""

from typing import Any, NamedTuple

import numpy as np

from ...algebra.arrays import Array, Indices
from ...algebra.program import Program
from ...tolerances import TOL


class Form(NamedTuple):
    """Minimise costs . x + offset, with each row at most its `rhs`, or equal to it.

    The objective and the rows may add x' H x / 2, for a symmetric H.
    """

    costs: Array
    offset: float
    hessian: Any  # of the objective, or None
    lower: Array
    upper: Array
    integer: Array
    matrix: Any
    equal: Array
    rhs: Array
    hessians: dict[int, Any]  # by row
    sizes: Array  # what each of the program's variables was divided by
    origins: Indices  # the program's row behind each of these
    factors: Array  # what that was multiplied by

    @property
    def is_lp(self) -> bool:
        return self.hessian is None and not self.hessians and not self.integer.any()

    def differs_only_in_costs(self, other: "Form") -> bool:
        same = ("lower", "upper", "equal", "rhs", "sizes")
        return (
            self.is_lp
            and other.is_lp
            and all(np.array_equal(getattr(self, name), getattr(other, name)) for name in same)
            and not (self.matrix != other.matrix).nnz
        )


class Forms:
    """Reads a program's `Form`, with the values that its Params hold now."""

    def __init__(self, program: Program) -> None:
        self._program, self._steady = program, dict[int, Any]()
        nodes = program.goal, *program.row_nodes
        self._quadratic = [k for k, node in enumerate(nodes) if program.tape.degree[node] > 1]

    def read(self, scaled: bool) -> Form:
        from scipy.sparse import csr_array, diags_array

        program, origin = self._program, np.zeros(len(self._program.variables))
        lower, upper, row_lower, row_upper = program.limits()
        integer, evaluator = program.integer, program.evaluator
        evaluator.refresh()
        constants, (output, column, entries) = evaluator.values(origin), evaluator.slopes(origin)
        sizes = np.where(integer | (not scaled), 1.0, program.sizes)
        slopes = csr_array(
            (entries * sizes[column], (output, column)), (len(constants), len(sizes))
        )
        slopes.eliminate_zeros()
        equal = row_lower == row_upper
        # A range becomes two rows, since not every solver has quadratic ones.
        origins, above = np.nonzero(np.isfinite([row_upper, np.where(equal, np.inf, row_lower)]).T)
        factors = np.where(above, -1.0, 1.0) / (program.row_sizes[origins] if scaled else 1.0)
        ends = np.where(above, row_lower[origins], row_upper[origins])
        stretch = diags_array(sizes)
        halves = {k: stretch @ h @ stretch for k in self._quadratic if (h := self._half(k)).nnz}
        found = {k: half + half.T for k, half in halves.items()}
        return Form(
            slopes[[0]].toarray()[0],
            float(constants[0]),
            found[0].tocsr() if 0 in found else None,
            np.where(integer, np.ceil(lower - TOL.strict), lower / sizes),
            np.where(integer, np.floor(upper + TOL.strict), upper / sizes),
            integer,
            csr_array(diags_array(factors) @ slopes[origins + 1]),
            equal[origins],
            (ends - constants[origins + 1]) * factors,
            {
                int(row): (factors[row] * found[origins[row] + 1]).tocsr()
                for row in np.flatnonzero(np.isin(origins + 1, list(found)))
            },
            sizes,
            origins,
            factors,
        )

    def _half(self, output: int) -> Any:
        """With its transpose, the Hessian of the objective, which is output 0, or of a row."""
        from scipy.sparse import coo_array

        if output in self._steady:
            return self._steady[output]
        program, count = self._program, len(self._program.variables)
        weights = np.eye(1, len(program.row_nodes) + 1, output)[0]
        row, column, entries = program.evaluator.curvatures(np.zeros(count), weights)
        half = coo_array((entries / (1 + (row == column)), (row, column)), (count, count))
        half.eliminate_zeros()
        if output and not program.moving[output - 1]:
            self._steady[output] = half
        return half
