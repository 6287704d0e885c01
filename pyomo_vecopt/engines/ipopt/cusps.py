"""Minima on a bound where a slope is infinite, as that of x**0.3 is at 0.

A barrier method closes in on them for ever. With those variables held there, the rest is smooth.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...algebra.arrays import Array
from ...tolerances import TOL
from ..base import Effort, Request, Solution
from .embedded import EmbeddedIpopt

_OFF = 1e-100  # from the bound: no root of it shows, and its second derivative does not overflow


class Cusps:
    def __init__(self, engine: EmbeddedIpopt) -> None:
        self._engine, self._met = engine, False

    def around(self, request: Request, attempts: Iterator[Solution]) -> Iterator[Solution]:
        """The attempts, each followed by one with the variables held that it left at a cusp."""
        if self._met:
            yield from self._held(request, request.start)
        for solution in attempts:
            yield solution
            if solution.x is not None and np.isfinite(solution.x).all():
                yield from self._held(request, solution.x)

    def _held(self, request: Request, x: Array) -> Iterator[Solution]:
        program = self._engine.program
        lower, upper = program.limits()[:2]
        low, high = (
            distance <= TOL.feasible * program.sizes for distance in (x - lower, upper - x)
        )
        if not (low | high).any():
            return
        _, column, slope = program.evaluator.slopes(np.where(low, lower, np.where(high, upper, x)))
        held = (low | high) & (np.bincount(column, ~np.isfinite(slope), len(x)) > 0)
        if not held.any():
            return
        self._met, bound = True, np.where(low, lower, upper)[held]
        start, inward = x.copy(), np.where(low, 1.0, -1.0)[held]
        start[held] = bound + inward * np.maximum(_OFF, abs(np.spacing(bound)))
        brief = replace(request, start=start, need=replace(request.need, effort=Effort.LOW))
        for solution in self._engine.attempts(brief, {}, program.strategy.iterations, held):
            if solution.duals is not None:
                solution.duals.bounds[held] = 0.0  # or they would ruin the next warm start
            # As from a warm start, a verdict of infeasibility says nothing of the model.
            yield replace(solution, attempt="Ipopt at a cusp", was_warm=True)
