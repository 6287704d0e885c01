"""Xpress, through its Python package."""

import warnings
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from ...algebra.arrays import Array
from ...tolerances import TOL
from ..base import Duals, Solution, Status
from .driver import FINEST, Driver, Names, like
from .form import Form


class Xpress(Driver):
    name, package = "Xpress", "xpress"
    names = Names("miprelstop", "timelimit", "maxnode", "lpiterlimit", "threads")
    # By default it passes over plans that gain less than these on the best so far.
    always = {"outputlog": 0, "miprelcutoff": 0.0, "mipaddcutoff": 0.0}
    tight = {
        **dict.fromkeys(["feastol", "optimalitytol", "miptol"], FINEST),
        **dict.fromkeys(["bargapstop", "barprimalstop", "bardualstop"], TOL.slack),
    }
    careful = {"presolve": 0}
    endings = {
        Status.SOLVED: "OPTIMAL MIPGAP",
        Status.INFEASIBLE: "INFEASIBLE",
        Status.DIVERGED: "UNBOUNDED",
        Status.ITERATION_LIMIT: "ITERLIMIT NODELIMIT SOLLIMIT WORKLIMIT",
        Status.TIME_LIMIT: "TIMELIMIT",
        Status.INTERRUPTED: "CTRLC USER",
    }

    @classmethod
    def find(cls, solver: Any) -> Any:
        """Older releases name their functions otherwise, and are left to Pyomo."""
        package = super().find(solver)
        return package if package and hasattr(package.problem, "loadMIQCQP") else None

    def load(self, form: Form) -> None:
        from scipy.sparse import triu

        with warnings.catch_warnings():
            warnings.simplefilter("ignore", self.home.LicenseWarning)  # which names the edition
            self._model = model = self.home.problem()
        self._form, columns, infinity = form, form.matrix.tocsc(), self.home.infinity
        model.setControl("outputlog", 0)
        data = {
            "rowtype": np.where(form.equal, "E", "L").tolist(),
            "rhs": form.rhs,
            "start": columns.indptr,
            "rowind": columns.indices,
            "rowcoef": columns.data,
            "lb": np.maximum(form.lower, -infinity),
            "ub": np.minimum(form.upper, infinity),
            "entind": np.flatnonzero(form.integer),
            "coltype": ["I"] * form.integer.sum(),
        }
        if form.hessian is not None:
            upper = triu(form.hessian)
            data.update(objqcol1=upper.row, objqcol2=upper.col, objqcoef=upper.data)
        model.loadMIQCQP(**data)
        for k, hessian in form.hessians.items():
            upper = triu(hessian)
            model.addQMatrix(k, upper.row, upper.col, upper.data / 2)
        self.set_costs(form)
        if self.basis is not None:
            model.loadBasis(*self.basis)

    def set_costs(self, form: Form) -> None:
        """Column -1 is the objective's right-hand side."""
        self._model.chgObj(np.arange(-1, len(form.costs)), np.append(-form.offset, form.costs))

    def run(self, settings: Mapping[str, Any], start: Array) -> Solution:
        model, branches = self._model, self._form.integer.any()
        model.setDefaults()
        if self.basis is not None:
            model.setControl("keepbasis", 2)  # or it would start afresh
        for name, setting in settings.items():
            self._set(name, setting)
        if branches:
            model.addMipSol(start)
        run, answer = model.optimize()
        facts = model.attributes
        reason = self.home.StopType(facts.stopstatus) if run.name == "STOPPED" else answer
        found = self.ended("FAILED" if run.name == "FAILED" else reason.name)
        found.iterations = facts.nodes if branches else facts.simplexiter
        if answer.name in ("OPTIMAL", "FEASIBLE"):
            found.x = np.array(model.getSolution())
            found.bound = facts.bestbound if branches else None
        if found.x is not None and not branches:
            with suppress(self.home.ModelError, self.home.SolverError):  # for what it does not have
                found.duals = Duals(np.array(model.getDuals()), start[:0])
                if self._form.is_lp:
                    self.basis, found.vertex = model.getBasis(), True
        model.postSolve()
        return found

    def _set(self, name: str, setting: Any) -> None:
        errors = self.home.ModelError, self.home.InterfaceError, self.home.SolverError
        try:
            default = self._model.getControl(name)
        except errors:
            raise self.unknown(name, self._model.getControl()) from None
        try:
            self._model.setControl(name, like(default, setting))
        except (*errors, TypeError, ValueError):
            raise self.refused(name, setting) from None

    def stop(self) -> None:
        self._model.interrupt()
