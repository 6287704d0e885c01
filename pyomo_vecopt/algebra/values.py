"""Writing values into the user's variables, and putting back what was there."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from .arrays import Array
from .hierarchy import variables_of


def set_values(variables: Sequence[Any], x: Array) -> None:
    for variable, number in zip(variables, x.tolist()):
        logical = not variable.is_numeric_type()
        variable.set_value(number > 0.5 if logical else number, skip_validation=True)


@contextmanager
def preserved(model: Any, variables: Sequence[Any]) -> Iterator[None]:
    """On leaving, the variables are as they were. Setting one can make all others stale."""
    linked = [v.get_associated_boolean() for v in variables if hasattr(v, "get_associated_boolean")]
    every = [*variables_of(model), *variables, *linked]
    numbers, stales = [v.value for v in every], [v.stale for v in every]
    try:
        yield
    finally:
        for variable, number in zip(every, numbers):
            if variable.value is not number:
                variable.set_value(number, skip_validation=True)
        for variable, stale in zip(every, stales):
            variable.stale = stale
