"""SolverFactory('vecprox').solve: options in, results out, and the model left as it was."""

import math
import time
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from pyomo.opt import TerminationCondition

from ..algebra.values import preserved
from ..cones import Order, Orthant
from ..errors import VecoptError, listing
from ..methods import METHODS, Method
from ..methods.weights import read_weights
from ..options import SOLVE_CONFIG, read_options
from ..problem import Problem
from ..problem.analysis import Analysis
from ..subproblems import Family
from .driver import Driver, Ending
from .results import Results, deliver, describe

_METHOD_OPTIONS = {name for method in METHODS.values() for name in method.options}


def solve(model: Any, given: Mapping[str, Any]) -> Results:
    began = time.monotonic()
    options = read_options(SOLVE_CONFIG, given)
    method = METHODS[options["method"]]
    _check_options(method, options)
    problem = Problem(model, options.get("objectives"))
    with preserved(model, problem.variables):
        family = Family(
            Analysis(problem, options.get("cone", Orthant())),
            options.get("subsolver"),
            options.get("subsolver_options"),
            began + options.get("time_limit", math.inf),
            proximal=method.name in ("auto", "proximal_point"),
            quadratic=method.published,
        )
        _check_order(method, options, family)
        driver = Driver(family, method, options)
        interrupt = None
        try:
            ending = driver.drive()
        except KeyboardInterrupt as error:
            interrupt, ending = error, (TerminationCondition.userInterrupt, "Ctrl-C was pressed.")
    results = _results(family, driver, ending, began)
    if driver.run is not None:
        usable = interrupt is None and ending[0] != TerminationCondition.unbounded
        load = usable and options["load_solutions"]
        deliver(model, results, problem.variables, driver.run.x, {}, load)
    if interrupt is not None:
        interrupt.results = results  # type: ignore[attr-defined]
        raise interrupt
    return results


def _methods_that(test: Callable[[Method], bool]) -> str:
    return listing((name for name, method in METHODS.items() if test(method)), most=len(METHODS))


def _check_options(method: Method, options: Mapping[str, Any]) -> None:
    for name in sorted(_METHOD_OPTIONS.intersection(options).difference(method.options)):
        users = _methods_that(lambda other: name in other.options)  # noqa: B023
        raise VecoptError(
            f"The method '{method.name}' does not use the option '{name}'; it takes "
            f"{listing(method.options)}. Drop the option, or set method to one of {users}."
        )
    if options.get("inertia") == "fista" and method.name != "accelerated":
        raise VecoptError("inertia='fista' needs method='accelerated'. Set that, or give a number.")


def _check_order(method: Method, options: Mapping[str, Any], family: Family) -> None:
    if family.analysis.variable_order:
        if not method.variable_orders:
            raise VecoptError(
                f"The cone depends on variables, which the method '{method.name}' cannot take. "
                f"Use one of {_methods_that(lambda other: other.variable_orders)}."
            )
        if "weights" in options:
            raise VecoptError("A cone that depends on variables takes no weights. Drop them.")
        return
    order: Order = family.analysis.order_at(family.problem.given)
    if method.only_orthant and not order.is_orthant:
        raise VecoptError(
            f"The method '{method.name}' takes no cone. Drop it, or use method='auto'."
        )
    if not order.solid and not method.flat_cones:
        raise VecoptError(
            f"The cone has no interior, which the method '{method.name}' needs. "
            f"Use one of {_methods_that(lambda other: other.flat_cones)}."
        )
    weights = options.get("weights")
    if callable(weights) and not order.solid:
        raise VecoptError(
            "A cone with no interior needs constant weights. Give a sequence or a dict."
        )
    if weights is not None and not callable(weights):
        read_weights(weights, family.problem, order)


def _results(family: Family, driver: Driver, ending: Ending, began: float) -> Results:
    problem, run, verdict = family.problem, driver.run, driver.verdict
    unknown = np.full(len(problem.names), math.nan)
    objectives = unknown if run is None else problem.shown(run.point.values)
    weights = unknown if verdict.weights is None else verdict.weights
    if run is None:
        convex = not family.analysis.variable_order and family.analysis.is_convex(
            family.analysis.order_at(problem.given)
        )
    else:
        convex = family.analysis.is_convex(run.order)
    results = Results(
        problem.signs.tolist(),
        objectives=dict(zip(problem.names, objectives.tolist())),
        weights=dict(zip(problem.names, weights.tolist())),
        efficiency=verdict.efficiency,
        convex=bool(convex),
        gap=float(verdict.gap),
        start=driver.start,
        iterations=max(len(driver.history) - 1, 0),
        history=driver.history,
        variables=problem.variables,
        subproblem=family.shared.last_model,
    )
    describe(results, "vecprox", *ending, time.monotonic() - began)
    results.problem.name = problem.model.name
    results.problem.number_of_objectives = len(problem.names)
    results.problem.number_of_variables = len(problem.variables)
    results.problem.number_of_constraints = len(problem.constraints)
    return results
