"""A `pyomo.kernel` model as a ConcreteModel, which is what subproblems are made of."""

from typing import Any

import pyomo.core as pyo
from pyomo.core.expr import ExpressionReplacementVisitor
from pyomo.core.kernel.expression import IIdentityExpression
from pyomo.core.kernel.variable import IVariable

from ..algebra.components import scaling_factors
from ..algebra.grey_box import constraints_of
from ..algebra.reader import limits_and_body
from ..clock import in_time


def _named_as_original(kind: Any, originals: dict[int, Any]) -> Any:
    """An indexed component whose members go by the names of their originals."""

    class Member(kind._ComponentDataClass):
        __slots__ = ()

        def getname(self, *arguments: Any, **keywords: Any) -> str:
            return str(originals[id(self)])

    component = kind(pyo.Any, dense=False) if kind is pyo.Var else kind(pyo.Any)
    component._ComponentDataClass = Member
    return component


class KernelCopy(ExpressionReplacementVisitor):
    """`originals` has the user's variable or constraint by the id of its copy."""

    def __init__(self, block: Any) -> None:
        super().__init__(remove_named_expressions=False)
        self.originals: dict[int, Any] = {}
        self.model = m = pyo.ConcreteModel(block.name or "kernel model")
        m.x = _named_as_original(pyo.Var, self.originals)
        m.rows = _named_as_original(pyo.Constraint, self.originals)
        m.named = pyo.Expression(pyo.Any)
        m.scaling_factor = pyo.Suffix()
        self._factors, self._unfilled = scaling_factors(block), list[tuple[Any, Any]]()
        for k, constraint in enumerate(in_time(constraints_of(block))):
            lower, body, upper = limits_and_body(constraint, as_numbers=True)
            if lower is not None or upper is not None:
                body = self.translated(body)
                m.rows[k] = (body, upper) if lower == upper else (lower, body, upper)
                self._link(m.rows[k], constraint)

    def translated(self, expr: Any) -> Any:
        found = self.walk_expression(expr)
        while self._unfilled:  # not by recursion, as named expressions may form a long chain
            copy, named = self._unfilled.pop()
            copy.set_value(self.walk_expression(named.expr))
        return found

    def beforeChild(self, node: Any, child: Any, index: int) -> tuple[bool, Any]:
        if id(child) not in self.substitute:
            if isinstance(child, IVariable):
                self.substitute[id(child)] = self._variable(child)
            elif isinstance(child, IIdentityExpression) and child.is_potentially_variable():
                copy = self.substitute[id(child)] = self.model.named[len(self.model.named)]
                self._unfilled.append((copy, child))
        return super().beforeChild(node, child, index)

    def _variable(self, variable: Any) -> Any:
        copy = self.model.x[len(self.model.x)]
        self._link(copy, variable)
        copy.domain = pyo.Reals if variable.is_continuous() else pyo.Integers
        copy.bounds = variable.bounds
        copy.set_value(variable.value, skip_validation=True)
        copy.fixed = variable.fixed
        return copy

    def _link(self, copy: Any, original: Any) -> None:
        self.originals[id(copy)] = original
        if id(original) in self._factors:
            self.model.scaling_factor[copy] = self._factors[id(original)]
