"""What is known of each operation over intervals: its range, its curvature and its direction."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

Interval = tuple[float, float]
ANY: Interval = (-math.inf, math.inf)


class Shape(NamedTuple):
    range: Interval
    convex: bool
    concave: bool
    directions: tuple[int, ...]  # in each argument: 1 never falls, -1 never rises, 0 not known


def times(a: Interval, b: Interval) -> Interval:
    ends = [x * y if x and y else 0.0 for x in a for y in b]
    return min(ends), max(ends)


def plus(a: Interval, b: Interval) -> Interval:
    low, high = a[0] + b[0], a[1] + b[1]
    return (low, high) if low <= high else ANY


def shape_of(name: str, arguments: Sequence[Interval]) -> Shape:
    low, high = arguments[0]
    side = 1 if low >= 0 else -1 if high <= 0 else 0
    if name in ("max", "min"):
        pick = max if name == "max" else min
        span = pick(a[0] for a in arguments), pick(a[1] for a in arguments)
        return Shape(span, name == "max", name == "min", (1,) * len(arguments))
    if name == "backward":
        return Shape(arguments[1], True, True, (0, 1))
    if name == "exp":
        return Shape(_image(np.exp, low, high), True, False, (1,))
    if name in ("log", "log10", "sqrt", "norm", "smooth norm"):
        function = getattr(np, name, np.sqrt)
        return Shape(_image(function, max(low, 0), high), False, True, (1,))
    if name in ("abs", "cosh"):
        return Shape(_even(getattr(np, name), low, high), True, False, (side,))
    if name == "sinh":
        return Shape(_image(np.sinh, low, high), side > 0, side < 0, (1,))
    if name in ("tanh", "atan", "asinh", "cbrt"):
        function = getattr(np, name.replace("a", "arc", 1) if name[0] == "a" else name)
        return Shape(_image(function, low, high), side < 0, side > 0, (1,))
    if name in ("sin", "cos"):
        shift = math.pi / 2 if name == "cos" else 0.0
        arch, trough = (a <= low + shift and high + shift <= a + math.pi for a in (0, -math.pi))
        return Shape((-1.0, 1.0), trough, arch, (0,))
    if name == "power" and arguments[1][0] == arguments[1][1]:
        shape = _power(low, high, arguments[1][0])
        return shape._replace(directions=(*shape.directions, 0))
    if name == "power" and 0 < low == high:
        span = _image(lambda u: np.power(low, u), *arguments[1])
        return Shape(span, True, False, (0, 1 if low >= 1 else -1))
    if name == "divide":
        return _quotient(*arguments)
    return Shape(ANY, False, False, (0,) * len(arguments))


def _power(low: float, high: float, exponent: float) -> Shape:
    def power(u: float) -> float:
        return np.power(u, exponent)

    whole = float(exponent).is_integer()
    if low >= 0 or not whole:
        # Below 0 a fractional power is undefined, so a falling argument may leave its domain.
        concave = 0 < exponent < 1
        direction = 1 if exponent > 0 else -1
        known = low >= 0 or exponent < 1
        return Shape(_image(power, max(low, 0.0), high), not concave, concave, (direction * known,))
    even = exponent % 2 == 0
    if high <= 0:
        mirrored = _power(abs(high), -low, exponent)
        if even:
            return mirrored._replace(directions=(-mirrored.directions[0],))
        return Shape(times(mirrored.range, (-1, -1)), False, True, mirrored.directions)
    if exponent < 0:
        return Shape(ANY, False, False, (0,))
    if even:
        return Shape(_even(power, low, high), True, False, (0,))
    return Shape(_image(power, low, high), False, False, (1,))


def _quotient(top: Interval, bottom: Interval) -> Shape:
    inverse = _power(*bottom, -1.0)
    if not inverse.directions[0]:
        return Shape(ANY, False, False, (0, 0))
    sign = 1 if top[0] >= 0 else -1 if top[1] <= 0 else 0
    constant = top[0] == top[1]
    convex = constant and (inverse.convex if sign > 0 else inverse.concave)
    concave = constant and not convex
    return Shape(times(top, inverse.range), convex, concave, (1 if bottom[0] >= 0 else -1, -sign))


def _image(function: Callable[[float], float], low: float, high: float) -> Interval:
    """The range of a monotone function."""
    with np.errstate(all="ignore"):
        a, b = float(function(low + 0.0)), float(function(high + 0.0))
    return ANY if math.isnan(a) or math.isnan(b) else (min(a, b), max(a, b))


def _even(function: Callable[[float], float], low: float, high: float) -> Interval:
    nearest = 0.0 if low < 0 < high else min(abs(low), abs(high))
    return _image(function, nearest, max(abs(low), abs(high)))
