"""CPLEX, through its Python package."""

import re
import sys
from collections.abc import Mapping
from contextlib import suppress
from functools import reduce
from typing import Any

import numpy as np

from ...algebra.arrays import Array
from ...tolerances import TOL
from ..base import Duals, Solution, Status
from .driver import FINEST, Driver, Names, like
from .form import Form


class Cplex(Driver):
    name, package = "CPLEX", "cplex"
    names = Names(
        "mip_tolerances_mipgap",
        "timelimit",
        "mip_limits_nodes",
        "simplex_limits_iterations",
        "threads",
    )
    always = {"mip_tolerances_absmipgap": 0.0}
    tight = {
        "simplex_tolerances_feasibility": FINEST,
        "simplex_tolerances_optimality": FINEST,
        "mip_tolerances_integrality": 0.0,
        "barrier_convergetol": TOL.slack,
        "barrier_qcpconvergetol": TOL.slack,
    }
    careful = {"emphasis_numerical": 1, "preprocessing_reduce": 0}
    endings = {
        # The last two are optimal before unscaling, which our own check then judges.
        Status.SOLVED: "optimal MIP_optimal optimal_tolerance first_order optimal_infeasible "
        "MIP_optimal_infeasible",
        Status.INFEASIBLE: "infeasible MIP_infeasible",
        Status.DIVERGED: "unbounded MIP_unbounded",
        Status.UNDECIDED: "infeasible_or_unbounded MIP_infeasible_or_unbounded "
        "relaxation_unbounded",
        Status.ITERATION_LIMIT: "abort_iteration_limit node_limit_feasible node_limit_infeasible "
        "solution_limit mem_limit_feasible mem_limit_infeasible abort_dettime_limit "
        "MIP_dettime_limit_feasible MIP_dettime_limit_infeasible",
        Status.TIME_LIMIT: "abort_time_limit MIP_time_limit_feasible MIP_time_limit_infeasible",
        Status.INTERRUPTED: "abort_user MIP_abort_feasible MIP_abort_infeasible",
    }

    def load(self, form: Form) -> None:
        self._form = form
        self._model = model = self.home.Cplex()
        self._aborter = model.use_aborter(self.home.Aborter())
        stream = sys.stdout if any(name.endswith("display") for name in self.options) else None
        for kind in "log", "results", "warning", "error":
            getattr(model, f"set_{kind}_stream")(stream)
        # Any types at all would make it an integer program.
        kinds = "".join(np.where(form.integer, "I", "C")) if form.integer.any() else ""
        lower, upper = np.clip([form.lower, form.upper], -self.home.infinity, self.home.infinity)
        model.variables.add(lb=lower.tolist(), ub=upper.tolist(), types=kinds)
        rows, senses = _pairs(form.matrix), np.where(form.equal, "E", "L")
        self._linear = linear = [k for k in range(len(rows)) if k not in form.hessians]
        model.linear_constraints.add(
            [rows[k] for k in linear], "".join(senses[linear]), form.rhs[linear].tolist()
        )
        for k, hessian in form.hessians.items():
            half = hessian.tocoo() / 2
            terms = half.row.tolist(), half.col.tolist(), half.data.tolist()
            model.quadratic_constraints.add(rows[k], terms, str(senses[k]), float(form.rhs[k]))
        self.set_costs(form)
        if form.hessian is not None:
            model.objective.set_quadratic(_pairs(form.hessian))
        if self.basis is not None:
            model.start.set_start(*self.basis, [], [], [], [])

    def set_costs(self, form: Form) -> None:
        self._model.objective.set_linear(list(enumerate(form.costs.tolist())))
        self._model.objective.set_offset(form.offset)

    def run(self, settings: Mapping[str, Any], start: Array) -> Solution:
        model, answer, branches = self._model, self._model.solution, self._form.integer.any()
        model.parameters.reset()
        for name, setting in settings.items():
            self._set(name, setting)
        if branches:
            plan = list(range(len(start))), start.tolist()
            model.MIP_starts.add(plan, model.MIP_starts.effort_level.auto)
        self._aborter.clear()
        model.solve()
        found = self.ended(answer.status[answer.get_status()] or f"status {answer.get_status()}")
        count = answer.progress.get_num_nodes_processed if branches else None
        found.iterations = (count or answer.progress.get_num_iterations)()
        if answer.get_solution_type() == answer.type.none or found.status is Status.INFEASIBLE:
            return found
        found.x = np.array(answer.get_values())
        if branches:
            found.bound = answer.MIP.get_best_objective()
            return found
        with suppress(self.home.exceptions.CplexError):  # for what it does not have
            found.duals = Duals(self._prices(found.x), start[:0])
            if self._form.is_lp:
                self.basis, found.vertex = answer.basis.get_basis(), True
        return found

    def _prices(self, x: Array) -> Array:
        """For a quadratic row, CPLEX gives the price times the row's gradient."""
        form, answer = self._form, self._model.solution
        prices = np.zeros(len(form.rhs))
        prices[self._linear] = answer.get_dual_values() if self._linear else []
        for position, (k, hessian) in enumerate(form.hessians.items()):
            gradient = hessian @ x + form.matrix[[k]].toarray()[0]
            pull = answer.get_quadratic_dualslack(position)
            prices[k] = gradient[pull.ind] @ pull.val / (gradient @ gradient or 1.0)
        return prices

    def _set(self, name: str, setting: Any) -> None:
        """A name's parts are joined as in Pyomo, in Python or in CPLEX's own shell."""
        root = self._model.parameters
        try:
            parameter = reduce(getattr, re.split(r"[_.\s]", name), root)
            default = parameter.default()
        except AttributeError:
            known = [repr(each).partition(".")[2].replace(".", "_") for each, _ in root.get_all()]
            raise self.unknown(name, known) from None
        try:
            parameter.set(like(default, setting))
        except (self.home.exceptions.CplexError, TypeError, ValueError):
            raise self.refused(name, setting) from None

    def stop(self) -> None:
        self._aborter.abort()


def _pairs(matrix: Any) -> list[list[list[Any]]]:
    """The columns and the entries of each row."""
    columns, entries, starts = matrix.indices.tolist(), matrix.data.tolist(), matrix.indptr.tolist()
    return [[columns[a:b], entries[a:b]] for a, b in zip(starts, starts[1:])]
