"""Gurobi, through gurobipy."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from ...algebra.arrays import Array
from ...tolerances import TOL
from ..base import Duals, Solution, Status
from .driver import FINEST, Driver, Names, like
from .form import Form

_LOGS = {"outputflag", "logtoconsole", "logfile"}


class Gurobi(Driver):
    name, package = "Gurobi", "gurobipy"
    names = Names("mipgap", "timelimit", "nodelimit", "iterationlimit", "threads")
    always = {"mipgapabs": 0.0}
    tight = {
        **dict.fromkeys(["feasibilitytol", "optimalitytol", "intfeastol"], FINEST),
        **dict.fromkeys(["barconvtol", "barqcpconvtol"], TOL.slack),
    }
    careful = {"numericfocus": 3, "presolve": 0, "dualreductions": 0}
    endings = {
        Status.SOLVED: "OPTIMAL LOCALLY_OPTIMAL",
        Status.INFEASIBLE: "INFEASIBLE",
        Status.DIVERGED: "UNBOUNDED",
        Status.UNDECIDED: "INF_OR_UNBD",
        Status.ITERATION_LIMIT: "ITERATION_LIMIT NODE_LIMIT SOLUTION_LIMIT WORK_LIMIT MEM_LIMIT "
        "USER_OBJ_LIMIT",
        Status.TIME_LIMIT: "TIME_LIMIT",
        Status.INTERRUPTED: "INTERRUPTED",
    }

    @classmethod
    def find(cls, solver: Any) -> Any:
        """Releases before 11 are left to Pyomo."""
        package = super().find(solver)
        return package if package and hasattr(package.Env, "getParam") else None

    def __init__(self, home: Any, options: Mapping[str, Any]) -> None:
        """The user's options go to the environment, as those of a licence or a server must."""
        super().__init__(home, options)
        self._environment, self._own = home.Env(empty=True), dict[str, Any]()
        quiet = {"outputflag": 0} if _LOGS.isdisjoint(options) else {"logtoconsole": 0}
        quiet = {} if "outputflag" in options and "logfile" not in options else quiet
        known = [name.lower() for name in dir(home.GRB.Param)]
        for name, setting in {**quiet, **options}.items():
            if name not in known and not name.startswith("guro_par"):
                raise self.unknown(name, known)
            try:
                default = self._environment.getParam(name) if name in known else setting
                self._environment.setParam(name, like(default, setting))
            except (home.GurobiError, TypeError, ValueError):
                raise self.refused(name, setting) from None
        self._environment.start()

    def load(self, form: Form) -> None:
        self._form = form
        self._model = model = self.home.Model(env=self._environment)
        kinds, senses = np.where(form.integer, "I", "C"), np.where(form.equal, "=", "<")
        self._x = model.addMVar(len(kinds), lb=form.lower, ub=form.upper, vtype=kinds)
        self._linear = linear = ~np.isin(np.arange(len(senses)), list(form.hessians))
        self._rows = model.addMConstr(form.matrix[linear], None, senses[linear], form.rhs[linear])
        model.update()
        for k, hessian in form.hessians.items():
            slopes = form.matrix[[k]].toarray()[0]
            model.addMQConstr(hessian / 2, slopes, str(senses[k]), form.rhs[k])
        self.set_costs(form)
        if self.basis is not None:
            self._x.VBasis, self._rows.CBasis = self.basis

    def set_costs(self, form: Form) -> None:
        if form.hessian is None:
            self._x.Obj, self._model.ObjCon = form.costs, form.offset
        else:
            self._model.setMObjective(form.hessian / 2, form.costs, form.offset)
        self._model.update()

    def run(self, settings: Mapping[str, Any], start: Array) -> Solution:
        model, branches = self._model, self._form.integer.any()
        own = {
            name: setting for name, setting in settings.items() if self.options.get(name) != setting
        }
        own = {"qcpdual": 1, **own} if self._form.hessians and not branches else own
        for name in self._own.keys() - own.keys():
            model.setParam(name, self._environment.getParam(name))
        for name, setting in own.items():
            model.setParam(name, setting)
        self._own = own
        if branches:
            self._x.Start = start
        try:
            model.optimize()
        except self.home.GurobiError as error:  # which may have a number and no words
            reason = _word(self.home.GRB.Error, error.errno).replace("_", " ").lower()
            raise RuntimeError(str(error) or reason) from error
        found = self.ended(_word(self.home.GRB.Status, model.Status))
        found.iterations = int(model.NodeCount if branches else model.IterCount)
        if not model.SolCount:
            return found
        found.x = self._x.X
        found.bound = -math.inf if branches else None
        with suppress(self.home.GurobiError, AttributeError):  # for what it does not have
            if branches:
                found.bound = model.ObjBound
                return found
            prices = np.zeros(len(self._linear))
            prices[self._linear] = self._rows.Pi
            prices[~self._linear] = [row.QCPi for row in model.getQConstrs()]
            found.duals = Duals(prices, prices[:0])
            if self._form.is_lp:
                self.basis, found.vertex = (self._x.VBasis, self._rows.CBasis), True
        return found

    def stop(self) -> None:
        self._model.terminate()


def _word(codes: Any, code: int) -> str:
    return next((word for word in dir(codes) if getattr(codes, word) == code), f"code {code}")
