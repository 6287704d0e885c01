"""Ipopt on a model with its definitions substituted and by constraint generation."""

from dataclasses import replace
from itertools import chain

import numpy as np

from ...algebra.arrays import Array
from ...algebra.program import Program
from ...algebra.reader import paused_collector
from ..base import Effort, Request, Solution, Status
from ..reductions.constraint_generation import ConstraintGeneration
from ..reductions.definitions import definitions, supports_of
from ..reductions.domains import guarded_variables
from ..reductions.substitution import Substituted, Substitution
from .embedded import EmbeddedIpopt
from .predictor_corrector import PredictorCorrector
from .settings import ADAPTIVE

_LEAST_SHRINKAGE = 3.0  # of variables and rows; less does not repay compiling and denser rows
# An answer that is turned down costs a solve of the whole model.
_THOROUGH = {**ADAPTIVE, "acceptable_iter": 5, "acceptable_constr_viol_tol": 1e-8}


class Reduced:
    def __init__(self, substitution: Substitution, always: Array) -> None:
        """`always` is a mask of the rows, and then the bounds, that are never left out."""
        self._substitution = substitution
        self._generation = ConstraintGeneration(substitution.whole, always)
        self._compile(always)

    @classmethod
    def of(cls, whole: Program) -> "Reduced | None":
        """None if the model's structure says that it would not pay.

        Substitution changes where on a flat face a long step ends: a control that stands for
        differences of states ends as a spike. Only leaving out many rows is worth that risk.
        """
        size = len(whole.variables) + len(whole.constraints)
        limits = whole.limits()
        equalities = int((limits.row_lower == limits.row_upper).sum())
        if size < _LEAST_SHRINKAGE * (len(whole.variables) - equalities):
            return None
        bounded = np.isfinite(limits.lower) | np.isfinite(limits.upper)
        guarded = guarded_variables(whole.tape, [whole.goal, *whole.row_nodes])
        supports = supports_of(whole)
        found = definitions(whole, supports, guarded)
        guarding = [not guarded.isdisjoint(supports[node]) for node in whole.row_nodes]
        always = whole.moving | guarding | (limits.row_lower == limits.row_upper)
        always[list(whole.mutable_rows)] = True
        if size < _LEAST_SHRINKAGE * (len(whole.variables) + always.sum() - 2 * len(found)):
            return None
        bounds = np.ones(len(whole.variables), bool)
        # A bound that is all that is left of an equality is as likely to count as that was.
        bounds[[d.variable for d in found]] = [d.alone and bounded[d.variable] for d in found]
        if (~always).sum() + (bounded & ~bounds).sum() < always.sum() - len(found):
            return None
        return cls(Substitution(whole, found), np.append(always, bounds))

    def solve(self, request: Request) -> Solution | None:
        solution = self._generation.solve(request, self._solve_with)
        return solution if solution.status is Status.SOLVED else None

    def _compile(self, kept: Array) -> None:
        self._kept, self._program = kept, Substituted(self._substitution, kept)
        self._engine = EmbeddedIpopt(self._program, None, {})
        self._path = PredictorCorrector.attempt(self._program)

    def _solve_with(self, request: Request, kept: Array) -> Solution:
        if kept is not self._kept:
            with paused_collector():
                self._compile(kept)
        need = replace(request.need, effort=min(request.need.effort, Effort.FAIR))
        request = replace(self._program.down(request), need=need)
        quick = () if need.thin else self._path.solutions(request)
        budget = self._program.strategy.iterations
        for solution in chain(quick, self._engine.attempts(request, _THOROUGH, budget)):
            if solution.status is Status.SOLVED:
                return self._program.up(solution)
        return solution
