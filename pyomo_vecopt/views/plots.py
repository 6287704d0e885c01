"""Pictures of a front: a scatter, a 3D scatter or parallel coordinates."""

from typing import Any

import numpy as np

from ..errors import import_extra
from ..front.data import FrontData
from ..front.files import FilePath
from ..front.front import FrontValue
from .drawing import AS_TEXT, BLUE, GREY, ORANGE, axis_label, new_figure, save_figure, tidy
from .labels import shorten
from .tables import numbers, summary

KNEE = {"marker": "o", "ms": 11, "mfc": "none", "mec": ORANGE, "mew": 2.2, "ls": "", "zorder": 5}


def joined_runs(front: FrontData) -> list[list[int]]:
    """The runs of consecutive points that lie on one piece of a curve."""
    runs: list[list[int]] = []
    if front.pieces is not None and len(front.names) == 2:
        for i, label in enumerate(front.pieces):
            if i == 0 or label != front.pieces[i - 1]:
                runs.append([])
            runs[-1].append(i)
    return [run for run in runs if len(run) > 1]


def plot(self: FrontValue, path: FilePath | None = None) -> Any:
    """Draw the front and return the matplotlib figure: saved to `path`, or else in pyplot."""
    front = self._data
    count = len(front.names)
    if not len(front):
        figure = new_figure(path, 6.4, 2)
        axes = figure.add_subplot()
        axes.set_axis_off()
        axes.text(0.5, 0.5, "No point was found", ha="center", color=GREY)
    elif count == 2:
        figure = new_figure(path, 6.4, 4.6)
        axes = _scatter(figure, front)
    elif count == 3:
        figure = new_figure(path, 7, 6)
        axes = _scatter_3d(figure, front)
    else:
        figure = new_figure(path, min(max(6.4, 1.5 * count), 40), 4.8)
        axes = _parallel_coordinates(figure, front)
    axes.set_title(f"Pareto front: {summary(front)}", fontsize=10.5)
    if len(front) > 2:
        if count == 2:
            axes.legend(frameon=False)
        else:
            figure.legend(loc="outside lower right", frameon=False)
    save_figure(figure, path)
    return figure


def _mark_knee(axes: Any, front: FrontData) -> None:
    if len(front) > 2:
        at = front.objectives[front.knee][:, None]
        axes.plot(*at, label=f"knee (point {front.knee})", gid="knee", **KNEE)


def _marker_size(front: FrontData) -> float:
    return 5 if len(front) <= 60 else 3.5 if len(front) <= 500 else 2


def _scatter(figure: Any, front: FrontData) -> Any:
    axes = figure.add_subplot()
    for run in joined_runs(front):
        axes.plot(*front.objectives[run].T, color=BLUE, lw=1.2, alpha=0.5, gid="piece")
    axes.plot(*front.objectives.T, "o", color=BLUE, ms=_marker_size(front), gid="points")
    _mark_knee(axes, front)
    axes.set_xlabel(axis_label(front.names[0], front.signs[0], 64), **AS_TEXT)
    axes.set_ylabel(axis_label(front.names[1], front.signs[1], 44), **AS_TEXT)
    tidy(axes)
    return axes


def _scatter_3d(figure: Any, front: FrontData) -> Any:
    axes = figure.add_subplot(projection="3d", computed_zorder=False)
    size = (1.3 * _marker_size(front)) ** 2
    colours = front.scaled[:, 2]
    axes.scatter(
        *front.objectives.T, c=colours, vmin=0, vmax=1.15, s=size, depthshade=False, gid="points"
    )
    _mark_knee(axes, front)
    for axis, name, sign in zip((axes.xaxis, axes.yaxis, axes.zaxis), front.names, front.signs):
        label = axis_label(shorten(name, 34), sign, 22)
        axis.set_label_text(label, **AS_TEXT)
        axis.labelpad = 8 + 6 * label.count("\n")
        axis.set_rotate_label(True)
        axis.set_pane_color("#f7f8fa")
    axes.locator_params(nbins=5)
    axes.ticklabel_format(scilimits=(-3, 4))
    # A front faces the nadir, so from there it is seen spread out and not edge-on.
    azimuth = np.degrees(np.arctan2(front.signs[1], front.signs[0])) - 8
    axes.view_init(elev=25, azim=azimuth if front.signs[2] > 0 else azimuth + 180)
    axes.set_box_aspect(None, zoom=0.86)
    return axes


def _parallel_coordinates(figure: Any, front: FrontData) -> Any:
    axes = figure.add_subplot()
    places = np.arange(len(front.names))
    heights = 1 - front.scaled
    style = {"marker": "o", "ms": 3, "lw": 1, "alpha": np.clip(4 / len(front) ** 0.5, 0.08, 0.9)}
    colours = import_extra("matplotlib", "plot").colormaps["viridis"](front.scaled[:, 0] / 1.15)
    for height, colour in zip(heights, colours):
        axes.plot(places, height, color=colour, gid="points", **style)
    if len(front) > 2:
        label = f"knee (point {front.knee})"
        axes.plot(places, heights[front.knee], "o-", color=ORANGE, lw=2.6, label=label, gid="knee")
    axes.vlines(places, 0, 1, color="#444b52", lw=1)
    for place in places:
        best, worst = numbers(np.array([front.ideal[place], front.nadir[place]]))
        axes.text(place, 1.025, best, ha="center", va="bottom", fontsize=9)
        if front.varies[place]:
            axes.text(place, -0.025, worst, ha="center", va="top", fontsize=9)
    labels = [axis_label(name, sign, 16) for name, sign in zip(front.names, front.signs)]
    axes.set_xticks(places, labels, **AS_TEXT)
    axes.set_yticks([0, 1], ["worst", "best"], color=GREY)
    axes.set(xlim=(-0.35, places[-1] + 0.35), ylim=(-0.09, 1.1))
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    return axes
