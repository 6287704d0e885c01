"""Turns what a search found into what users keep: the Front, and the checkpoint on the way."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..algebra.arrays import Array
from ..front.files import FilePath
from ..front.loading import variable_names
from ..views.front import Front
from .checkpoint import Checkpoint


class Recorder:
    def __init__(
        self, model: Any, objectives: Sequence[Any], variables: Sequence[Any], report: Any = None
    ) -> None:
        """All are the user's own components. A point's x begins with the values of `variables`."""
        self._model = model
        self._names = [objective.name for objective in objectives]
        self._signs = np.array([float(int(objective.sense)) for objective in objectives])
        self.variables = variable_names(model, variables)

    def checkpoint(self, path: FilePath, identity: dict[str, str]) -> Checkpoint:
        return Checkpoint(path, identity, self._names, self._signs, self.variables)

    def front(self, x: Sequence[Array], **members: Any) -> Front:
        """`members` are those arguments of `Front` that only the search knows."""
        return Front(
            names=self._names,
            signs=self._signs,
            variables=self.variables,
            values=np.array([row[: len(self.variables)] for row in x]),
            model=self._model,
            **members,
        )
