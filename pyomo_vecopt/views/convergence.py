"""The picture of one solve: each objective, and the step length, against the iteration."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..algebra.arrays import Array
from ..errors import VecoptError
from ..front.files import FilePath
from . import drawing

MOST_MARKERS = 60  # more would merge into a thick line


def plot_convergence(
    names: list[str],
    signs: Array,
    objectives: Array,
    step_norms: Array,
    path: FilePath | None = None,
    units: Sequence[str] = (),
    on_screen: bool = True,
) -> Any:
    """Return the matplotlib figure: saved to `path`, or else in pyplot if it is for the screen."""
    if not len(objectives):
        raise VecoptError(
            "This run has no iterates to draw. See results.solver.message for the cause."
        )
    panels = len(names) + 1  # one for each objective, as their units have nothing in common
    columns = 1 if panels <= 3 else 2 if panels <= 8 else 3
    rows = math.ceil(panels / columns)
    figure = drawing.new_figure(on_screen and path is None, 2.4 + 4 * columns, 0.6 + 1.7 * rows)
    style = {"marker": "o" if len(objectives) <= MOST_MARKERS else "", "ms": 4, "lw": 1.5}
    for panel in range(panels):
        shared = figure.axes[0] if panel else None
        axes = figure.add_subplot(rows, columns, panel + 1, sharex=shared)
        if panel < len(names):
            axes.plot(np.asarray(objectives)[:, panel], color=drawing.BLUE, **style)
            drawing.shorten_ticks(axes.yaxis)
            title = drawing.axis_label(
                names[panel], signs[panel], units[panel] if units else "", 48
            )
        else:
            _draw_steps(axes, np.asarray(step_norms, dtype=float), style)
            title = "step length"
        axes.set_title(title, fontsize=10, **drawing.AS_TEXT)
        axes.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)
        if panel >= panels - columns:
            axes.set_xlabel("iteration")
        drawing.tidy(axes)
    drawing.save_figure(figure, path)
    return figure


def _draw_steps(axes: Any, steps: Array, style: dict[str, Any]) -> None:
    """Steps of zero have no place on a log scale, so they are marked on its floor."""
    moved = steps > 0
    if not moved.any():
        axes.plot(steps, color=drawing.ORANGE, **style)
        return
    axes.semilogy(np.where(moved, steps, np.nan), color=drawing.ORANGE, **style)
    still = np.flatnonzero(steps[1:] == 0) + 1
    if len(still):
        floor = {"transform": axes.get_xaxis_transform(), "clip_on": False}
        axes.plot(still, 0 * still, "v", color=drawing.ORANGE, label="zero", **floor)
        axes.legend(frameon=False)
