"""Pictures of one component along a front: lines, stacked areas or a heat map."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ..algebra.arrays import Array, Indices
from ..errors import VecoptError, import_extra
from ..front import names
from ..front.data import FrontData, Series
from ..front.files import FilePath
from ..front.front import FrontValue
from ..tolerances import TOL
from . import drawing
from .drawing import AS_TEXT, axis_label
from .labels import numbers, shorten
from .plots import LABEL_WIDTH, marker_size
from .scene import joined_runs
from .strands import Strand, strands, whole

MOST_LINES = 10  # matplotlib has this many colours
MOST_PANELS = 6  # more heat maps would not fit on a page
MOST_BANDS = 400  # about a heat map's height in pixels; more members are averaged
SAME_TOTAL = 1e-4  # members whose sum varies less than this, relatively, share out one whole
POINT_TICKS = 5  # their labels are long
MEMBER_TICKS = 24  # along an index that is too long for a label on each row


def plot_values(self: FrontValue, component: Any, path: FilePath | None = None) -> Any:
    """Draw how a component changes along the front, and return the matplotlib figure: saved to
    `path`, or else in pyplot.

    A few members are lines, or stacked areas if they share out a fixed total. Many are a heat map.
    Those that never change are left out and counted. A name such as "capacity[sum,*]" adds
    members up over the parts of the index that say sum.
    """
    front, series = self._data, self._catalogue.find(component)
    if not len(front):
        raise VecoptError("An empty front has no values to draw. See its 'failures' for the cause.")
    if np.isnan(series.values).all():
        raise VecoptError(
            f"'{series.name}' has no value at any point: it is undefined there, or no active "
            "constraint or objective uses it. Choose another component."
        )
    order = np.argsort(front.objectives[:, 0], kind="stable")
    series, note = _changing(series, keeps_constants=_is_stacked(front, series.values))
    series, count = _relabelled(series), series.values.shape[1]
    width = 6.6 + 0.07 * min(max(map(len, series.index or [""])), LABEL_WIDTH)
    if count <= MOST_LINES:
        figure = drawing.new_figure(path is None, width, 4.6)
        _few(figure, front, series, order)
    elif count <= drawing.MOST_ROWS:
        figure = drawing.new_figure(path is None, width, max(4.6, 1.8 + drawing.ROW_HEIGHT * count))
        _heat_maps(figure, front, series.name, [whole(series)], order, count)
    else:
        panels = strands([series])
        panels = panels if len(panels) <= MOST_PANELS else [whole(series)]
        figure = drawing.new_figure(path is None, width, 3 + 1.6 * len(panels))
        _heat_maps(figure, front, series.name, panels, order, MEMBER_TICKS)
    if note:
        figure.supxlabel(note, fontsize=9, color=drawing.GREY)
    drawing.thin_out_ticks(figure)
    drawing.save_figure(figure, path)
    return figure


def _changing(series: Series, keeps_constants: bool) -> tuple[Series, str]:
    """Its members that change, and a count of the others. A long series keeps its whole index."""
    values = series.values
    sizes, change = np.fmax.reduce(abs(values)), np.fmax.reduce(values) - np.fmin.reduce(values)
    noise = TOL.on_front * sizes + TOL.level * np.nanmax(sizes)
    changes = (change > noise) | keeps_constants & (sizes > noise)  # a whole needs its parts
    if series.index is None or not 0 < changes.sum() <= drawing.MOST_ROWS:
        return series, ""
    kinds = {
        "always zero": (sizes <= noise) & ~changes,
        "constant": (sizes > noise) & ~changes,
        "with no value": np.isnan(sizes),
    }
    counts = ", ".join(f"{some.sum():,} {kind}" for kind, some in kinds.items() if some.any())
    note = f"{(~changes).sum():,} of {len(changes):,} members left out: {counts}" * bool(counts)
    index = [label for label, kept in zip(series.index, changes) if kept]
    return replace(series, index=index, values=values[:, changes]), note


def _relabelled(series: Series) -> Series:
    """A sum's labels keep only what tells them apart. Sets of tuples often have no order."""
    pattern = names.fields(names.split_index(series.name)[1] or "")
    parts = [names.fields(label) for label in series.index or []]
    if names.stem_of(series.name) != series.name:
        parts = [
            [part for part, p in zip(row, pattern) if p.strip() == names.EACH] for row in parts
        ]
    labels, order = [",".join(row) for row in parts], list(range(len(parts)))
    if len(parts) <= drawing.MOST_ROWS and all(len(row) > 1 for row in parts):
        order.sort(key=lambda k: names.index_order(labels[k]))
    if not order:
        return series
    return replace(series, index=[labels[k] for k in order], values=series.values[:, order])


