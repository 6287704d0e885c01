"""A front as one interactive HTML file that needs no network."""

import json
import re
from importlib import resources
from typing import Any

import numpy as np

from ..algebra.arrays import Array
from ..errors import import_extra
from ..front.data import FrontData
from ..front.files import FilePath, write_atomically
from ..front.front import FrontValue
from .plots import joined_runs
from .tables import numbers, sense, summary

SHOWN_VARIABLES = 25


def to_html(self: FrontValue, path: FilePath) -> None:
    """Write an interactive page: one file that needs no network."""
    folder = resources.files("pyomo_vecopt.views")
    parts = {
        "plotly": import_extra("plotly.offline", "plot").get_plotlyjs(),
        # With no '<' left in the data, no name can end its script element.
        "data": json.dumps(_page_data(self._data), allow_nan=False).replace("<", "\\u003c"),
        "script": (folder / "page.js").read_text(encoding="utf-8"),
    }
    template = (folder / "page.html").read_text(encoding="utf-8")
    page = re.sub(r"\{\{(\w+)\}\}", lambda slot: parts[slot[1]], template)
    write_atomically(path, [page.encode()])


def _page_data(front: FrontData) -> dict[str, Any]:
    objectives = [
        {
            **_column(name, front.objectives[:, j]),
            "sense": sense(front.signs[j]),
            "values": front.objectives[:, j].tolist(),
            "scaled": front.scaled[:, j].tolist(),
        }
        for j, name in enumerate(front.names if len(front) else [])
    ]
    return {
        "summary": summary(front),
        "local": front.local,
        "failures": front.failures,
        "knee": front.knee,
        "runs": joined_runs(front),
        "objectives": objectives,
        "rates": [_rates(weights) for weights in front.weights],
        "variables": [_column(front.variables[j], front.values[:, j]) for j in _most_varied(front)],
        "variableCount": len(front.variables),
    }


def _column(name: str, values: Array) -> dict[str, Any]:
    texts = numbers(values)
    span = np.ptp(values)
    shares = (values - values.min()) / span if span > 0 else np.zeros(len(values))
    return {
        "name": name,
        "texts": texts,
        "low": texts[values.argmin()],
        "high": texts[values.argmax()],
        "shares": shares.round(3).tolist(),
    }


def _rates(weights: Array) -> list[dict[str, Any]]:
    """What one unit of each objective is worth in the first one that has weight."""
    if not np.isfinite(weights).all() or not weights.any():
        return []
    base = int(np.flatnonzero(weights)[0])
    return [
        {"of": j, "worth": f"{weight / weights[base] + 0.0:.4g}", "in": base}
        for j, weight in enumerate(weights)
        if j != base
    ]


def _most_varied(front: FrontData) -> list[int]:
    """Variables by range against size. The 1 keeps solver noise around zero from leading."""
    if not len(front) or not front.variables:
        return []
    known = np.flatnonzero(np.isfinite(front.values).all(axis=0))
    values = front.values[:, known]
    change = np.ptp(values, axis=0) / (1 + np.abs(values).max(axis=0))
    order = np.argsort(-change, kind="stable")[:SHOWN_VARIABLES]
    return [int(known[j]) for j in order if change[j] >= 1e-6 * change[order[0]]]
