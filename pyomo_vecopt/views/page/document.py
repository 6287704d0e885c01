"""Puts the page together: its template, scripts and data."""

import base64
import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import replace
from importlib import resources
from typing import Any

import numpy as np

from ...errors import import_extra
from ...front.data import FrontData
from ...front.files import FilePath, write_atomically
from ...front.front import FrontValue
from ...front.marginal import has_steps, marginal
from ..labels import sense, verdict
from ..scene import Scene, joined_runs
from ..strands import FEW
from ..summary import gap_texts, marked_knee, open_ends, summary
from .packing import pack

MOST_BYTES = 24_000_000  # with its notes, the page stays under the 25 MB that mail servers take
SCRIPTS = (
    *("text", "reading", "data", "choosing", "plots", "prices", "charts", "ranges", "limits"),
    *("advice", "plans", "variables", "comparison", "point", "claims", "sharing", "main"),
)


def to_html(
    self: FrontValue, path: FilePath, against: Mapping[str, FrontValue] | None = None
) -> None:
    """Write an interactive page: one file that needs no network.

    `against` is a dict from label to Front, drawn on the same axes.
    """
    write_page(Scene(self._data, against), path)


def write_page(scene: Scene, path: FilePath) -> None:
    folder = resources.files(__package__)
    template = (folder / "page.html").read_text(encoding="utf-8")
    parts = {
        "plotly": import_extra("plotly.offline", "plot").get_plotlyjs(),
        "front": _as_script(_points(scene)),
        "script": "\n".join((folder / f"{name}.js").read_text("utf-8") for name in SCRIPTS),
    }
    packed = pack(scene.front, MOST_BYTES - sum(map(len, [template, *parts.values()])))
    parts |= {
        "variables": _as_script({"strands": packed.strands, "notes": packed.notes, "few": FEW}),
        "floats": base64.b64encode(packed.floats).decode(),
        "codes": base64.b64encode(packed.codes).decode(),
    }
    page = re.sub(r"\{\{(\w+)\}\}", lambda slot: parts[slot[1]], template)
    write_atomically(path, [page.encode()])


def _as_script(data: Any) -> str:
    """With no '<' left in the data, no name can end its script element."""
    return json.dumps(data, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c")


def _points(scene: Scene) -> dict[str, Any]:
    front = scene.front
    return {
        **_drawn(front, scene.label, list(range(len(front.names)))),
        "kind": scene.kind,
        "limits": [[name, *map(json.dumps, ends)] for name, ends in front.limits.items()],
        "ranges": _ranges(front),
        "digest": hashlib.sha256(front.objectives.tobytes()).hexdigest()[:8],
        "knee": marked_knee(front),
        "objectives": [
            {"name": name, "sense": sense(sign), "units": units}
            for name, sign, units in zip(front.names, front.signs, front.units)
        ],
        "gapStrokes": scene.gap_strokes.tolist(),
        "start": None if front.start is None else front.start.tolist(),
        "startIsNear": scene.start_is_near,
        "others": [
            {**_drawn(other.front, other.label, other.order), "colour": other.colour}
            for other in scene.others
        ],
    }


def _drawn(front: FrontData, label: str, order: list[int]) -> dict[str, Any]:
    """What the page says of each front that it draws."""
    return {
        "label": label,
        "points": front.objectives[:, order].tolist(),
        "rates": [] if front.ranges else [_rates(front, order[0], per) for per in order[1:]],
        "runs": joined_runs(front),
        "summary": summary(front),
        "complete": front.complete,
        "local": front.local,
        "hasRanges": bool(front.ranges),
        "hasSteps": has_steps(front),
        "endless": bool(len(front.rays)),
        "hasErrorBound": front.error_bound is not None,
        "failures": front.failures,
        "gaps": gap_texts(front) or None,
        "openEnds": np.flatnonzero(open_ends(front)).tolist(),
    }


def _ranges(front: FrontData) -> list[dict[str, Any]]:
    """The ends are text, which can also say Infinity and NaN."""
    homes = {name: (one, k) for one in front.report for k, name in enumerate(one.members)}
    return [
        {
            "name": name,
            "component": series.name,
            "units": series.units,
            "ends": list(map(json.dumps, ends)),
            "verdict": verdict(*ends),
            "values": _or_null(series.values[:, k]),
        }
        for name, ends in front.ranges.items()
        if name in homes  # none is, if the time ran out while the model was set up
        for series, k in [homes[name]]
    ]


def _rates(front: FrontData, of: int, per: int) -> list[Any]:
    if len(front.names) > 2:  # with all vertices, exact rates take two linear programs a point
        front = replace(front, error_bound=None)
    return _or_null(marginal(front, of, per))


def _or_null(values: Any) -> list[Any]:
    """JSON has no NaN or infinity."""
    return np.where(np.isfinite(values), values, np.array(None)).tolist()
