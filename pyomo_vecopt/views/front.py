"""The `Front` that users get: its value, with a method for each view."""

from ..front.front import FrontValue
from . import page, plots, tables


class Front(FrontValue):
    """Efficient points of a model, with the variables' values at each."""

    __repr__ = tables.as_text
    to_csv = tables.to_csv
    to_pandas = tables.to_pandas
    plot = plots.plot
    to_html = page.to_html
