"""Sorts Pyomo's many expression classes into the few kinds that the reader tells apart."""

import numbers
from typing import Any

import numpy as np
from pyomo.core import expr as pyomo_expr

from ..errors import VecoptError
from ..terms import BackwardExpression

NUMBER, VARIABLE, PARAMETER, NAMED, SUM, NEGATION, PRODUCT, DIVISION, POWER, FUNCTION = range(10)

_ARITHMETIC = {
    BackwardExpression: FUNCTION,
    pyomo_expr.SumExpression: SUM,
    pyomo_expr.NegationExpression: NEGATION,
    pyomo_expr.ProductExpression: PRODUCT,
    pyomo_expr.DivisionExpression: DIVISION,
    pyomo_expr.PowExpression: POWER,
}
_FUNCTION_NAMES = {
    BackwardExpression: "backward",
    pyomo_expr.DivisionExpression: "divide",
    pyomo_expr.PowExpression: "power",
    pyomo_expr.MaxExpression: "max",
    pyomo_expr.MinExpression: "min",
    pyomo_expr.Expr_ifExpression: "if",
    pyomo_expr.ExternalFunctionExpression: "external",
    pyomo_expr.EqualityExpression: "==",
    pyomo_expr.NotEqualExpression: "!=",
    pyomo_expr.AndExpression: "and",
    pyomo_expr.OrExpression: "or",
    pyomo_expr.NotExpression: "not",
}

KINDS: dict[type, int] = {}  # filled as classes are met


def kind_of(expr: Any) -> int:
    cls = type(expr)
    if cls not in KINDS:
        KINDS[cls] = _classify(expr)
    return KINDS[cls]


def function_name(expr: Any) -> str:
    if isinstance(expr, pyomo_expr.UnaryFunctionExpression):
        return expr.getname()
    if isinstance(expr, pyomo_expr.InequalityExpression):
        return "<" if expr.strict else "<="
    if isinstance(expr, pyomo_expr.RangedExpression):
        return " ".join("<" if strict else "<=" for strict in expr.strict)
    for cls, name in _FUNCTION_NAMES.items():
        if isinstance(expr, cls):
            return name
    raise _unsupported(expr)


def _classify(expr: Any) -> int:
    if isinstance(expr, (numbers.Real, np.bool_)):
        return NUMBER
    if not hasattr(expr, "is_expression_type"):
        raise _unsupported(expr)
    if expr.is_named_expression_type():
        return NAMED
    if expr.is_expression_type():
        return next((kind for cls, kind in _ARITHMETIC.items() if isinstance(expr, cls)), FUNCTION)
    if not expr.is_numeric_type():
        raise _unsupported(expr)
    return VARIABLE if expr.is_variable_type() else PARAMETER


def _unsupported(expr: Any) -> VecoptError:
    return VecoptError(
        f"'{expr}' ({type(expr).__name__}) is not an algebraic expression. Give it a numeric "
        "value, or write it with Pyomo's arithmetic, intrinsic functions and Expr_if."
    )
