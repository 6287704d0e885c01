"""The cones that users describe. An entry that depends on variables makes a variable order."""

import copy
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from pyomo.core.expr import identify_variables, value

from ..algebra.arrays import Array
from ..errors import VecoptError, listing, suggest
from .order import ROUNDING, Order, RoundOrder, orthant
from .polyhedra import polyhedral_order


class Cone:
    """y is better than y' if y' - y lies in the cone, with all objectives in minimisation form."""

    _entries: Sequence[Sequence[Any]] = ()

    def _order(self, names: Sequence[str]) -> Order:
        """The cone at the values that the model now holds, for the objectives with these names."""
        raise NotImplementedError

    def _variables(self) -> list[Any]:
        symbolic = [e for row in self._entries for e in row if hasattr(e, "is_expression_type")]
        return [v for e in symbolic for v in identify_variables(e, include_fixed=False)]

    def _with_entries(self, convert: Callable[[Any], Any]) -> "Cone":
        twin = copy.copy(self)
        twin._entries = [[convert(entry) for entry in row] for row in self._entries]
        return twin

    def _numbers(self) -> Array:
        def number(entry: Any) -> float:
            try:
                found = float(value(entry, exception=False))
            except (TypeError, ValueError, ArithmeticError):
                found = math.nan
            if not math.isfinite(found):
                raise VecoptError(
                    f"The {type(self).__name__} entry '{entry}' is not a finite number here. "
                    "Give numbers, or expressions that are defined at every feasible point."
                )
            return found

        return np.array([[number(entry) for entry in row] for row in self._entries])

    def _fitted(self, names: Sequence[str]) -> Array:
        width = len(self._entries[0])
        if width != len(names):
            raise VecoptError(
                f"The {type(self).__name__} has dimension {width}, but there are {len(names)} "
                f"objectives ({listing(names)}). Give it one entry for each, in that order."
            )
        return self._numbers()

    def _check_if_numeric(self) -> None:
        if not any(hasattr(entry, "is_expression_type") for row in self._entries for entry in row):
            self._order([""] * len(self._entries[0]))


class Orthant(Cone):
    """The componentwise order: better means no worse in any objective."""

    def _order(self, names: Sequence[str]) -> Order:
        return orthant(len(names))

    def __repr__(self) -> str:
        return "Orthant()"


class FixedCone(Cone):
    """A cone already turned into numbers, which needs no model."""

    def __init__(self, order: Order) -> None:
        self.order = order

    def _order(self, names: Sequence[str]) -> Order:
        return self.order


class PolyhedralCone(Cone):
    """{y: inequalities y >= 0}, or the cone of `generators`, one ray a row. Give one of them."""

    def __init__(self, *, inequalities: Any = None, generators: Any = None) -> None:
        if (inequalities is None) == (generators is None):
            raise VecoptError("Give PolyhedralCone exactly one of inequalities= and generators=.")
        self._given = "inequalities" if generators is None else "generators"
        self._entries = _table(inequalities if generators is None else generators, self._given)
        self._check_if_numeric()

    @property
    def inequalities(self) -> Array:
        """Rows a of length 1, with a . y >= 0 on the cone."""
        return self._order([""] * len(self._entries[0])).rows

    @property
    def generators(self) -> Array:
        """The extreme rays, one a row, of length 1."""
        return self._order([""] * len(self._entries[0])).generators

    def _order(self, names: Sequence[str]) -> Order:
        return polyhedral_order(**{self._given: self._fitted(names)})

    def __repr__(self) -> str:
        rows = [_written(row) for row in self._entries]
        return f"PolyhedralCone({self._given}={rows})".replace("'", "")


class TradeoffCone(Cone):
    """Each bound is (a, b, low, high): a unit of objective a is worth low to high units of b.

    Objectives are components or names. `high` may be None. Objectives in no bound keep the
    componentwise order.
    """

    def __init__(self, *bounds: Sequence[Any]) -> None:
        if not bounds or not all(isinstance(b, (tuple, list)) and len(b) == 4 for b in bounds):
            raise VecoptError(
                "TradeoffCone takes tuples (objective, other objective, low, high), as in "
                "TradeoffCone((m.co2, m.cost, 30, 90))."
            )
        self._pairs = [[getattr(side, "name", side) for side in bound[:2]] for bound in bounds]
        self._open = [b[3] is None or isinstance(b[3], float) and b[3] == math.inf for b in bounds]
        self._entries = [
            [b[2], 0 if unlimited else b[3]] for b, unlimited in zip(bounds, self._open)
        ]

    def _order(self, names: Sequence[str]) -> Order:
        axes = dict(zip(names, np.eye(len(names))))
        rays = list(axes.values())
        for (a, b), (low, high), unlimited in zip(self._pairs, self._numbers(), self._open):
            for name in (a, b):
                if name not in axes:
                    raise VecoptError(
                        f"The TradeoffCone names '{name}', which is not one of the objectives. "
                        + suggest(name, names)
                    )
            if a == b or low < 0 or not (unlimited or low < high):
                raise VecoptError(
                    f"The TradeoffCone bound for '{a}' in '{b}' needs two different objectives and "
                    f"0 <= low < high, not {low:g} and {high:g}. For one exact rate, use weights."
                )
            rays.append(axes[a] - low * axes[b])
            if not unlimited:
                rays.append(high * axes[b] - axes[a])
        return polyhedral_order(generators=np.array(rays))

    def __repr__(self) -> str:
        bounds = [
            f"({a!r}, {b!r}, {low}, {None if unlimited else high})"
            for (a, b), (low, high), unlimited in zip(self._pairs, self._entries, self._open)
        ]
        return f"TradeoffCone({', '.join(bounds)})"


class BishopPhelpsCone(Cone):
    """{y: |y| <= l . y}: the circular cone around l with half-angle arccos(1 / |l|)."""

    def __init__(self, l: Any) -> None:  # noqa: E741
        self._entries = _table([l], "l")
        self._check_if_numeric()

    def _order(self, names: Sequence[str]) -> Order:
        (given,) = self._fitted(names)
        length = float(np.linalg.norm(given))
        if length < 1 - ROUNDING:
            raise VecoptError(
                f"With |l| = {length:.6g} a BishopPhelpsCone holds only 0. Make |l| at least 1."
            )
        axis = given / length
        if length < 1 + ROUNDING or len(axis) == 1:
            return polyhedral_order(generators=axis[None, :])
        across = np.linalg.svd(axis[None, :])[2][1:]
        rows = np.vstack([math.sqrt(length**2 - 1) * axis, across]) / length
        if len(axis) == 2:
            return polyhedral_order(inequalities=np.array([rows[0] + rows[1], rows[0] - rows[1]]))
        return RoundOrder(rows, np.eye(len(axis))[0], axis[None, :])

    def __repr__(self) -> str:
        return f"BishopPhelpsCone({_written(self._entries[0])})"


def _table(rows: Any, name: str) -> list[list[Any]]:
    try:
        table = [list(row) for row in rows]
    except TypeError:
        table = []
    if not table or not table[0] or any(len(row) != len(table[0]) for row in table):
        shape = "a sequence" if name == "l" else "a list of equally long rows, each"
        raise VecoptError(f"The cone's '{name}' must be {shape} with one entry an objective.")
    return table


def _written(row: Sequence[Any]) -> str:
    return f"[{', '.join(map(str, row))}]"
