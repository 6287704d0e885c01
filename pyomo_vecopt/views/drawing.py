"""What all matplotlib pictures share: colours, labels, and making and saving a figure."""

import functools
import io
import re
from typing import Any

from ..errors import VecoptError, import_extra, listing
from ..front.files import FilePath, as_path, write_atomically
from .labels import sense, shorten

BLUE, ORANGE, GREY = "#1f66a8", "#e4570f", "#8a929b"
AS_TEXT = {"parse_math": False, "usetex": False}  # a name such as $x$ is not mathematics


def new_figure(path: FilePath | None, width: float, height: float) -> Any:
    """Only a figure meant for the screen joins pyplot, which keeps it until it is closed."""
    options = {"figsize": (width, height), "layout": "constrained"}
    if path is not None:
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
    picture = io.BytesIO()
    figure.savefig(picture, format=kind, dpi=150)
    write_atomically(path, [picture.getvalue()])


def axis_label(name: str, sign: float, width: int) -> str:
    """The name and its sense in about three lines, broken between the name's parts."""
    lines = [""]
    label = f"{shorten(name, 3 * width - 12)} ({sense(sign)})"
    for part in re.findall(rf".[^ ._,\[]{{0,{width - 1}}}", label):
        if len(lines[-1] + part) > width:
            lines.append("")
        lines[-1] += part
    return "\n".join(line.strip() for line in lines)


def tidy(axes: Any) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e6e8eb")
    axes.set_axisbelow(True)
