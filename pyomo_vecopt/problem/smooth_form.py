"""The problem as solvers get it: with epigraph variables in place of the kinks that allow it."""

import math
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np
from pyomo.core import ConcreteModel, ConstraintList, Expression, Reference, VarList, sqrt
from pyomo.core.expr import replace_expressions

from ..algebra.arrays import Array
from ..algebra.evaluator import Evaluator
from ..lazy import cached_property
from .kinks import LOOSE_SIDE, Kinks
from .problem import Problem, row_sizes, usual_sizes

# Beside a norm's typical size: what is added under the root, to round off the kink at 0. It is
# far below any gain that counts, and far above the rounding of the terms.
_ROUNDING_OFF = 1e-8
_TIP = 100.0  # beyond this many times that, the rounding off no longer shows


class Style(NamedTuple):
    """What the engine does by itself, and what it needs."""

    rescales: bool = True
    takes_norms: bool = False
    needs_full_rank: bool = False  # of the linear equalities, as Ipopt does


class Source(NamedTuple):
    """A row is `factor` times the problem's row `origin`, or with -1 defines a helper."""

    origin: Any  # these are numbers for one row, and arrays for all
    factor: Any
    size: Any


class SmoothForm:
    """`replaced` holds the kinks to replace in each objective. The user's model is not changed."""

    def __init__(
        self,
        problem: Problem,
        kinks: Kinks,
        replaced: Sequence[Collection[int]],
        style: Style,
        left_out: set[int],
    ) -> None:
        self.problem, self._kinks, self._replaced, self._style = problem, kinks, replaced, style
        self._sources: list[Source] = []  # of the rewritten rows
        self._block = block = ConcreteModel("smooth form")
        block.epigraph = VarList()
        block.rewritten = ConstraintList()
        self._helpers: dict[int, Any] = {}
        self._rounding: dict[int, float] = {}  # of each norm
        self._undefined: list[int] = []
        self.kinked = [  # the components with a kink that stays
            name
            for name, node, gone in zip(problem.names, problem.objective_nodes, replaced)
            if len(gone) < len(kinks.slopes(node))
        ]
        self.bodies: dict[tuple[int, int], Any] = {}  # rewritten ones, by position and side
        with problem.reader.freezing():
            smooth = [self.in_objective(i, expr) for i, expr in enumerate(problem.expressions)]
            block.F = Expression(range(len(smooth)), initialize=dict(enumerate(smooth)))
            rows = [k for k in np.flatnonzero(~problem.constant_rows).tolist() if k not in left_out]
            if kinks.present or not style.rescales:
                rows = [k for k in rows if not self._rewrite_constraint(k)]
            while self._undefined:
                self._define(self._undefined.pop())
            nodes = [problem.reader.read(expr) for expr in block.F.values()]
            nodes += [problem.reader.constraint(c).node for c in block.rewritten.values()]
        nodes += [problem.row_nodes[k] for k in rows]
        self._kept = [problem.constraints[k] for k in rows]
        kept = np.column_stack([rows, np.ones(len(rows)), problem.row_sizes[rows]])
        table = np.vstack([kept, np.reshape(self._sources, (-1, 3))])
        # In the order of the rows of `new_model`
        self.sources = Source(table[:, 0].astype(np.intp), table[:, 1], table[:, 2])
        self.objectives = list(block.F.values())
        self.helpers = list(self._helpers.values())
        self.helper_sizes = usual_sizes(problem.node_sizes[list(self._helpers)])
        self._sides = np.array([LOOSE_SIDE[str(problem.tape.nodes[k][0])] for k in self._helpers])
        self.linear = all(problem.tape.degree[node] <= 1 for node in nodes)

    def new_model(self, name: str) -> Any:
        """A model with the variables and constraints, by reference."""
        model = ConcreteModel(name.replace(" ", "_"))  # some solvers make file names of it
        model.variables = Reference([*self.problem.variables, *self.helpers])
        constraints = [*self._kept, *self._block.rewritten.values()]
        if constraints:
            model.constraints = Reference(constraints)
        return model

    def in_objective(self, i: int, expr: Any) -> Any:
        """Objective i, or a part of it, rewritten."""
        return self._substitute(expr, self._replaced[i])

    def helper_values(self, x: Array) -> Array:
        return np.nan_to_num(self._tight.values(x)) if self.helpers else np.zeros(0)

    def with_true_helpers(self, solved: Array) -> Array:
        """A solver's variables, with no helper that promises more than its kink gives."""
        if not self.helpers:
            return solved
        x, helpers, rest = np.split(solved, np.cumsum([len(self.problem.lower), len(self.helpers)]))
        tight = self.helper_values(x)
        return np.concatenate(
            [x, np.where(self._sides * (tight - helpers) > 0, tight, helpers), rest]
        )

    def blur(self, x: Array) -> Array | None:
        """How far the rounding off lifts each objective at x. None if no norm is near its tip."""
        if not self._rounding:
            return None
        values = dict(zip(self._helpers, self.helper_values(x)))
        tips = {k: width for k, width in self._rounding.items() if values[k] < _TIP * width}
        if not tips:
            return None
        blur = np.zeros(len(self.objectives))
        for i, node in enumerate(self.problem.objective_nodes):
            for kink, (low, high) in self._kinks.slopes(node).items():
                blur[i] += abs(low) * tips.get(kink, 0.0) if low == high else 0.0
        return blur

    @cached_property
    def _tight(self) -> Evaluator:
        return self.problem.evaluator([self.problem.reader.sources[k][0] for k in self._helpers])

    def _rewrite_constraint(self, k: int) -> bool:
        """Replace its kinks and apply its scaling factor. False if there is nothing to do."""
        problem, node = self.problem, self.problem.row_nodes[k]
        factor = 1.0 if self._style.rescales else 1 / float(problem.row_sizes[k])
        if factor == 1 and not self._kinks.slopes(node):
            return False
        lower, upper = float(problem.row_lower[k]), float(problem.row_upper[k])
        exact = {
            side: self._kinks.exact_in(node, side) if lower != upper else set()
            for side, limit in ((-1, lower), (1, upper))
            if math.isfinite(limit)
        }
        if any(len(kinks) < len(self._kinks.slopes(node)) for kinks in exact.values()):
            self.kinked.append(problem.constraint_name(k))
        if factor == 1 and not any(exact.values()):
            return False
        source, body = Source(k, factor, factor * problem.row_sizes[k]), problem.constraints[k].body
        if lower == upper:
            self._add(factor * body == factor * upper, source)
            return True
        for side, kinks in exact.items():
            self.bodies[k, side] = self._substitute(body, kinks)
            scaled = factor * self.bodies[k, side]
            self._add(scaled <= factor * upper if side > 0 else scaled >= factor * lower, source)
        return True

    def _add(self, relation: Any, source: Source) -> None:
        self._block.rewritten.add(relation)
        self._sources.append(source)

    def _substitute(self, expr: Any, kinks: Collection[int]) -> Any:
        if not kinks:
            return expr
        node = self.problem.reader.read(expr)
        table: dict[int, Any] = {}
        for kink, (low, high) in sorted(self._kinks.slopes(node).items()):
            if kink in kinks:
                if kink not in self._helpers:
                    self._helpers[kink] = self._block.epigraph.add()
                    self._undefined.append(kink)
                if low != high:  # what is wrapped around the kink is monotone only in its range
                    self._helpers[kink].bounds = self._kinks.ranges.of(kink)
                table.update(
                    (id(e), self._helpers[kink]) for e in self.problem.reader.sources[kink]
                )
        return replace_expressions(expr, table)

    def _define(self, kink: int) -> None:
        reader, helper = self.problem.reader, self._helpers[kink]
        name, source = str(reader.tape.nodes[kink][0]), reader.sources[kink][0]
        side, size = LOOSE_SIDE[name], float(self.problem.node_sizes[kink])
        if name == "abs":
            low, high = self._kinks.ranges.of(reader.read(source.arg(0)))
            pieces = [source.arg(0)] * (high > 0 or low >= 0) + [-source.arg(0)] * (low < 0)
        else:
            pieces = [source.arg(0)] if name == "norm" else list(source.args)
        for piece in pieces:
            piece = self._substitute(piece, self._kinks.exact_in(reader.read(piece), side))
            if name == "norm":
                helper.setlb(max(helper.lb or 0.0, 0.0))
                if self._style.takes_norms:
                    piece = sqrt(piece)
                else:  # unlike the root or the square, this is convex and has bounded slopes
                    largest = self._kinks.ranges.of(kink)[1] or size
                    self._rounding[kink] = width = _ROUNDING_OFF * min(size, largest)
                    piece = (piece + width**2) / helper
                    helper.setlb(max(helper.lb, width / 2))  # implied, and clear of the pole
            self._add(
                side * (piece - helper) <= 0, Source(-1, 1.0, float(row_sizes(np.array(size))))
            )
