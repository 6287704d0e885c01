"""Objectives that can only move in whole steps."""

import math
from fractions import Fraction
from functools import reduce

import numpy as np

from ..algebra.arrays import Array
from ..algebra.tape import Number, Operation, Row
from ..tolerances import TOL
from .problem import Problem

_FINEST = 10_000  # the largest denominator: hundredths of a cent
_BY_CHANCE = 1e-3  # the most that any number may be likely to pass for such a fraction


def objective_steps(problem: Problem) -> Array:
    """For each objective a number that all its values are multiples of, or 0 if there is none."""
    tape = problem.tape
    known: dict[int, Fraction | None] = {
        node: Fraction(1) if integer else None
        for node, integer in zip(problem.variable_nodes, problem.integer)
    }

    def step(index: int) -> Fraction | None:
        node = tape.nodes[index]
        if isinstance(node, Number):
            parts = [_fraction(node.value)]
        elif isinstance(node, Row) and not node.left:
            parts = [_fraction(node.constant)]
            for i, coefficient in zip(node.nodes, node.coefficients):
                a, b = known[i], _fraction(coefficient)
                parts.append(None if a is None or b is None else a * b)
        elif isinstance(node, Operation) and node.name in ("abs", "max", "min"):
            parts = [known[i] for i in node.arguments]
        else:
            return None
        return None if None in parts else reduce(_common, filter(None, parts), Fraction(0))

    steps = [tape.fold(node, known, step) for node in problem.objective_nodes]
    return np.array([0.0 if found is None else float(found or 1) for found in steps])


def _fraction(number: float) -> Fraction | None:
    nearest, error = (
        Fraction(float(number)).limit_denominator(_FINEST),
        TOL.few_operations * abs(number),
    )
    # Any large number lies within its rounding of some fraction.
    parts = nearest.denominator
    rivals = parts if _FINEST % parts == 0 else parts**2
    meant = parts == 1 or rivals * error <= _BY_CHANCE
    return nearest if meant and abs(nearest - number) <= error else None


def _common(a: Fraction, b: Fraction) -> Fraction:
    top = math.gcd(a.numerator * b.denominator, b.numerator * a.denominator)
    return Fraction(top, a.denominator * b.denominator)
