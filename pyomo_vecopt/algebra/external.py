"""Pyomo's ExternalFunctions as black boxes; and IDAES's cube root, which needs no library."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from pyomo.common.numeric_types import native_types
from pyomo.core.base.external import AMPLExternalFunction, PythonCallbackFunction
from pyomo.core.expr.numvalue import NonNumericValue

from ..errors import VecoptError
from .arrays import Array
from .black_box import BlackBox


def is_cube_root(function: Any) -> bool:
    return isinstance(function, AMPLExternalFunction) and function._function == "cbrt"


def cube_root_of(term: Any) -> Any:
    return AMPLExternalFunction(function="cbrt")(term)


@contextmanager
def native_cube_root() -> Iterator[None]:
    """Inside, Pyomo's own `value` and `differentiate` do without the library too."""
    before = AMPLExternalFunction._evaluate

    def evaluate(function: Any, arguments: list[Any], fixed: Any, order: int) -> Any:
        if not is_cube_root(function):
            return before(function, arguments, fixed, order)
        root = np.cbrt(float(arguments[0]))
        with np.errstate(divide="ignore"):
            return float(root), [float(root**-2 / 3)], [float(-2 / 9 * root**-5)]

    AMPLExternalFunction._evaluate = evaluate
    try:
        yield
    finally:
        AMPLExternalFunction._evaluate = before


def is_literal(argument: Any) -> bool:
    """Such arguments reach the function as they were written, whole numbers and text too."""
    return type(argument) in native_types or isinstance(argument, NonNumericValue)


class External(BlackBox):
    """A function of the arguments that are no literals."""

    def __init__(self, function: Any, arguments: Sequence[Any]) -> None:
        self.name, self._function = function.name, function
        self._in_python = isinstance(function, PythonCallbackFunction)
        # Pyomo gives a function in Python its own number as a further argument.
        arguments = arguments[:-1] if self._in_python else arguments
        self._fixed = [is_literal(argument) for argument in arguments]
        self._literals = [a.value if isinstance(a, NonNumericValue) else a for a in arguments]
        self._places = np.flatnonzero(np.logical_not(self._fixed))
        if not self._in_python:
            _load(function)

    def values(self, x: Array) -> Any:
        return self._call(x, 0)

    def jacobian(self, x: Array) -> Any:
        if (gradient := self._call(x, 1)) is None:
            return None
        self._require(len(self._fixed), gradient, "gradient")
        found = np.zeros(len(x))
        found[: len(self._places)] = [gradient[j] for j in self._places]
        return found

    def hessian(self, x: Array, weights: Array) -> Any:
        if (triangle := self._call(x, 2)) is None:
            return None
        places, count, found = self._places, len(self._fixed), np.zeros((len(x), len(x)))
        self._require(count * (count + 1) // 2, triangle, "Hessian's upper triangle")
        low, high = np.minimum.outer(places, places), np.maximum.outer(places, places)
        entries = np.array(triangle, dtype=float)[low + high * (high + 1) // 2]
        found[: len(places), : len(places)] = weights[0] * entries
        return found

    def _call(self, x: Array, order: int) -> Any:
        function, arguments = self._function, list(self._literals)
        for j, number in zip(self._places, x.tolist()):
            arguments[j] = number
        if not self._in_python:
            return function.evaluate_fgh(arguments, self._fixed, order)[order]
        if function._fgh is not None:
            return function._fgh(arguments, order, self._fixed)[order]
        if order == 0:
            return function._fcn(*arguments)
        derivative = function._grad if order == 1 else function._hess
        return None if derivative is None else derivative(arguments, self._fixed)

    def _require(self, count: int, given: Any, what: str) -> None:
        if np.shape(given) != (count,):
            raise VecoptError(
                f"The external function '{self.name}' gave {np.size(given)} numbers for its {what}."
                f" Return a list of {count}."
            )


def _load(function: Any) -> None:
    try:
        if function._so is None:
            function.load_library()
    except (OSError, TypeError, AttributeError) as error:
        raise VecoptError(
            f"The external function '{function.name}' needs the library {function._library!r}, "
            f"which cannot be loaded ({error}). Install it: for IDAES's, run 'idaes "
            "get-extensions'. Or write the function in Python."
        ) from None
