"""The picture of one solve: each objective, and the step length, against the iteration."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from pyomo_vecopt.arrays import Array
from pyomo_vecopt.errors import VecoptError
from pyomo_vecopt.front import plots
from pyomo_vecopt.front.storage import FilePath


def plot_convergence(
    names: list[str],
    signs: Array,
    objectives: Array,
    step_norms: Array,
    path: FilePath | None = None,
) -> Any:
    """Return the matplotlib figure: saved to `path`, or else in pyplot.

    Each objective has a panel of its own, since their units need have nothing in common.
    """
    if not len(objectives):
        raise VecoptError(
            "This run has no iterates to draw. See results.solver.message for the cause."
        )
    panels = len(names) + 1
    columns = 1 if panels <= 3 else 2 if panels <= 8 else 3
    rows = math.ceil(panels / columns)
    figure = plots.new_figure(path, 2.4 + 4 * columns, 0.6 + 1.7 * rows)
    style = {"marker": "o" if len(objectives) <= 60 else "", "ms": 4, "lw": 1.5}
    for panel in range(panels):
        shared = figure.axes[0] if panel else None
        axes = figure.add_subplot(rows, columns, panel + 1, sharex=shared)
        if panel < len(names):
            axes.plot(np.asarray(objectives)[:, panel], color=plots.BLUE, **style)
            title = plots.axis_label(names[panel], signs[panel], 48)
        else:
            _draw_steps(axes, np.asarray(step_norms, dtype=float), style)
            title = "step length"
        axes.set_title(title, fontsize=10, **plots.AS_TEXT)
        axes.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)
        if panel >= panels - columns:
            axes.set_xlabel("iteration")
        plots.tidy(axes)
    plots.save_figure(figure, path)
    return figure


def _draw_steps(axes: Any, steps: Array, style: dict[str, Any]) -> None:
    """Steps of zero have no place on a log scale, so they are marked on its floor."""
    moved = steps > 0
    if not moved.any():
        axes.plot(steps, color=plots.ORANGE, **style)
        return
    axes.semilogy(np.where(moved, steps, np.nan), color=plots.ORANGE, **style)
    still = np.flatnonzero(steps[1:] == 0) + 1
    if len(still):
        floor = {"transform": axes.get_xaxis_transform(), "clip_on": False}
        axes.plot(still, 0 * still, "v", color=plots.ORANGE, label="zero", **floor)
        axes.legend(frameon=False)
