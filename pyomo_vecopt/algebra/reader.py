"""Reads Pyomo expressions onto a tape, each only once and without recursion."""

import gc
import math
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from pyomo.core.expr import value

from ..compat import bounded_expression
from ..errors import VecoptError
from .black_box import CallSite
from .external import External, is_cube_root, is_literal
from .grey_box import GreyBoxOutput
from .kinds import (
    DIVISION,
    FUNCTION,
    KINDS,
    NAMED,
    NEGATION,
    NUMBER,
    PARAMETER,
    POWER,
    PRODUCT,
    SUM,
    VARIABLE,
    function_name,
    kind_of,
)
from .ranges import Ranges
from .tape import Number, Operation, Parameter, Row, Tape, Variable

# Yields each subexpression that it needs, with its guard, and is sent that one's node.
Reading = Generator[tuple[Any, int | None], int, int]


class Limited(NamedTuple):
    """A constraint: lower <= node <= upper. A limit is a number or a mutable expression."""

    lower: Any
    node: int
    upper: Any


class Reader:
    def __init__(self, drops_zeros: bool = False) -> None:
        """With `drops_zeros`, a Param or fixed variable that is 0 switches its terms off."""
        self.tape = Tape()
        self.zeros: list[Any] | None = [] if drops_zeros else None
        self.frozen = False
        self.variables: dict[int, int] = {}  # id of a free variable to its node
        self.named: list[tuple[Any, Any]] = []  # named expressions, and what they held
        self.sources: dict[int, list[Any]] = {}  # operation node to the expressions read as it
        self.sites: dict[Any, CallSite] = {}  # of the black boxes that are on the tape
        self._nodes: dict[Any, int] = {}
        self._kept: list[Any] = []  # so that no id in _nodes is reused
        self._constraints: dict[int, Limited] = {}

    def read(self, expr: Any, owner: Any = None) -> int:
        """The node of an expression. Errors name its `owner`, a component."""
        try:
            return self._read(expr)
        except VecoptError as error:
            if owner is None:
                raise
            raise VecoptError(f"In '{owner.name}': {error}") from None

    def external_function(self) -> str | None:
        """The name of one of the external functions read so far."""
        return next((site.box.name for site in self.sites.values()), None)

    def estimated(self) -> str:
        """Which derivatives of external functions have come from differences so far, in words."""
        orders = {order for site in self.sites.values() for order in site.estimated}
        return "derivatives" if 1 in orders else "second derivatives" if orders else ""

    @contextmanager
    def freezing(self) -> Iterator[None]:
        """Read mutable Params and fixed variables as the numbers that they hold."""
        before, self.frozen = self.frozen, True
        try:
            with paused_collector():
                yield
        finally:
            self.frozen = before

    def constraint(self, constraint: Any) -> Limited:
        known = self._constraints.get(id(constraint))
        if known is None:
            lower, body, upper = limits_and_body(constraint, self.frozen)
            known = Limited(
                -math.inf if lower is None else lower,
                self.read(body, constraint),
                math.inf if upper is None else upper,
            )
            self._constraints[id(constraint)] = known
            self._kept.append(constraint)
        return known

    def _read(self, root: Any) -> int:
        waiting: list[tuple[Reading, Any, Any]] = []
        expr, guard = root, None
        while True:
            key = id(expr) if guard is None else (id(expr), guard)
            node: Any = self._nodes.get(key)
            if node is None:
                kind = kind_of(expr)
                if kind <= PARAMETER:
                    node = self._leaf(expr, kind)
                elif kind == FUNCTION:
                    waiting.append((self._function(expr, guard), key, expr))
                else:
                    waiting.append((self._row(expr, guard), key, expr))
            while waiting:
                try:
                    expr, guard = waiting[-1][0].send(node)
                    break
                except StopIteration as done:
                    _, key, finished = waiting.pop()
                    node = self._nodes[key] = done.value
                    self._kept.append(finished)
            else:
                return node

    def _leaf(self, expr: Any, kind: int) -> int:
        if kind == NUMBER:
            return self.tape.number(float(expr))
        node = self._nodes.get(id(expr))
        if node is None:
            if kind == VARIABLE and not expr.fixed:
                node = self.variables[id(expr)] = self.tape.leaf(Variable(expr))
            elif self.frozen or expr.is_constant():
                node = self.tape.number(number_in(expr))
            elif self.zeros is not None and expr.value == 0:
                self.zeros.append(expr)
                node = self.tape.number(0.0)
            else:
                node = self.tape.leaf(Parameter(expr))
            self._nodes[id(expr)] = node
            self._kept.append(expr)
        return node

    def _row(self, root: Any, guard: int | None) -> Reading:
        """Collect sums, multiples and products of two factors into one row."""
        constant = 0.0
        nodes: list[int] = []
        coefficients: list[float] = []
        left: list[int] = []
        right: list[int] = []
        products: list[float] = []
        stored: list[Any] = self.tape.nodes
        variables, kinds = self.variables, KINDS
        if kind_of(root) == NAMED:
            self.named.append((root, root.expr))
            if root.expr is None:
                raise VecoptError(f"'{root.name}' holds no expression. Give it one.")
            return (yield root.expr, guard)  # which may have been read under another name
        pending = [((root,), 1.0)]
        while pending:
            terms, outer = pending.pop()
            for expr in terms:
                factor = outer
                first = variables.get(id(expr))
                second = None
                if first is None:
                    kind = kinds.get(expr.__class__) or kind_of(expr)
                    if kind == NUMBER:
                        constant += factor * expr
                        continue
                    if kind in (SUM, NEGATION):
                        pending.append((expr.args, factor if kind == SUM else -factor))
                        continue
                    if kind == PRODUCT:
                        one, other = expr.args
                        scale, one = self._peel(one)
                        factor *= scale
                        second = variables.get(id(other))
                        if second is None:
                            scale, other = self._peel(other)
                            factor *= scale
                        if one is None and second is not None:
                            first, second = second, None
                        elif one is None or other is None:
                            rest = other if one is None else one
                            pending.append(((1 if rest is None else rest,), factor))
                            continue
                        else:
                            first = variables.get(id(one))
                            if first is None:
                                first = yield one, guard
                            if second is None:
                                second = yield other, guard
                    elif kind in (DIVISION, POWER):
                        base, operand = expr.args
                        number = stored[(yield operand, guard)]
                        fixed = number.value if isinstance(number, Number) else math.nan
                        if kind == DIVISION and abs(fixed) > 0 or fixed == 1:
                            pending.append(((base,), factor / fixed))
                            continue
                        if kind == POWER and fixed == 2:
                            first = second = yield base, guard
                        else:
                            first = yield from self._function(expr, guard)
                    else:
                        first = yield expr, guard
                    if second is not None and stored[second].__class__ is Number:
                        factor, second = factor * stored[second][0], None
                    if stored[first].__class__ is Number:
                        factor, first, second = factor * stored[first][0], second, None
                if first is None:
                    constant += factor
                elif not factor:
                    continue
                elif second is None:
                    if stored[first].__class__ is Row:
                        # Constants meet at the top, where they cancel or can be set aside.
                        first, shift = self.tape.without_constant(first)
                        constant += factor * shift
                    nodes.append(first)
                    coefficients.append(factor)
                else:
                    left.append(first)
                    right.append(second)
                    products.append(factor)
        if left:
            quadratic = tuple(left), tuple(right), tuple(products)
            return self.tape.row(Row(constant, tuple(nodes), tuple(coefficients), *quadratic))
        return self.tape.row(Row(constant, tuple(nodes), tuple(coefficients)))

    def _peel(self, expr: Any) -> tuple[float, Any]:
        """Split off numeric factors. The rest is None if the expression is a number."""
        factor = 1.0
        while True:
            kind = KINDS.get(expr.__class__) or kind_of(expr)
            if kind == NUMBER:
                return factor * expr, None
            if kind == PARAMETER and (self.frozen or expr.is_constant()):
                return factor * number_in(expr), None
            if kind == PRODUCT:
                multiple, rest = expr.args
                if multiple.__class__ in (float, int):
                    factor, expr = factor * multiple, rest
                    continue
                if self.frozen and kind_of(multiple) == PARAMETER:
                    factor, expr = factor * number_in(multiple), rest
                    continue
            return factor, expr

    def _function(self, expr: Any, guard: int | None) -> Reading:
        name = function_name(expr)
        if name == "if":
            return (yield from self._branches(expr, guard))
        if name == "external":
            if not is_cube_root(expr._fcn) or expr.nargs() != 1:
                return (yield from self._external(expr, guard))
            name = "cbrt"
        tape, arguments = self.tape, []
        for argument in expr.args:
            arguments.append((yield argument, guard))
        operands = [tape.nodes[index] for index in arguments]
        numbers = [node.value for node in operands if isinstance(node, Number)]
        if len(numbers) == len(operands):
            return tape.number(np.cbrt(numbers[0]) if name == "cbrt" else _apply(expr, numbers))
        if name == "power" and isinstance(operands[1], Number):
            if operands[1].value == 0:
                return tape.number(1.0)
            if operands[1].value == 0.5:
                name, arguments = "sqrt", arguments[:1]
        if name == "sqrt" and isinstance(operands[0], Row) and operands[0].is_sum_of_squares():
            name = "smooth norm" if operands[0].constant else "norm"
        node = tape.operation(Operation(name, tuple(arguments), guard))
        self.sources.setdefault(node, []).append(expr)
        return node

    def _external(self, expr: Any, guard: int | None) -> Reading:
        function, tape, arguments = expr._fcn, self.tape, []
        passed = [argument for argument in expr.args if not is_literal(argument)]
        for argument in passed:
            arguments.append((yield argument, guard))
        grey = isinstance(function, GreyBoxOutput)
        literals = [id(argument) if is_literal(argument) else None for argument in expr.args]
        key = id(function.box if grey else function), *literals, *arguments
        site = self.sites.get(key)
        if site is None:
            box = function.box if grey else External(function, expr.args)
            start = np.array([_held(argument) for argument in passed], dtype=float)
            site = CallSite(box, self._ranges(arguments), start)
        output = function.output if grey else 0
        if all(isinstance(tape.nodes[i], Number) for i in arguments):
            return tape.number(site.values(np.array([tape.nodes[i][0] for i in arguments]))[output])
        self.sites[key] = site
        node = tape.operation(Operation("external", tuple(arguments), guard, (site, output)))
        self.sources.setdefault(node, []).append(expr)
        return node

    def _ranges(self, arguments: list[int]) -> list[tuple[float, float]]:
        """What the variables' bounds allow these nodes."""
        nodes = self.tape.nodes
        bounds = {
            i: _interval(nodes[i][0])
            for i in self.tape.reachable(arguments)
            if isinstance(nodes[i], Variable)
        }
        return list(map(Ranges(self.tape, bounds).of, arguments))

    def _branches(self, expr: Any, guard: int | None) -> Reading:
        test, then, otherwise = expr.args
        tape = self.tape
        holds = yield test, guard
        decided = tape.nodes[holds]
        if isinstance(decided, Number):
            return (yield (then if decided.value else otherwise), guard)
        guards = [holds, tape.operation(Operation("not", (holds,)))]
        if guard is not None:
            guards = [tape.operation(Operation("and", (guard, own))) for own in guards]
        branches = (yield then, guards[0]), (yield otherwise, guards[1])
        return tape.operation(Operation("if", (holds, *branches)))