def _few(figure: Any, front: FrontData, series: Series, order: Indices) -> None:
    axes, x, runs = figure.add_subplot(), front.objectives[:, 0], joined_runs(front)
    known = np.flatnonzero(~np.isnan(series.values).all(axis=0))
    values, is_curve = series.values[:, known], len(front.names) == 2 and not front.ranges
    labels = [shorten((series.index or [""])[k], LABEL_WIDTH) for k in known]
    if _is_stacked(front, values):
        handles = axes.stackplot(x[order], values[order].T, labels=labels, alpha=0.9)[::-1]
        axes.margins(0)
    else:
        handles = []
        for k, (label, column) in enumerate(zip(labels, values.T)):
            style = {"color": f"C{k}", "ms": 0.8 * marker_size(len(front))}
            if is_curve:  # no plan lies on the dots, which only guide the eye
                axes.plot(x[order], column[order], ":", lw=0.8, **style)
            for run in runs:
                axes.plot(x[run], column[run], lw=1.6, gid="piece", **style)
            handles += axes.plot(x, column, "o", label=label, gid="points", **style)
    if series.index is not None:
        drawing.legend(figure, handles, loc="outside right center")
    axes.set_xlabel(_objective_label(front, 0), **AS_TEXT)
    axes.set_ylabel(axis_label(series.name, None, series.units, 44), **AS_TEXT)
    drawing.tidy(axes)
    drawing.shorten_ticks(axes.xaxis)
    drawing.shorten_ticks(axes.yaxis)
    if is_curve:
        rows = _spread_along(x)
        _second_objective(axes, front, x[rows], rows)


def _is_stacked(front: FrontData, values: Array) -> bool:
    """Whether a few members share out a fixed total, along one piece of a curve."""
    if values.shape[1] > MOST_LINES or list(map(len, joined_runs(front))) != [len(front)]:
        return False
    totals = values.sum(axis=1)
    margin = SAME_TOTAL * totals.max()
    return bool(values.shape[1] > 1 and values.min() >= -margin and np.ptp(totals) < margin)


def _spread_along(x: Array) -> list[int]:
    """Points that are far enough apart to be labelled."""
    places = np.linspace(x.min(), x.max(), POINT_TICKS)
    rows = [int(abs(x - place).argmin()) for place in places]
    near = np.ptp(x) / (4 * (POINT_TICKS - 1))  # so that two labels are half a spacing apart
    return list(dict.fromkeys(i for i, place in zip(rows, places) if abs(x[i] - place) <= near))


def _heat_maps(
    figure: Any, front: FrontData, name: str, panels: list[Strand], order: Indices, most_labels: int
) -> None:
    """A column for each point, and a band for each member."""
    column = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    for axes, strand in zip(column, panels):
        labels = strand.labels or []
        bands, size = _averaged(strand.values[order].T)
        extent = (-0.5, len(front) - 0.5, len(bands) * size - 0.5, -0.5)
        style = {"aspect": "auto", "interpolation": "nearest", "norm": _norm(bands, most_labels)}
        picture = axes.imshow(bands, extent=extent, **style)
        bar = figure.colorbar(
            picture, ax=axes, aspect=6 * figure.get_figheight() / len(panels), pad=0.02
        )
        bar.set_label(", ".join(filter(None, [strand.units, f"means of {size}" * (size > 1)])))
        if style["norm"] is None:
            drawing.shorten_ticks(bar.ax.yaxis)
        step = math.ceil(len(labels) / most_labels * len(panels))
        ticks = [shorten(label, LABEL_WIDTH) for label in labels[::step]]
        axes.set_yticks(range(0, len(labels), step), ticks, fontsize=8, **AS_TEXT)
        axes.set_ylim(len(labels) - 0.5, -0.5)
        axes.set_ylabel(
            axis_label(name if len(panels) == 1 else strand.name, None, "", 22), **AS_TEXT
        )
    places = np.unique(np.linspace(0, len(front) - 1, POINT_TICKS).round().astype(int))
    column[-1].set_xticks(places, numbers(front.objectives[order[places], 0]))
    column[-1].set_xlabel(f"points by {_objective_label(front, 0)}", **AS_TEXT)
    if len(front.names) == 2:
        _second_objective(column[0], front, places, order[places])


def _norm(bands: Array, most_labels: int) -> Any:
    """Logarithmic colours, where the small ones among labelled rows would all look like 0."""
    sizes = np.nan_to_num(abs(bands)).max(axis=1)
    least = max(sizes.min(), sizes.max() / drawing.WIDEST**2)
    if len(bands) > most_labels or not sizes.max() > drawing.WIDEST * least:
        return None
    return import_extra("matplotlib.colors", "plot").SymLogNorm(10 ** np.ceil(np.log10(least)))


def _averaged(rows: Array) -> tuple[Array, int]:
    """Means of neighbouring rows, and how many make one. Dropping rows would draw false stripes."""
    size = math.ceil(len(rows) / MOST_BANDS)
    starts, known = np.arange(0, len(rows), size), ~np.isnan(rows)
    totals = np.add.reduceat(np.where(known, rows, 0), starts)
    counts = np.add.reduceat(known.astype(int), starts)
    return totals / np.where(counts, counts, np.nan), size


def _second_objective(axes: Any, front: FrontData, places: Array, rows: Any) -> None:
    top = axes.secondary_xaxis("top")
    top.set_xticks(places, numbers(front.objectives[rows, 1]))
    top.set_xlabel(_objective_label(front, 1), **AS_TEXT)


def _objective_label(front: FrontData, j: int) -> str:
    return axis_label(front.names[j], front.signs[j], front.units[j], 56)
