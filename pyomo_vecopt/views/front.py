"""The `Front` that users get: its value, with a method for each view."""

from ..front.front import FrontValue
from . import notebook, page, plots, price_plots, summary, tables, value_plots


class Front(FrontValue):
    """Efficient points of a model, with the variables' values at each."""

    __repr__ = summary.as_text
    _repr_html_ = notebook.as_html
    to_csv = tables.to_csv
    to_pandas = tables.to_pandas
    plot = plots.plot
    plot_marginal = price_plots.plot_marginal
    plot_values = value_plots.plot_values
    to_html = page.to_html