def _interval(variable: Any) -> tuple[float, float]:
    lower, upper = variable.bounds
    return -math.inf if lower is None else lower, math.inf if upper is None else upper


def _held(argument: Any) -> Any:
    """The value of a variable or a Param. An expression may not be defined yet."""
    return None if argument.is_expression_type() else value(argument, exception=False)


def limits_and_body(constraint: Any, as_numbers: bool) -> tuple[Any, Any, Any]:
    try:
        lower, body, upper = bounded_expression(constraint, as_numbers)
    except (ValueError, TypeError) as error:
        raise VecoptError(
            f"The bounds of '{constraint.name}' are not numbers ({error}). Give its Params "
            "values, or split a range with variable ends into two constraints."
        ) from None
    if body is None:
        raise VecoptError(f"'{constraint.name}' holds no expression. Give it one.")
    return lower, body, upper


def number_in(leaf: Any) -> float:
    """The value of a Param, a fixed variable or an expression in them."""
    number = value(leaf, exception=False)
    try:
        found = float(number)
    except (TypeError, ValueError):
        held = "has no numeric value" if number is None else f"holds {number!r}, no numeric value"
        raise VecoptError(f"'{leaf}' is fixed or a parameter, but {held}. Give it one.") from None
    if math.isnan(found):
        raise VecoptError(f"'{leaf}' is NaN. Give it a number.")
    return found


def _apply(expr: Any, numbers: list[float]) -> float:
    try:
        return float(expr._apply_operation(numbers))
    except (ArithmeticError, ValueError, TypeError):
        return math.nan


@contextmanager
def paused_collector() -> Iterator[None]:
    """Reading makes many small lists, and each collection would walk the user's whole model."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()
