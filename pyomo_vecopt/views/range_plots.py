"""The picture of alternatives: each member's range, with the designs on it."""

import math
from typing import Any

import numpy as np

from ..algebra.arrays import Array
from ..front.data import FrontData
from ..front.lookup import Catalogue
from . import drawing
from .drawing import AS_TEXT, BLUE, GREY, INK, ORANGE
from .labels import shorten, verdict

_COLOURS = {"must be built": ORANGE, "may be built": BLUE, "never built": GREY, "not known": GREY}


def plot_ranges(front: FrontData, title: str, on_screen: bool) -> Any:
    """Members whose sizes lie too far apart for one axis are each drawn beside their own."""
    names, ends = list(front.ranges), np.array(list(front.ranges.values()))
    catalogue = Catalogue(front, None)
    designs = np.hstack([catalogue.find(name).values for name in names])
    sizes = np.fmax.reduce(abs(np.vstack([np.where(np.isinf(ends), 0, ends).T, designs])), axis=0)
    rows = np.sort(np.argsort(-np.nan_to_num(sizes), kind="stable")[: drawing.MOST_ROWS])
    rows = np.array(sorted(rows, key=lambda k: list(_COLOURS).index(verdict(*ends[k]))))
    is_relative = np.nanmax(sizes) > drawing.WIDEST * sizes[sizes > 0].min(initial=math.inf)
    scales = np.where(is_relative & (sizes > 0), sizes, 1.0)
    edge = 1.08 * (np.nanmax(sizes / scales) or 1.0)

    figure = drawing.new_figure(on_screen, 7.5, 1.9 + 1.3 * drawing.ROW_HEIGHT * max(len(rows), 6))
    axes, handles = figure.add_subplot(), {}
    for y, k in enumerate(rows):
        kind = verdict(*ends[k])
        handles[kind] = _bar(axes, y, ends[k] / scales[k], designs[:, k] / scales[k], edge, kind)
    x, heights = (designs / scales)[:, rows].ravel(), np.tile(np.arange(len(rows)), len(designs))
    dots = axes.plot(x, heights, "o", color=INK, ms=2.8, label="designs", gid="points", zorder=3)
    labels = [shorten(names[k], 48) for k in rows]
    axes.set_yticks(range(len(rows)), labels, fontsize=8, **AS_TEXT)
    axes.set_ylim(len(rows) - 0.4, -0.6)
    numbers = axes.secondary_yaxis("right")
    spans = [" to ".join(dict.fromkeys(f"{end:.4g}" for end in ends[k])) for k in rows]
    numbers.set_yticks(range(len(rows)), [span.replace("nan", "?") for span in spans], fontsize=8)
    numbers.tick_params(length=0)
    numbers.spines[:].set_visible(False)
    units = {catalogue.find(names[k]).units for k in rows}
    shared = units.pop() if len(units) == 1 else ""
    label = "share of each member's greatest size" if is_relative else shared
    if len(names) > len(rows):
        label += f"\n{len(names) - len(rows):,} smaller members are left out"
    axes.set_xlabel(label, **AS_TEXT)
    figure.suptitle(f"{title}\n{_limits(front)}", fontsize=10.5, wrap=True, **AS_TEXT)
    keys = [handles[kind] for kind in _COLOURS if kind in handles]
    drawing.legend(figure, [*keys, *dots], loc="outside lower center", ncols=5)
    drawing.tidy(axes)
    drawing.shorten_ticks(axes.xaxis)
    return figure


def _bar(axes: Any, y: int, ends: Array, designs: Array, edge: float, kind: str) -> Any:
    """An end that was not found is drawn at the last design, and one with no limit as an arrow."""
    x = np.clip(np.where(np.isnan(ends), [designs.min(), designs.max()], ends), -edge, edge)
    style = {"color": _COLOURS[kind], "alpha": 0.55}
    for end, place, arrow in zip(ends, x, "<>"):
        if not math.isfinite(end):
            axes.plot(place, y, marker=arrow if math.isinf(end) else "$?$", ms=11, **style)
    shape = {"lw": 7, "solid_capstyle": "butt", "marker": "|", "ms": 10, "mew": 2}
    return axes.plot(x, [y, y], label=kind, gid="range", **shape, **style)[0]


def _limits(front: FrontData) -> str:
    sides = [
        f"{shorten(name, 30)} {word} {end:.6g}"
        for name, pair in front.limits.items()
        for word, end in zip(("at least", "at most"), pair)
        if math.isfinite(end)
    ]
    return ", ".join(sides)
