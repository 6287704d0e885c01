"""Whether the variables' values meet the Pyomo model, by Pyomo's own evaluation."""

import math

import pyomo.environ as pyo
from pyomo.core.expr import identify_variables

from corpus.case import Case

TOLERANCE = 1e-6


def broken(case: Case) -> str | None:
    """Name the first bound or constraint that does not hold."""
    for v in case.variables:
        if v.value is None or not math.isfinite(v.value):
            return f"{v.name} is {v.value}"
        if _excess(v.value, v.lb, v.ub) > TOLERANCE * max(1, abs(v.value)):
            return f"{v.name} = {v.value:.9g} is outside {v.bounds}"
        if v.is_integer() and abs(v.value - round(v.value)) > TOLERANCE:
            return f"{v.name} = {v.value:.9g} is not whole"
    for c in case.constraints:
        body = _value(c.body)
        if not math.isfinite(body):
            return f"{c.name} is undefined"
        excess = _excess(body, c.lb, c.ub)
        if excess > TOLERANCE * max(1, abs(body)) and excess > _leeway(c.body):
            return f"{c.name} is violated by {excess:.3g}"
    return None


def _excess(value: float, low: float | None, high: float | None) -> float:
    return max(0 if low is None else low - value, 0 if high is None else value - high)


def _value(expression: object) -> float:
    try:
        return float(pyo.value(expression))
    except (ArithmeticError, TypeError, ValueError):  # TypeError is for a complex power
        return math.nan


def _leeway(body: object) -> float:
    """The most that the row changes when one variable moves by the tolerance of its own value."""
    here, most = _value(body), 0.0
    for v in identify_variables(body, include_fixed=False):
        value = v.value
        v.set_value(value * (1 + TOLERANCE), skip_validation=True)
        most = max(most, abs(_value(body) - here))  # in this order, a NaN is passed over
        v.set_value(value, skip_validation=True)
    return most
