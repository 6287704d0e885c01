"""Nonsmooth terms, as ordinary Pyomo expressions."""

from collections.abc import Iterable, Mapping
from typing import Any

from pyomo.common.numeric_types import native_numeric_types
from pyomo.core.expr import MaxExpression, MinExpression, ProductExpression, sqrt

from .errors import VecoptError


class BackwardExpression(ProductExpression):
    """1 * expr: a product, so that Pyomo's writers and transformations know what to do with it."""

    __slots__ = ()

    def _to_string(self, values: list[str], verbose: bool, smap: Any) -> str:
        return f"backward({values[1]})"


def maximum(*terms: Any) -> Any:
    """The largest of the terms, given one by one or as a single iterable."""
    return _extreme(MaxExpression, _listed("maximum", terms[0] if len(terms) == 1 else terms))


def minimum(*terms: Any) -> Any:
    """The smallest of the terms, given one by one or as a single iterable."""
    return _extreme(MinExpression, _listed("minimum", terms[0] if len(terms) == 1 else terms))


def norm1(terms: Any) -> Any:
    """The sum of the absolute values of an iterable or an indexed component."""
    return sum(abs(term) for term in _listed("norm1", terms))


def norm2(terms: Any) -> Any:
    """The Euclidean norm of an iterable or an indexed component."""
    return sqrt(sum(term**2 for term in _listed("norm2", terms)))


def norm_inf(terms: Any) -> Any:
    """The largest absolute value in an iterable or an indexed component."""
    return maximum([abs(term) for term in _listed("norm_inf", terms)])


def backward(expr: Any) -> Any:
    """Mark a smooth term, so that splitting methods keep it whole instead of linearising it."""
    if not is_term(expr):
        raise VecoptError(
            f"backward() takes one numeric expression, not {type(expr).__name__}. Sum it first."
        )
    return BackwardExpression((1, expr))


def _extreme(node_type: Any, terms: list[Any]) -> Any:
    return terms[0] if len(terms) == 1 else node_type(tuple(terms))


def _listed(function: str, terms: Any) -> list[Any]:
    if is_term(terms):
        return [terms]
    # Iterating over an indexed component or a dict would give its keys.
    if isinstance(terms, Mapping) or hasattr(terms, "is_indexed"):
        terms = terms.values()
    listed = list(terms) if isinstance(terms, Iterable) else [terms]
    if not listed:
        raise VecoptError(f"{function}() got no terms. Give it at least one.")
    for term in listed:
        if not is_term(term):
            raise VecoptError(
                f"{function}() got a {type(term).__name__} among its terms. Give it numbers, "
                "scalar variables or numeric expressions."
            )
    return listed


def is_term(candidate: Any) -> bool:
    if type(candidate) in native_numeric_types or isinstance(candidate, (int, float)):
        return True
    if not hasattr(candidate, "is_numeric_type"):
        return False
    return candidate.is_numeric_type() and not candidate.is_indexed()
