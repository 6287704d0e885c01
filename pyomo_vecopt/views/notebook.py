"""A front, or the results of a solve, as a notebook shows them: a small table and a picture."""

import base64
from collections.abc import Callable, Iterable, Sequence
from html import escape
from typing import Any

import numpy as np

from ..algebra.arrays import Array
from ..errors import VecoptError
from ..front.front import FrontValue
from . import summary
from .convergence import plot_convergence
from .drawing import DOTS_PER_INCH, picture_of
from .labels import gap_notes, heading, numbers
from .plots import plot_scene
from .scene import Scene


def as_html(self: FrontValue) -> str:
    front, rows = self._data, summary.sample(self._data)
    columns = summary.columns(front, rows)
    columns[0][1:] = [
        f"{row}\N{NO-BREAK SPACE}(knee)" if row == summary.marked_knee(front) else str(row)
        for row in rows
    ]
    table = _table(columns) if rows else ""
    if front.ranges:
        table = _table(summary.range_columns(front)) + table
    picture = _picture(lambda: plot_scene(Scene(front), None, on_screen=False)) if rows else ""
    return _display(summary.headline(front), table, summary.notes(front, rows), picture)


def results_as_html(
    results: Any, course: tuple[list[str], Array, Array, Array], units: Sequence[str]
) -> str:
    """`course` is as `plot_convergence` takes it."""
    names, signs, history, _ = course
    ends = [history[0] if len(history) else np.nan * signs, [*results.objectives.values()]]
    # Each by itself: an objective that stayed put would get digits enough to show the noise.
    first, last = ([numbers(np.array([value]))[0] for value in end] for end in ends)
    columns = [["objective", *map(heading, names, signs, units or [""] * len(names))]]
    columns += [["first iterate", *first]] * (len(history) > 1) + [["value", *last]]
    weights = np.array(list(results.weights.values()))
    if np.isfinite(weights).all():
        columns.append(["weight", *numbers(weights)])
    notes = [str(results.solver.message), *gap_notes(results)]
    moved = len(history) > 1
    picture = _picture(lambda: plot_convergence(*course, None, units, False)) if moved else ""
    title = f"Results: {results.solver.termination_condition}"
    return _display(title, _table(columns) if len(history) else "", notes, picture)


def _table(columns: list[list[str]]) -> str:
    head, *body = zip(*columns)
    rows = "".join(_row("td", cells) for cells in body)
    return f"<table><thead>{_row('th', head)}</thead><tbody>{rows}</tbody></table>"


def _row(tag: str, cells: Iterable[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"


def _picture(draw: Callable[[], Any]) -> str:
    try:
        figure = draw()
    except VecoptError as error:
        if isinstance(error.__cause__, ImportError):
            return ""
        raise
    data = base64.b64encode(picture_of(figure, "png", DOTS_PER_INCH // 2)).decode()
    return f'<img alt="The table as a picture" src="data:image/png;base64,{data}">'


def _display(title: str, table: str, notes: list[str], picture: str) -> str:
    """The classes keep MathJax from reading a name such as $x$."""
    lines = "".join(f"<p>{escape(note)}</p>" for note in notes)
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{escape(title)}</b></p>'
        '<div style="display:flex;flex-wrap:wrap;gap:1em;align-items:flex-start">'
        f'<div style="max-width:100%;overflow-x:auto">{table}{lines}</div>{picture}</div></div>'
    )
