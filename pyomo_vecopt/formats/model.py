"""`read_model`: from a file to a Pyomo model with the objectives that were asked for."""

import logging
import math
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.core.base.objective import ScalarObjective
from pyomo.core.expr.numeric_expr import LinearExpression, MonomialTermExpression

from ..errors import VecoptError, suggest
from .lp import Lp
from .mps import FixedMps, Mps
from .ranking import solve_options
from .source import unpacked
from .table import Fault, Limited, Row, Table

logger = logging.getLogger(__name__)

_READERS: dict[str, tuple[type[Lp | Mps], ...]] = {
    ".lp": (Lp,),
    ".mps": (Mps, FixedMps),
    ".mop": (Mps, FixedMps),
}


class FileObjective(ScalarObjective):
    """Keeps the file's name, which Pyomo would quote, or the model may use for something else."""

    @property
    def name(self) -> str:
        return self.doc


def read_model(
    path: str | os.PathLike[str], objectives: Iterable[str] | Mapping[str, Any] | None = None
) -> pyo.ConcreteModel:
    """The model in an .mps, .mop or .lp file, gzipped or not, with `m.x` and `m.rows` by name.

    `objectives` lists names, or maps them to `pyo.minimize`, `pyo.maximize` or None. A row that
    it names stops being a constraint. Rows alone are added to the file's objectives; a list with
    any of those in it is complete. `m.solve_options` has the file's priorities and tolerances.
    """
    with PauseGC():
        table = _read_table(Path(path))
        return _build(table, _senses(table, objectives), Path(path).name)


def is_model_file(path: Path) -> bool:
    return _ending(path) in _READERS


def _ending(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def _read_table(path: Path) -> Table:
    if not is_model_file(path):
        raise VecoptError(f"'{path}' must end in .mps, .mop or .lp, with or without .gz.")
    content, faults = unpacked(path), []
    for reader in _READERS[_ending(path)]:
        table = reader()
        try:
            table.read(content)
            if not table.columns:
                raise Fault("the file ends with no column. Write the model again.")
            return table
        except Fault as fault:
            faults.append((table.line, str(fault)))
    line, message = max(faults, key=lambda fault: fault[0])  # of the reader that got furthest
    raise VecoptError(f"'{path}', line {line}: {message}")


def _senses(table: Table, given: Any) -> dict[str, Any]:
    """The objectives in order, each with its sense."""
    given = [given] if isinstance(given, str) else () if given is None else given
    senses = dict(given) if isinstance(given, Mapping) else dict.fromkeys(given)
    own = [name for name, row in table.rows.items() if row.objective]
    if senses.keys().isdisjoint(own):
        senses = dict.fromkeys(own) | senses
    for name, sense in senses.items():
        if name not in table.rows:
            raise VecoptError(f"The file has no row '{name}'. {suggest(name, table.rows)}")
        row = table.rows[name]
        if sense is None and row.objective:
            reverse = row.rank is not None and row.rank.weight < 0
            senses[name] = pyo.maximize if table.maximise != reverse else pyo.minimize
        elif sense is None:
            senses[name] = pyo.minimize
            if row.low is not None:  # 'co2 >= 0' only names a sum, but 'output >= 50' asks for more
                logger.warning("The row '%s' is minimised. %s", name, _how_to_say(name))
        elif sense not in (pyo.minimize, pyo.maximize):
            raise VecoptError(f"{sense!r} is no sense. {_how_to_say(name)}")
    return senses


def _how_to_say(name: str) -> str:
    return (
        f"Say whether less or more of '{name}' is better: give {{'{name}': pyo.minimize}} or "
        f"pyo.maximize in objectives, or on the command line {name}=min or {name}=max."
    )


def _build(table: Table, senses: dict[str, Any], title: str) -> pyo.ConcreteModel:
    model = pyo.ConcreteModel(title)
    model.solve_options = solve_options({name: table.rows[name].rank for name in senses})
    model.x = pyo.Var(list(table.columns))
    x = dict(model.x.items())
    for name, column in table.columns.items():
        if column.binary:
            x[name].domain = pyo.Binary  # it narrows the bounds
        elif column.integer:
            x[name].domain = pyo.Integers
        column.low = column.low or 0.0
        x[name].bounds = _ends(column)

    def total(row: Row) -> Any:
        terms = row.terms or {next(iter(x)): 0.0}  # Pyomo refuses a row with no variable
        parts = [MonomialTermExpression((factor, x[name])) for name, factor in terms.items()]
        return LinearExpression([*parts, row.constant] if row.constant else parts)

    kept = [name for name, row in table.rows.items() if not row.objective and name not in senses]
    model.rows = pyo.Constraint(kept)
    for name in kept:
        body, (low, high) = total(table.rows[name]), _ends(table.rows[name])
        if low is None:  # Pyomo takes a free row only with an infinite side
            model.rows[name] = (None, body, math.inf if high is None else high)
        else:
            model.rows[name] = (body, low) if low == high else (low, body, high)
    for name, sense in senses.items():
        key = name
        while hasattr(model, key):
            key += "_"
        model.add_component(key, FileObjective(expr=total(table.rows[name]), sense=sense, doc=name))
    return model


def _ends(limited: Limited) -> tuple[float | None, ...]:
    return tuple(
        None if end is None or math.isinf(end) else end for end in (limited.low, limited.high)
    )
