"""An ExternalGreyBoxBlock as Constraints on a black box: its outputs, and then its equalities."""

import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
from pyomo.core import Block, Constraint
from pyomo.core.base.constraint import ScalarConstraint
from pyomo.core.base.external import ExternalFunction

from ..errors import VecoptError
from .arrays import Array
from .black_box import BlackBox
from .hierarchy import Labelled, is_kernel


class GreyBox(BlackBox):
    def __init__(self, block: Any) -> None:
        self.name, self._model = block.name, block.get_external_model()
        counts = self._model.n_outputs(), self._model.n_equality_constraints()
        self._counts, self.outputs = counts, sum(counts)

    def values(self, x: Array) -> Any:
        self._model.set_input_values(x.copy())
        return np.concatenate(self._each("evaluate_outputs", "evaluate_equality_constraints"))

    def jacobian(self, x: Array) -> Any:
        names = "evaluate_jacobian_outputs", "evaluate_jacobian_equality_constraints"
        self._model.set_input_values(x.copy())
        try:
            return np.vstack([_dense(part) for part in self._each(*names)])
        except NotImplementedError:
            return None

    def hessian(self, x: Array, weights: Array) -> Any:
        names = "evaluate_hessian_outputs", "evaluate_hessian_equality_constraints"
        model, (outputs, equalities) = self._model, self._counts
        if any(count and not hasattr(model, name) for name, count in zip(names, self._counts)):
            return None
        model.set_input_values(x.copy())
        try:
            if outputs:
                model.set_output_constraint_multipliers(weights[:outputs])
            if equalities:
                model.set_equality_constraint_multipliers(weights[outputs:])
            lower = np.tril(sum(_dense(part) for part in self._each(*names)))
        except NotImplementedError:
            return None
        return lower + np.tril(lower, -1).T

    def _each(self, *methods: str) -> list[Any]:
        return [getattr(self._model, name)() for name, n in zip(methods, self._counts) if n]


def _dense(matrix: Any) -> Array:
    return matrix.toarray() if hasattr(matrix, "toarray") else np.atleast_2d(matrix)


class GreyBoxOutput(ExternalFunction):
    def __new__(cls, *arguments: Any) -> "GreyBoxOutput":
        return object.__new__(cls)

    def __init__(self, box: GreyBox, output: int) -> None:
        super().__init__(name=box.name)
        self.box, self.output = box, output


class _Equation(Labelled, ScalarConstraint):
    pass


def blocks_with_algebra() -> tuple[Any, ...]:
    """The kinds of block to look into. No model has a grey box unless their module is loaded."""
    module = sys.modules.get("pyomo.contrib.pynumero.interfaces.external_grey_box")
    return (Block,) if module is None else (Block, module.ExternalGreyBoxBlock)


def constraints_of(model: Any) -> list[Any]:
    """The active ones, and then those that the grey boxes stand for."""
    if is_kernel(model):
        return list(model.component_data_objects(Constraint, active=True))
    kinds = blocks_with_algebra()
    found = list(model.component_data_objects(Constraint, active=True, descend_into=kinds))
    for kind in kinds[1:]:
        boxes = [model] * (model.ctype is kind)
        for block in *boxes, *model.component_data_objects(kind, active=True, descend_into=kinds):
            found += _equations(block)
    return found


def _equations(block: Any) -> Iterator[Any]:
    model = getattr(block, "_ex_model", None)
    if model is None:
        raise VecoptError(f"The grey box '{block.name}' is empty. Call its set_external_model().")
    if getattr(model, "has_objective", bool)():
        raise VecoptError(
            f"The grey box '{block.name}' has an objective of its own. Make that one of its "
            "outputs, and use the output in an Objective."
        )
    box, inputs = GreyBox(block), list(block.inputs.values())
    sides = [*block.outputs.values(), *[0] * model.n_equality_constraints()]
    for k, name in enumerate([*model.output_names(), *model.equality_constraint_names()]):
        yield _Equation(f"{block.name}.{name}", expr=GreyBoxOutput(box, k)(*inputs) == sides[k])
