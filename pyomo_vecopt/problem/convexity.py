"""Proves convexity by composition rules and constant Hessians. False means "not proved"."""

import math
from collections.abc import Mapping

import numpy as np

from ..algebra.arrays import Array
from ..algebra.quadratic import Products, expand, hessian, is_semidefinite
from ..algebra.ranges import Ranges
from ..algebra.tape import Operation, Row
from ..cones import Order
from ..lazy import cached_property
from ..tolerances import TOL
from .problem import Problem

_DEEP = 50  # too deep to recurse from the top


class Convexity:
    def __init__(self, problem: Problem, ranges: Ranges) -> None:
        self._problem, self._tape, self._ranges = problem, problem.tape, ranges
        self._known: dict[tuple[int, float], bool] = {}
        self._prepared: dict[int, None] = {}

    @cached_property
    def of_constraints(self) -> bool:
        """Whether the feasible set is convex, integrality aside."""
        problem = self._problem
        limits = zip(problem.row_nodes, problem.row_lower, problem.row_upper)
        curved = (row for row in limits if self._tape.degree[row[0]] > 1)
        return all(
            (upper == np.inf or self._proved({node: 1.0}))
            and (lower == -np.inf or self._proved({node: -1.0}))
            for node, lower, upper in curved
        )

    def under(self, order: Order) -> bool:
        """Whether the set is convex, and w . F is for every w in the order's dual cone."""
        return self.of_constraints and any(
            all(self._of_weighted_sum(weights) for weights in cover)
            for cover in order.dual_covers()
        )

    def _of_weighted_sum(self, weights: Array) -> bool:
        combined: dict[int, float] = {}
        for node, weight in zip(self._problem.objective_nodes, weights):
            combined[node] = combined.get(node, 0.0) + weight
        return self._proved(combined)

    def _proved(self, weights: Mapping[int, float]) -> bool:
        for index, weight in weights.items():
            if weight and self._tape.depth[index] > _DEEP:
                self._tape.fold(index, self._prepared, self._prepare)
        return all(self._bends(*term) for term in weights.items()) or self._pooled(weights)

    def _prepare(self, index: int) -> None:
        self._bends(index, 1.0)
        self._bends(index, -1.0)

    def _bends(self, index: int, weight: float) -> bool:
        """Whether weight * node is convex."""
        if self._tape.degree[index] <= 1 or weight == 0:
            return True
        sign = 1.0 if weight > 0 else -1.0
        if (index, sign) not in self._known:
            node = self._tape.nodes[index]
            if isinstance(node, Operation):
                found = self._operation_bends(node, sign)
            else:
                assert isinstance(node, Row)
                found = self._row_bends(node, sign) or self._pooled({index: sign})
            self._known[index, sign] = found
        return self._known[index, sign]

    def _row_bends(self, row: Row, sign: float) -> bool:
        """Term by term, which settles sums of squares without a factorisation."""
        return all(self._bends(i, sign * c) for i, c in zip(row.nodes, row.coefficients)) and all(
            self._product_bends(i, j, sign * c)
            for i, j, c in zip(row.left, row.right, row.products)
        )

    def _pooled(self, weights: Mapping[int, float]) -> bool:
        """With all quadratic terms taken together, as one can make up for another."""
        products, rest = expand(self._tape, weights)
        if not all(self._bends(*term) for term in rest.items()):
            return False
        nodes = np.unique(np.concatenate(products[:2]))
        others = [index for index in nodes.tolist() if self._tape.degree[index] != 1]
        hard = np.isin(products.left, others) | np.isin(products.right, others)
        if not all(map(self._product_bends, *(column[hard].tolist() for column in products))):
            return False
        quadratic = Products._make(column[~hard] for column in products)
        return bool(hard.all()) or is_semidefinite(hessian(self._tape, quadratic))

    def _product_bends(self, left: int, right: int, factor: float) -> bool:
        if not factor >= 0:
            return False
        if left == right:
            if self._tape.degree[left] <= 1:
                return True
            low, high = self._ranges.of(left)
            return low >= 0 and self._bends(left, 1.0) or high <= 0 and self._bends(left, -1.0)
        return self._is_entropy(left, right) or self._is_entropy(right, left)

    def _is_entropy(self, factor: int, other: int) -> bool:
        """Whether the product is u log(c u), or u log(c u / v), for affine u and v and c > 0."""
        tape = self._tape
        logarithm = tape.nodes[other]
        if not isinstance(logarithm, Operation) or logarithm.name not in ("log", "log10"):
            return False
        inside = logarithm.arguments[0]
        sign, quotient = self._single_term(inside)
        if isinstance(node := tape.nodes[quotient], Operation) and node.name == "divide":
            inside, below = node.arguments
            if not (sign > 0 and tape.degree[below] <= 1 and self._ranges.of(below)[0] >= 0):
                return False
        if tape.degree[inside] != 1 or tape.degree[factor] != 1:
            return False
        (own, constant), (theirs, shift) = self._affine(factor), self._affine(inside)
        if own.keys() != theirs.keys() or not own:
            return False
        ratio = next(theirs[i] / own[i] for i in own)
        pairs = [(ratio * own[i], theirs[i]) for i in own] + [(ratio * constant, shift)]
        if ratio > 0 and inside == logarithm.arguments[0] and shift >= ratio * constant:
            pairs.pop()  # u log(c u + e) is convex too for e >= 0
        return ratio > 0 and all(math.isclose(*pair, rel_tol=TOL.last_digits) for pair in pairs)

    def _single_term(self, index: int) -> tuple[float, int]:
        node = self._tape.nodes[index]
        if isinstance(node, Row) and len(node.nodes) == 1 and not node.left and not node.constant:
            return node.coefficients[0], node.nodes[0]
        return 1.0, index

    def _affine(self, index: int) -> tuple[dict[int, float], float]:
        """The coefficients and the constant. The reader has moved all constants to the top."""
        node = self._tape.nodes[index]
        terms = expand(self._tape, {index: 1.0}, least_degree=1)[1]
        return terms, node.constant if isinstance(node, Row) else 0.0

    def _is_sum_of_exponentials(self, index: int) -> bool:
        """With positive factors and convex exponents, so that its logarithm is convex."""
        node = self._tape.nodes[index]
        if isinstance(node, Operation):
            return node.name == "exp" and self._bends(node.arguments[0], 1.0)
        if not isinstance(node, Row) or node.left or node.constant < 0:
            return False
        terms = zip(node.nodes, node.coefficients)
        return all(c > 0 and self._is_sum_of_exponentials(i) for i, c in terms)

    def _is_quadratic_over_linear(self, node: Operation) -> bool:
        top, bottom = self._tape.nodes[node.arguments[0]], node.arguments[1]
        squares = isinstance(top, Row) and top.is_sum_of_squares()
        return (
            squares
            and self._tape.degree[node.arguments[0]] == 2
            and self._tape.degree[bottom] == 1
            and self._ranges.of(bottom)[0] >= 0
        )

    def _operation_bends(self, node: Operation, sign: float) -> bool:
        inside = self._tape.nodes[node.arguments[0]]
        if node.name in ("norm", "smooth norm"):
            assert isinstance(inside, Row)
            return sign > 0 and self._row_bends(inside, 1.0)
        if node.name in ("log", "log10") and sign > 0:
            return self._is_sum_of_exponentials(node.arguments[0])
        if node.name == "divide" and self._is_quadratic_over_linear(node):
            return sign > 0
        shape = self._ranges.shape(node)
        return (shape.convex if sign > 0 else shape.concave) and all(
            self._tape.degree[argument] <= 1
            or direction
            and self._bends(argument, sign * direction)
            for argument, direction in zip(node.arguments, shape.directions)
        )
