"""A draft with units and an order: the Pyomo model that the solver gets, and the way back."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.environ as pyo

import pyomo_vecopt as vo

from .core import Array, Random, Term
from .draft import Constraint, Draft, Sum, Variable

WIDEST_UNIT = 9  # units run from 1e-9 to 1e9
LOOSE = 1e9  # what people write for "no bound"
LOOSE_ROOM = 1e3  # a loose bound is at least this many times its variable's size
NO_BOUND = 1e19  # solvers read this much as infinite
CHANGES = ("variable units", "row units", "objective units", "shuffled")


class Disguise:
    """The model's number is the draft's times its unit."""

    def __init__(self, draft: Draft, random: Random, changes: Iterable[str]) -> None:
        self.draft, self.traits = draft, list(changes)
        variables, rows = draft.variables, draft.constraints
        self.objective_units = self._units(random, "objective units", len(draft.objectives))
        self.units = self._units(random, "variable units", len(variables), odd=True)
        self.row_units = self._units(random, "row units", len(rows), odd=True)
        for j, variable in enumerate(variables):
            if variable.integer:
                self.units[j] = 1
            elif variable.objective is not None:
                self.units[j] = self.objective_units[variable.objective]
        for i, row in enumerate(rows):
            if row.defines is not None and "row units" not in self.traits:
                self.row_units[i] = self.units[row.defines]
        self._unit_inside = random.random() < 0.5
        self._places = self._order(random, len(variables))
        self._row_order = self._order(random, len(rows))
        self.objective_order = self._order(random, len(draft.objectives))
        self.names = [f"f{k}" for k in range(len(draft.objectives))]

    def build(self, start: Array | None = None) -> Any:
        """A fresh model. `start` has a value for each of the draft's variables."""
        draft, model = self.draft, pyo.ConcreteModel()
        for j in np.argsort(self._places):
            variable = draft.variables[j]
            var = _declare(variable, float(self.units[j]))
            model.add_component(variable.name, var)
            if variable.fixed:
                var.fix(variable.usual.constant)
            elif start is not None:
                var.set_value(float(start[j] * self.units[j]), skip_validation=True)
        for i in self._row_order:
            row = draft.constraints[i]
            relation = self._relation(model, row, float(self.row_units[i]))
            model.add_component(row.name, pyo.Constraint(expr=relation))
        for k in self.objective_order:
            total = self._sum(model, draft.objectives[k], float(self.objective_units[k]))
            sense = pyo.minimize if draft.signs[k] > 0 else pyo.maximize
            model.add_component(self.names[k], pyo.Objective(expr=total, sense=sense))
        return model

    def read(self, model: Any) -> Array:
        """The draft's variables as the model holds them, with NaN for no value."""
        held = [model.component(variable.name).value for variable in self.draft.variables]
        values = np.array(held, dtype=float) / self.units
        usual = self.draft.lift(self.draft.core.inner)
        idle = sorted(set(range(len(values))) - self.draft.used())
        values[idle] = usual[idle]  # solvers leave alone what appears nowhere
        return values

    def in_core_terms(self, shown: Array) -> Array:
        """From objective values in the model's order, sense and units."""
        values = np.asarray(shown, dtype=float)[np.argsort(self.objective_order)]
        return self.draft.signs * values / self.objective_units - self.draft.constants

    def shown(self, k: int, value: float) -> float:
        """A value of the core's objective k, in the model's sense and units."""
        draft = self.draft
        return float(draft.signs[k] * (value + draft.constants[k]) * self.objective_units[k])

    def _units(self, random: Random, change: str, count: int, odd: bool = False) -> Array:
        if change not in self.traits:
            return np.ones(count)
        drawn = 1 if random.random() < 0.3 else count
        units = 10.0 ** random.integers(-WIDEST_UNIT, WIDEST_UNIT + 1, drawn)
        if odd:
            units = np.minimum(units * random.choice([1, 1, 3.6], drawn), 10.0**WIDEST_UNIT)
        return units * np.ones(count)

    def _order(self, random: Random, count: int) -> list[int]:
        return random.permutation(count).tolist() if "shuffled" in self.traits else [*range(count)]

    def _relation(self, model: Any, row: Constraint, unit: float) -> Any:
        body = self._sum(model, row.body, unit)
        lower, upper = float(row.lower * unit), float(row.upper * unit)
        if row.defines is not None:
            named = self._sum(model, Sum({row.defines: 1.0}), unit)
            if lower == upper:
                return named == body
            return named >= body if lower == 0 else named <= body
        if lower == upper:
            return body == upper
        return (lower if lower > -np.inf else None, body, upper if upper < np.inf else None)

    def _sum(self, model: Any, total: Sum, unit: float) -> Any:
        pieces = [
            float(total.linear[j] * unit / self.units[j]) * self._var(model, j)
            for j in sorted(total.linear, key=self._places.__getitem__)
        ]
        for weight, term in total.terms:
            inside = unit if self._unit_inside and term.kind not in ("squares", "form") else 1.0
            pieces.append(weight * (unit / inside) * self._term(model, term, inside))
        return sum(pieces) + float(total.constant * unit)

    def _var(self, model: Any, j: int) -> Any:
        return model.component(self.draft.variables[j].name)

    def _term(self, model: Any, term: Term, unit: float) -> Any:
        x = [
            self._sum(model, Sum(dict.fromkeys(self.draft.shares[j], 1.0)), 1) for j in term.support
        ]
        matrix = unit * term.matrix
        square = matrix.T @ matrix
        if term.kind == "form":
            pull = square @ term.centre
            return _form(square, x) + _dot(-2 * pull, x) + float(pull @ term.centre)
        away = [item - float(centre) for item, centre in zip(x, term.centre)]
        if term.kind == "root":
            return pyo.sqrt(_form(square, away))
        residuals = [_dot(row, away) for row in matrix]
        if term.kind == "squares":
            return sum(residual**2 for residual in residuals)
        return {"norm": vo.norm2, "abs": vo.norm1, "max": vo.maximum}[term.kind](residuals)


def _declare(variable: Variable, unit: float) -> Any:
    if variable.integer and (variable.lower, variable.upper) == (0, 1):
        return pyo.Var(domain=pyo.Binary)
    far = max(LOOSE, LOOSE_ROOM * max(variable.size, 1) * unit) if variable.loose else np.inf
    bounds = (max(variable.lower * unit, -far), min(variable.upper * unit, far))
    return pyo.Var(
        domain=pyo.Integers if variable.integer else pyo.Reals,
        bounds=tuple(float(bound) if abs(bound) < NO_BOUND else None for bound in bounds),
    )


def _dot(coefficients: Array, items: list[Any]) -> Any:
    return sum(float(c) * item for c, item in zip(coefficients, items) if c)


def _form(square: Array, items: list[Any]) -> Any:
    return sum(float(c) * items[i] * items[j] for (i, j), c in np.ndenumerate(square) if c)
