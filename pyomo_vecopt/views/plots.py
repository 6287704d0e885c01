"""Pictures of a front: a scatter, a 3D scatter or parallel coordinates."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..algebra.arrays import Array
from ..errors import import_extra
from ..front.data import FrontData, Points
from ..front.files import FilePath
from ..front.front import FrontValue
from . import drawing
from .drawing import AS_TEXT, BLUE, GREY, INK, ORANGE, axis_label, new_figure
from .labels import numbers, shorten
from .range_plots import plot_ranges
from .scene import LABEL_WIDTH, Scene, joined_runs
from .summary import marked_knee

KNEE = {"marker": "o", "ms": 11, "mfc": "none", "mec": ORANGE, "mew": 2.2, "ls": "", "zorder": 5}
START = {"marker": "*", "ms": 13, "color": INK, "ls": "", "zorder": 4}
MARKERS = "sD^vPX"  # of the other fronts
MARKER_SIZES = {60: 5.0, 500: 3.5, np.inf: 2.0}  # by the most points that they keep apart
PALEST = 1.15  # the scale of colours ends here, for viridis's last yellow is lost on white


def plot(
    self: FrontValue,
    path: FilePath | None = None,
    against: Mapping[str, FrontValue] | None = None,
) -> Any:
    """Draw the front and return the matplotlib figure: saved to `path`, or else in pyplot.

    `against` is a dict from label to Front, drawn on the same axes. Without it, alternatives are
    drawn as their ranges.
    """
    return plot_scene(Scene(self._data, against), path)


def plot_scene(scene: Scene, path: FilePath | None, on_screen: bool = True) -> Any:
    count, on_screen = len(scene.front.names), on_screen and path is None
    if scene.front.ranges and len(scene.front) and not scene.others:
        figure = plot_ranges(scene.front, scene.title, on_screen)
        drawing.save_figure(figure, path)
        return figure
    if not len(scene.fronts):
        figure = new_figure(on_screen, 6.4, 2)
        axes = figure.add_subplot()
        axes.set_axis_off()
        axes.text(0.5, 0.5, "No point was found", ha="center", color=GREY)
    elif count == 2:
        figure = new_figure(on_screen, 6.4, 4.6)
        drawing.legend(axes := figure.add_subplot(), _scatter(axes, scene))
    elif count == 3:
        figure = new_figure(on_screen, 7, 6)
        axes = figure.add_subplot(projection="3d", computed_zorder=False)
        drawing.legend(figure, _scatter_3d(axes, scene), loc="outside lower right", ncols=2)
    else:
        figure = new_figure(on_screen, min(max(6.4, 1.5 * count), 40), 4.8)
        axes = figure.add_subplot()
        drawing.legend(figure, _parallel(axes, scene), loc="outside lower right", ncols=2)
    # Matplotlib's wrapping would read a label as mathematics.
    axes.set_title(scene.title, fontsize=10.5, wrap=not scene.others, **AS_TEXT)
    drawing.save_figure(figure, path)
    return figure


def marker_size(count: int) -> float:
    return next(size for most, size in MARKER_SIZES.items() if count <= most)


def _label(text: str) -> str:
    return shorten(text, LABEL_WIDTH)


def _others(axes: Any, scene: Scene) -> list[Any]:
    handles = []
    for k, other in enumerate(scene.others):
        for run in joined_runs(other.front):
            axes.plot(*other.objectives[run].T, color=other.colour, lw=1.2, alpha=0.5)
        style = {"color": other.colour, "ms": 0.85 * marker_size(len(other.objectives))}
        marker, label = MARKERS[k % len(MARKERS)], _label(other.label)
        handles += axes.plot(*other.objectives.T, marker, label=label, gid="other", **style)
    return handles


def _knee(axes: Any, front: FrontData) -> list[Any]:
    if (knee := marked_knee(front)) is None:
        return []
    at = front.objectives[knee][:, None]
    return axes.plot(*at, label=f"knee (point {knee})", gid="knee", **KNEE)


def _start(axes: Any, scene: Scene) -> list[Any]:
    start = scene.front.start
    if start is None:
        return []
    if scene.start_is_near:
        return axes.plot(*start[:, None], label="start", gid="start", **START)
    at = _label(", ".join(numbers(value)[0] for value in start[:, None]))
    return axes.plot([], [], label=f"start, off the axes: {at}", gid="start", **START)


def _gaps(axes: Any, scene: Scene) -> list[Any]:
    pairs = scene.gap_strokes
    if not len(pairs):
        return []
    strokes = np.hstack([pairs, np.nan * pairs[:, :1]]).reshape(-1, pairs.shape[2])
    return axes.plot(*strokes.T, color="#c0392b", lw=1.4, label="gap", gid="gaps", zorder=1.9)


def _scatter(axes: Any, scene: Scene) -> list[Any]:
    """Like the other kinds, it returns the entries of the legend."""
    front, others = scene.front, _others(axes, scene)
    for run in joined_runs(front):
        axes.plot(*front.objectives[run].T, color=BLUE, lw=1.2, alpha=0.5, gid="piece")
    style = {"color": BLUE, "ms": marker_size(len(front)), "label": _label(scene.label)}
    own = axes.plot(*front.objectives.T, "o", gid="points", **style)
    marks = [*_knee(axes, front), *_start(axes, scene), *_gaps(axes, scene)]
    for j, (axis, width) in enumerate([(axes.xaxis, 64), (axes.yaxis, 44)]):
        label = axis_label(front.names[j], front.signs[j], front.units[j], width)
        axis.set_label_text(label, **AS_TEXT)
        drawing.shorten_ticks(axis)
    drawing.tidy(axes)
    return [*own, *others, *marks] if others else marks


def _scatter_3d(axes: Any, scene: Scene) -> list[Any]:
    front, others = scene.front, _others(axes, scene)
    shades = {"color": BLUE} if others else {"c": front.scaled[:, 2], "vmin": 0, "vmax": PALEST}
    style = {"s": (1.3 * marker_size(len(front))) ** 2, "depthshade": False, **shades}
    own = axes.scatter(*front.objectives.T, label=_label(scene.label), gid="points", **style)
    marks = [*_knee(axes, front), *_start(axes, scene), *_gaps(axes, scene)]
    axes.locator_params(nbins=5)
    axes.ticklabel_format(scilimits=(-3, 5))
    for j, axis in enumerate((axes.xaxis, axes.yaxis, axes.zaxis)):
        label = axis_label(shorten(front.names[j], 34), front.signs[j], front.units[j], 22)
        axis.set_label_text(label, **AS_TEXT)
        axis.labelpad = 8 + 6 * label.count("\n")
        axis.set_rotate_label(True)
        axis.set_pane_color("#f7f8fa")
        drawing.shorten_ticks(axis)
    # A front faces the nadir, so from there it is seen spread out and not edge-on.
    azimuth = np.degrees(np.arctan2(front.signs[1], front.signs[0])) - 8
    axes.view_init(elev=25, azim=azimuth if front.signs[2] > 0 else azimuth + 180)
    axes.set_box_aspect(None, zoom=0.86)
    return [own, *others, *marks] if others else marks


def _parallel(axes: Any, scene: Scene) -> list[Any]:
    front, extent = scene.front, scene.fronts
    if front.start is not None and scene.start_is_near:
        extent = Points(front.signs, np.vstack([extent.objectives, front.start]))
    places = np.arange(len(front.names))
    alpha = np.clip(4 / len(extent) ** 0.5, 0.08, 0.9)  # the more lines, the fainter each

    def draw(point: Array, **style: Any) -> list[Any]:
        return axes.plot(places, 1 - extent.scale(point), **{"marker": "o", "ms": 3} | style)

    viridis = import_extra("matplotlib", "plot").colormaps["viridis"]
    for other in scene.others:
        for point in other.objectives:
            draw(point, color=other.colour, lw=1, alpha=alpha, gid="other")
    for point, shade in zip(front.objectives, front.scaled[:, 0]):
        colour = BLUE if scene.others else viridis(shade / PALEST)
        draw(point, color=colour, lw=1, alpha=alpha, gid="points")
    keys = [(scene.label, BLUE), *((other.label, other.colour) for other in scene.others)]
    handles = [
        axes.plot([], [], color=c, label=_label(name))[0] for name, c in keys if scene.others
    ]
    if (knee := marked_knee(front)) is not None:
        style = {"color": ORANGE, "lw": 2.6, "ms": 6, "label": f"knee (point {knee})"}
        handles += draw(front.objectives[knee], gid="knee", **style)
    if front.start is not None and scene.start_is_near:
        handles += draw(front.start, label="start", gid="start", **START | {"ls": "--", "ms": 10})
    else:
        handles += _start(axes, scene)
    _parallel_axes(axes, front, extent)
    return handles


def _parallel_axes(axes: Any, front: FrontData, extent: Points) -> None:
    places = np.arange(len(front.names))
    axes.vlines(places, 0, 1, color="#444b52", lw=1)
    for place in places:
        best, worst = numbers(np.array([extent.ideal[place], extent.nadir[place]]))
        axes.text(place, 1.025, best, ha="center", va="bottom", fontsize=9)
        if extent.varies[place]:
            axes.text(place, -0.025, worst, ha="center", va="top", fontsize=9)
    labels = [axis_label(*parts, 16) for parts in zip(front.names, front.signs, front.units)]
    axes.set_xticks(places, labels, **AS_TEXT)
    axes.set_yticks([0, 1], ["worst", "best"], color=GREY)
    axes.set(xlim=(-0.35, places[-1] + 0.35), ylim=(-0.09, 1.1))
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
