"""The tape's operations in CasADi, with their first and second derivatives."""

from collections.abc import Callable, Sequence
from functools import lru_cache, reduce
from typing import Any, NamedTuple

import casadi as ca

_SAME_NAME = "exp log log10 sqrt ceil floor power sin cos tan sinh cosh tanh"
_SAME_NAME += " asin acos atan asinh acosh atanh"
_TESTS = {"<": ca.lt, "<=": ca.le, "==": ca.eq, "!=": ca.ne}
FUNCTIONS: dict[str, Callable[..., Any]] = {
    **_TESTS,
    **{name: getattr(ca, name) for name in _SAME_NAME.split()},
    **{
        f"{a} {b}": lambda low, x, high, a=a, b=b: _TESTS[a](low, x) * _TESTS[b](x, high)
        for a in ("<", "<=")
        for b in ("<", "<=")
    },
    "abs": ca.fabs,
    "cbrt": lambda x: ca.sign(x) * ca.fabs(x) ** (1 / 3),
    "norm": ca.sqrt,
    "smooth norm": ca.sqrt,
    "backward": lambda one, x: one * x,
    "divide": lambda x, y: x / y,
    "max": lambda *terms: reduce(ca.fmax, terms),
    "min": lambda *terms: reduce(ca.fmin, terms),
    "and": lambda *terms: reduce(ca.logic_and, terms),
    "or": lambda *terms: reduce(ca.logic_or, terms),
    "not": ca.logic_not,
    "if": ca.if_else,
}


class Kernel(NamedTuple):
    """Scalar code for nodes: their values, Jacobian entries, and weighted Hessian entries."""

    values: Any
    jacobian: Any
    hessian: Any
    jacobian_at: tuple[list[int], ...]  # (output, input) of each entry
    hessian_at: tuple[list[int], ...]  # (input, input) of each entry


def apply(name: str, arguments: Sequence[Any], guard: Any = None) -> Any:
    if guard is not None:
        # A branch that is not taken must not leak NaN into the derivatives.
        harmless = 2.0 if name == "acosh" else 0.5
        arguments = [ca.if_else(guard, argument, harmless) for argument in arguments]
    return FUNCTIONS[name](*arguments)


def differentiate(outputs: Any, symbols: Any, varying: Sequence[int]) -> Kernel:
    """The kernel of `outputs`, with derivatives in the `varying` ones of `symbols`."""
    free = ca.vertcat(ca.SX(0, 1), *[symbols[i] for i in varying])
    weights = ca.SX.sym("weights", outputs.numel())
    jacobian = ca.jacobian(outputs, free)
    hessian = ca.jacobian(ca.gradient(ca.dot(weights, outputs), free), free)
    output, by = jacobian.sparsity().get_triplet()
    first, second = hessian.sparsity().get_triplet()
    return Kernel(
        ca.Function("values", [symbols], [ca.densify(outputs)]),
        ca.Function("jacobian", [symbols], [ca.vec(jacobian.nz[:])]),
        ca.Function("hessian", [symbols, weights], [ca.vec(hessian.nz[:])]),
        (output, [varying[i] for i in by]),
        ([varying[i] for i in first], [varying[i] for i in second]),
    )


@lru_cache(maxsize=256)
def operation_kernel(name: str, varies: tuple[bool, ...], guarded: bool) -> Kernel:
    """The kernel of one operation. A guard is its last input."""
    symbols = ca.SX.sym("input", len(varies))
    arguments = ca.vertsplit(symbols)
    guard = arguments.pop() if guarded else None
    varying = [i for i in range(len(arguments)) if varies[i]]
    return differentiate(apply(name, arguments, guard), symbols, varying)
