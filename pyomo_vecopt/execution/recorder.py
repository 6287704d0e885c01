"""Turns what a search found into what users keep: the Front, and the checkpoint on the way."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..algebra.arrays import Array
from ..front.files import FilePath
from ..front.inventory import read_layout
from ..front.report import Report
from ..front.variables import variable_names
from ..views.front import Front
from .checkpoint import Checkpoint


class Recorder:
    def __init__(
        self, model: Any, objectives: Sequence[Any], variables: Sequence[Any], report: Any = None
    ) -> None:
        """All are the user's own components. A point's x begins with the values of `variables`.

        A bad `report` is refused here. The model's other variables are kept at their values now.
        """
        self._model = model
        self._names = [objective.name for objective in objectives]
        self._signs = np.array([float(int(objective.sense)) for objective in objectives])
        self._report = Report(model, objectives, variables, report)
        self._layout = read_layout(model, objectives, variables, self._report.components)
        self.variables = variable_names(model, variables)

    def checkpoint(self, path: FilePath, identity: dict[str, str]) -> Checkpoint:
        return Checkpoint(
            path, identity, self._names, self._signs, self.variables, self._layout, self._report.at
        )

    def front(self, x: Sequence[Array], **members: Any) -> Front:
        """`members` are those arguments of `Front` that only the search knows."""
        return Front(
            names=self._names,
            signs=self._signs,
            variables=self.variables,
            values=[row[: len(self.variables)] for row in x],
            model=self._model,
            layout=self._layout,
            reported=[self._report.at(row) for row in x],
            **members,
        )


def empty_front(objectives: Sequence[Any], failure: str, **members: Any) -> Front:
    """Of a run that ended before it had a point."""
    nothing = np.zeros(0)
    return Front(
        names=[objective.name for objective in objectives],
        signs=np.array([float(int(objective.sense)) for objective in objectives]),
        variables=[],
        values=nothing,
        objectives=nothing,
        weights=nothing,
        pieces=None,
        complete=False,
        failures=[failure],
        error_bound=None,
        convex=False,
        local=True,
        **members,
    )
