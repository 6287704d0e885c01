"""What all matplotlib pictures share: colours, labels, and making and saving a figure."""

import functools
import io
import re
from typing import Any

from ..errors import VecoptError, import_extra, listing
from ..front.files import FilePath, as_path, write_atomically
from .labels import heading, shorten

BLUE, ORANGE, GREY, INK = "#1f66a8", "#e4570f", "#8a929b", "#20262c"
DOTS_PER_INCH = 150
SUFFIXES = {1e12: "T", 1e9: "B", 1e6: "M", 1e3: "k"}
SUFFIX_FROM = 1e5  # smaller numbers are short enough in full
SUFFIX_SPAN = 1e-3  # of the size: on a narrower axis, a suffix would only add a decimal point
ROW_HEIGHT = 0.16  # inches, for a row with a label in 8 points
MOST_ROWS = 200  # that a picture labels one by one
WIDEST = 100.0  # numbers that lie further apart than this factor do not show on one linear axis
AS_TEXT = {"parse_math": False, "usetex": False}  # a name such as $x$ is not mathematics


def new_figure(on_screen: bool, width: float, height: float) -> Any:
    """Only a figure meant for the screen joins pyplot, which keeps it until it is closed."""
    options = {"figsize": (width, height), "layout": "constrained"}
    if not on_screen:
        return import_extra("matplotlib.figure", "plot").Figure(**options)
    pyplot = import_extra("matplotlib.pyplot", "plot")
    figure = pyplot.figure(**options)
    if "inline" in pyplot.get_backend():
        figure._ipython_display_ = functools.partial(_display_once, figure)
    return figure


def _display_once(figure: Any) -> None:
    """A notebook would show a cell's value, and then the same open figure again."""
    from IPython.display import display
    from matplotlib import pyplot

    pyplot.close(figure)
    del figure._ipython_display_
    display(figure)


def save_figure(figure: Any, path: FilePath | None) -> None:
    if path is None:
        return
    kind = as_path(path).suffix[1:].lower() or "png"
    known = figure.canvas.get_supported_filetypes()
    if kind not in known:
        raise VecoptError(
            f"Cannot draw '{path}': the ending must be one of {listing(known, most=20)}."
        )
    write_atomically(path, [picture_of(figure, kind, DOTS_PER_INCH)])


def picture_of(figure: Any, kind: str, dots_per_inch: int) -> bytes:
    picture = io.BytesIO()
    figure.savefig(picture, format=kind, dpi=dots_per_inch)
    return picture.getvalue()


def axis_label(name: str, sign: float | None, units: str, width: int) -> str:
    """The name, its sense and its units in about three lines, broken between the name's parts."""
    lines = [""]
    label = heading(shorten(name, 3 * width - 12), sign, units)
    for part in re.findall(rf".[^ ._,\[]{{0,{width - 1}}}", label):
        if len(lines[-1] + part) > width:
            lines.append("")
        lines[-1] += part
    return "\n".join(line.strip() for line in lines)


def tidy(axes: Any) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e6e8eb")
    axes.set_axisbelow(True)


def legend(owner: Any, handles: list[Any], **options: Any) -> None:
    """With the labels as plain text. Left to itself, matplotlib drops those that start with _."""
    if handles:
        made = owner.legend(handles, [""] * len(handles), frameon=False, **options)
        for text, handle in zip(made.get_texts(), handles):
            text.set(text=handle.get_label(), **AS_TEXT)


def thin_out_ticks(figure: Any) -> None:
    """Drop each label of a horizontal axis that would run into the one before."""
    figure.draw_without_rendering()
    for axes in [one for parent in figure.axes for one in (parent, *parent.child_axes)]:
        low, high = sorted(axes.get_xlim())
        labels = [one for one in axes.get_xticklabels() if low <= one.get_position()[0] <= high]
        kept = labels[:1]
        for label in labels[1:]:
            if not label.get_window_extent().padded(4).overlaps(kept[-1].get_window_extent()):
                kept.append(label)
        if len(kept) < len(labels):
            axes.xaxis.set_ticks([one.get_position()[0] for one in kept])


def shorten_ticks(axis: Any) -> None:
    """480k and 1.2M, in place of a power of ten in the corner."""
    low, high = axis.get_view_interval()
    size = max(abs(low), abs(high))
    if SUFFIX_FROM <= size < 1000 * max(SUFFIXES) and abs(high - low) > SUFFIX_SPAN * size:
        unit = next(unit for unit in SUFFIXES if size >= unit)
        axis.set_major_formatter(lambda x, _: f"{x / unit:.10g}{SUFFIXES[unit]}" if x else "0")
