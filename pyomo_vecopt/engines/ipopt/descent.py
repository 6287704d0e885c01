"""Steps downhill that bring a small model near enough to a minimum for Newton's method.

This is sequential quadratic programming (Nocedal and Wright, 2006, chapter 18): a convex model of
the Lagrangian, solved by DAQP, and a line search on the l1 merit function.
"""

import time
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import casadi as ca
import numpy as np

from ...algebra.arrays import Array
from ...algebra.graph import SYMBOLIC, Call
from ...algebra.program import Program
from ..base import WORK, Effort, Request, Solution
from .active_set import converge, guessed
from .dense import Dense, Iterate

_MOST_SIZE = 80  # variables and rows: beyond this a dense step costs more than one of Ipopt's
_MOST_DENSE_SIZE = 250  # where the Hessian is dense, so that Ipopt's steps are too
_MOST_STEPS, _MOST_CUTS, _MOST_HANDOVERS = 20, 12, 2
# All in scaled variables and rows, where the objective's slopes are about 100
_FIRST_BEND, _LEAST_BEND = 30.0, 1e-5  # the curvature added to keep steps short
_EASING = 10.0  # by which that falls after a whole step
_MIRRORED = 0.3  # of a negative curvature: with none of it, steps would leap out of their valley
_ENOUGH, _NOISE = 0.1, 1e-9  # the share of the promised fall in merit, and its rounding
_SURCHARGE, _LEAST_PRICE = 1.5, 1.0  # a row's violation costs this many of its multiplier
_SHORT_OF_POLE = 0.9  # of the step
_NEAR = 0.1  # a step this short, on the same active set, is left to Newton's method


class _Step(NamedTuple):
    move: Array
    y: Array
    sides: Array


class _Place(NamedTuple):
    it: Iterate
    values: Array
    slopes: Array


class Descent:
    def __init__(self, program: Program) -> None:
        self._program = program

    @classmethod
    def of(cls, program: Program) -> "Descent | None":
        size = len(program.variables) + len(program.constraints)
        small = size <= _MOST_SIZE or (
            size <= _MOST_DENSE_SIZE and program.evaluator.curved_entries >= size**2 / 4
        )
        return cls(program) if small and ca.has_conic("daqp") else None

    def suits(self, request: Request) -> bool:
        """A cold solve that all else builds on is Ipopt's, whose barrier keeps clear of corners."""
        need = request.need
        founding = request.warm is None and need.effort is Effort.FULL
        return request.sizes is not None and not need.thin and not founding

    def solve(self, request: Request) -> Solution | None:
        assert request.sizes is not None
        began, model = time.perf_counter(), Dense(self._program, request.sizes)
        steps, handovers, solution = 0, 0, None
        with np.errstate(all="ignore"):
            for near in self._steps(model, guessed(model, request)):
                steps += 1
                if near is not None:
                    polishing, solution = converge(model, near)
                    steps, handovers = steps + polishing, handovers + 1
                    if solution is not None or handovers == _MOST_HANDOVERS:
                        break
        WORK.add(steps, began)
        return solution and replace(solution, iterations=steps)

    def _steps(self, model: Dense, it: Iterate) -> Iterator[Iterate | None]:
        """For each step, a copy of its iterate if the active set has settled."""
        here, bend, last = _Place(it, model.values(it.x), model.slopes(it.x)), _FIRST_BEND, np.inf
        for _ in range(_MOST_STEPS):
            curvatures = model.curvatures(here.it)
            if not np.isfinite(curvatures.sum() + here.slopes.sum() + here.values.sum()):
                return
            convex = _convex(curvatures, here.it.sides == 0, bend, model.measured)
            step = self._step(model, here, convex)
            if step is None or (found := _along(model, here, step)) is None:
                return
            there, share = found
            length = abs(step.move[: model.measured]).max(initial=0.0)
            settled = (
                share == 1 and length <= min(_NEAR, last) and there.it.is_on_the_set_of(here.it)
            )
            yield there.it.copy() if settled else None
            here, last = there, length
            if share == 1:
                bend /= _EASING
            else:
                bend = max(bend, step.move @ convex @ step.move / length**2 / _EASING)

    def _step(self, model: Dense, here: _Place, convex: Array) -> _Step | None:
        """The least of the convex model, if the linearised rows can all hold."""
        move, _, y, z = self._qp(
            convex.ravel(),
            here.slopes[0],
            here.slopes[1:].ravel("F"),
            model.row_lower - here.values[1:],
            model.row_upper - here.values[1:],
            model.lower - here.it.x,
            model.upper - here.it.x,
        )
        return _Step(move, y, np.sign(z)) if self._qp.stats()["success"] else None

    @cached_property
    def _qp(self) -> Call:
        count, rows = len(self._program.variables), len(self._program.constraints)
        with SYMBOLIC:
            shapes = {"h": ca.Sparsity.dense(count, count), "a": ca.Sparsity.dense(rows, count)}
            return Call(ca.conic("step", "daqp", shapes, {"error_on_fail": False}))


def _along(model: Dense, here: _Place, step: _Step) -> tuple[_Place, float] | None:
    """Where the line search ends, and the share of the step that leads there."""
    price = _SURCHARGE * np.maximum(abs(step.y), _LEAST_PRICE)
    broken = price @ _violation(model, here.values)
    merit, promised, share = here.values[0] + broken, broken - here.slopes[0] @ step.move, 1.0
    for _ in range(_MOST_CUTS):
        x = here.it.x + share * step.move
        it = model.iterate(x, step.y, step.sides * (share == 1), np.sign(step.y))
        values = model.values(it.x)
        fall = merit - values[0] - price @ _violation(model, values)
        if fall >= _ENOUGH * share * promised - _NOISE:
            slopes = model.slopes(it.x)
            if np.isfinite(slopes.sum()):
                return _Place(it, values, slopes), share
            model.avoid_poles(it.x, slopes)
            share *= _SHORT_OF_POLE
        else:
            share /= 2  # the merit has kinks, so a parabola through it would cut far too deep
    return None


def _convex(curvatures: Array, inside: Array, bend: float, measured: int) -> Array:
    """Variables on a bound are taken one by one, so that they do not distort the others' steps."""
    from scipy.linalg import lapack

    own = curvatures.diagonal()
    convex, (free,) = np.diag(np.maximum(own, -_MIRRORED * own)), inside.nonzero()
    if len(free) > 1:
        bends, axes, _ = lapack.dsyevd(curvatures.take(free, 0).take(free, 1))
        convex[free[:, None], free] = axes * np.maximum(bends, -_MIRRORED * bends) @ axes.T
    diagonal = convex.ravel()[:: len(convex) + 1]
    diagonal += _LEAST_BEND
    diagonal[:measured] += bend
    return convex


def _violation(model: Dense, values: Array) -> Array:
    bodies = values[1:]
    return np.maximum(np.maximum(bodies - model.row_upper, model.row_lower - bodies), 0.0)
