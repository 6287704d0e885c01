"""Numbers that are none. Pyomo puts a plain Param's value into expressions, without its name."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from pyomo.core import Param
from pyomo.core.base.component_namer import index_repr

from ..algebra.black_box import is_from_a_black_box
from ..algebra.hierarchy import is_kernel, whole_model
from ..algebra.tape import Number, Operation, Row
from ..errors import VecoptError, listing
from .statement import Statement


class _NotFinite(Exception):
    """Its message is the name of the component that holds the number."""


def require_finite(statement: Statement, objectives: Sequence[Any]) -> None:
    """Call it inside `naming_bad_data`."""
    nodes, wrong = statement.tape.nodes, []
    for index, node in enumerate(nodes):
        if isinstance(node, Row):
            if not math.isfinite(node.constant + sum(node.coefficients) + sum(node.products)):
                wrong.append(index)
        elif isinstance(node, Number) and math.isnan(node.value):
            wrong.append(index)
        elif isinstance(node, Operation) and node.name == "if":
            return  # a branch that is never taken may hold anything
    if wrong:
        holds = statement.tape.built_from(wrong)
        roots = [*statement.goals, *[row.node for row in statement.rows]]
        for owner, root in zip([*objectives, *statement.constraints], roots):
            if holds[root]:
                raise _NotFinite(owner.name)


@contextmanager
def naming_bad_data(model: Any) -> Iterator[None]:
    """Adds the Params that may be at fault to an error met while reading."""
    try:
        yield
    except _NotFinite as owner:
        raise VecoptError(
            f"'{owner}' holds a number that is NaN or infinite. "
            + (_suspects(model) or "Check the data that it was built from.")
        ) from None
    except ValueError as error:  # from Pyomo, about a variable's bounds
        if is_from_a_black_box(error):
            raise
        raise VecoptError(f"{error} {_suspects(model, str(error))}") from error
    except VecoptError as error:
        if "bounds of" not in str(error):
            raise
        raise VecoptError(f"{error} {_suspects(model, str(error))}".strip()) from None


def _suspects(model: Any, complaint: str = "") -> str:
    """`complaint` is about bounds, which may well be infinite."""
    found: dict[str, list[str]] = {"NaN": [], "text": [], "infinite": []}
    for param in () if is_kernel(model) else whole_model(model).component_objects(Param):
        for index, held in param.extract_values_sparse().items():
            if isinstance(held, str) and repr(held) in complaint:  # other texts may be labels
                kind = "text"
            elif isinstance(held, float) and not math.isfinite(held):
                kind = "NaN" if math.isnan(held) else "infinite"
            else:
                continue
            found[kind].append(param.name + ("" if index is None else index_repr(index)))
    kind = "text" if found["text"] else "NaN" if found["NaN"] or complaint else "infinite"
    return f"The Param {listing(found[kind])} is {kind}. Give it a number." if found[kind] else ""
