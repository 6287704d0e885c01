"""Whether a method takes the options and the order that it was given."""

from collections.abc import Callable, Mapping
from typing import Any

from ..cones import Order
from ..errors import VecoptError, listing
from ..problem.analysis import Analysis
from . import METHODS
from .run import Method
from .weights import read_weights

_METHOD_OPTIONS = {name for method in METHODS.values() for name in method.options}


def _methods_that(test: Callable[[Method], bool]) -> str:
    return listing((name for name, method in METHODS.items() if test(method)), most=len(METHODS))


def check_options(method: Method, options: Mapping[str, Any]) -> None:
    for name in sorted(_METHOD_OPTIONS.intersection(options).difference(method.options)):
        users = _methods_that(lambda other: name in other.options)  # noqa: B023
        raise VecoptError(
            f"The method '{method.name}' does not use the option '{name}'; it takes "
            f"{listing(method.options)}. Drop the option, or set method to one of {users}."
        )
    if options.get("inertia") == "fista" and method.name != "accelerated":
        raise VecoptError("inertia='fista' needs method='accelerated'. Set that, or give a number.")


def check_order(method: Method, options: Mapping[str, Any], analysis: Analysis) -> None:
    if analysis.variable_order:
        if not method.variable_orders:
            raise VecoptError(
                f"The cone depends on variables, which the method '{method.name}' cannot take. "
                f"Use one of {_methods_that(lambda other: other.variable_orders)}."
            )
        if "weights" in options:
            raise VecoptError("A cone that depends on variables takes no weights. Drop them.")
        return
    order: Order = analysis.order_at(analysis.problem.given)
    if method.only_orthant and not order.is_orthant:
        raise VecoptError(
            f"The method '{method.name}' takes no cone. Drop it, or use method='auto'."
        )
    if not order.solid and not method.flat_cones:
        raise VecoptError(
            f"The cone has no interior, which the method '{method.name}' needs. "
            f"Use one of {_methods_that(lambda other: other.flat_cones)}."
        )
    weights = options.get("weights")
    if callable(weights) and not order.solid:
        raise VecoptError(
            "A cone with no interior needs constant weights. Give a sequence or a dict."
        )
    if weights is not None and not callable(weights) and method.monotone:
        read_weights(weights, analysis.problem, order)
