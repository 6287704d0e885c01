"""The marginal rate along a front as a curve, such as the abatement cost curve."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..algebra.arrays import Array
from ..errors import VecoptError
from ..front.data import FrontData
from ..front.files import FilePath
from ..front.front import FrontValue
from ..front.marginal import has_steps, marginal, read_pair
from ..tolerances import TOL
from . import drawing
from .drawing import AS_TEXT, BLUE, axis_label
from .labels import shorten
from .plots import LABEL_WIDTH, marker_size
from .scene import Scene


def price_curve(front: FrontData, of: int, per: int) -> Array:
    """Rows of (per, rate), two for each point: the side of a worse `per`, then of a better one."""
    order = np.argsort(-front.signs[per] * front.objectives[:, per], kind="stable")
    rates = marginal(front, of, per)[order, ::-1]
    curve = np.column_stack([np.repeat(front.objectives[order, per], 2), rates.ravel()])
    curve = curve[np.isfinite(curve[:, 1])]
    # Where a smooth front ends upright, the solver leaves a huge number for infinity.
    usual = np.median(curve[:, 1]) if len(curve) else 0.0
    return curve[TOL.augmentation * curve[:, 1] <= usual] if usual > 0 else curve


def plot_marginal(
    self: FrontValue,
    of: Any,
    per: Any,
    path: FilePath | None = None,
    against: Mapping[str, FrontValue] | None = None,
) -> Any:
    """Draw `marginal(of, per)` against `per`, and return the matplotlib figure: saved to `path`,
    or else in pyplot. `against` is a dict from label to Front, drawn on the same axes.
    """
    front, scene = self._data, Scene(self._data, against)
    i, j = read_pair(front, of, per)
    fronts = [front, *(other._data for other in (against or {}).values())]
    curves = [price_curve(one, *read_pair(one, of, per)) for one in fronts]
    if not len(rates := np.vstack(curves)[:, 1]):
        raise VecoptError(
            f"No point of this front trades '{front.names[i]}' for '{front.names[j]}', so there is "
            "no price to draw. Find a front with more points."
        )
    figure = drawing.new_figure(path is None, 6.4, 4.6)
    axes, handles = figure.add_subplot(), []
    keys = [(scene.label, BLUE), *((other.label, other.colour) for other in scene.others)]
    for one, curve, (label, colour) in zip(fronts, curves, keys):
        # With a third objective, neighbours in `per` are not neighbours on the front.
        style = {"ls": "-" if len(one.names) == 2 else "", "ms": 0.7 * marker_size(len(one))}
        label = shorten(label, LABEL_WIDTH)
        handles += axes.plot(*curve.T, marker="o", color=colour, label=label, gid="price", **style)
    if rates.max() > drawing.WIDEST * np.median(rates) > 0:
        axes.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(np.median(rates))))
    else:
        drawing.shorten_ticks(axes.yaxis)
    axes.update_datalim([(0.0, 0.0)], updatex=False)
    axes.autoscale_view()
    axes.set_ylim(bottom=min(rates.min(), 0))
    axes.xaxis.set_inverted(front.signs[j] > 0)  # effort grows to the right
    drawing.shorten_ticks(axes.xaxis)
    units = f"{front.units[i]} per {front.units[j]}" * bool(front.units[i] and front.units[j])
    axes.set_xlabel(axis_label(front.names[j], front.signs[j], front.units[j], 64), **AS_TEXT)
    axes.set_ylabel(
        axis_label(f"{front.names[i]} per {front.names[j]}", None, units, 44), **AS_TEXT
    )
    title = f"The price of one unit {'less' if front.signs[j] > 0 else 'more'}"
    title += ", as the average over each step" * any(map(has_steps, fronts))
    axes.set_title(title, fontsize=10.5)
    drawing.legend(axes, handles if scene.others else [])
    drawing.tidy(axes)
    drawing.save_figure(figure, path)
    return figure
