"""SolverFactory('vecprox').solve: options in, results out, and the model left as it was."""

import math
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from pyomo.opt import TerminationCondition

from ..algebra.arrays import Array
from ..algebra.components import require_concrete
from ..algebra.values import preserved
from ..clock import until
from ..cones import Orthant
from ..errors import VecoptError, listing
from ..front.units import units_of
from ..methods import METHODS
from ..methods.fitness import check_options, check_order
from ..options import SOLVE_CONFIG, by_objective, read_options
from ..problem import Problem
from ..problem.analysis import Analysis
from ..problem.limits import Limits, in_numbers
from ..problem.objectives import find_objectives
from ..subproblems import Family, OutOfTime, SolveFailed, Unbounded
from ..subproblems.compromise import payoff
from ..subproblems.prices import Entries, wanted_suffixes, warn_if_nothing_to_fill
from ..subproblems.start import Infeasible, any_feasible_point
from .conflicts import explain
from .driver import Driver, Ending
from .log import Log, opened
from .prices import weights_and_prices
from .results import Results, deliver, describe

FAMILY_OPTIONS = "subsolver", "subsolver_options", "mip_gap"


def family_for(
    analysis: Analysis, options: Mapping[str, Any], deadline: float, run: Mapping[str, Any] | None
) -> Family:
    """`run` holds the options of the method whose steps are to be solved, if there is one."""
    method = None if run is None else METHODS[run["method"]]
    subsolver, subsolver_options, gap = map(options.get, FAMILY_OPTIONS)
    return Family(
        analysis,
        subsolver,
        subsolver_options,
        deadline,
        proximal=method is not None and method.name in ("auto", "proximal_point"),
        quadratic=method is not None and method.published,
        gap=gap,
    )


def solve(model: Any, given: Mapping[str, Any], extremes: Any = None) -> Results:
    """`extremes(model, options, deadline, objectives)` gives the ideal and nadir of a front."""
    began = time.monotonic()
    options = read_options(SOLVE_CONFIG, given)
    if "priorities" in options and options["method"] == "auto":
        options["method"] = "lexicographic"
    method = METHODS[options["method"]]
    check_options(method, options)
    require_concrete(model)
    objectives = find_objectives(model, options.get("objectives"))
    names = [objective.name for objective in objectives]
    _check_reference(options, names)
    if "prices_in" in options:
        by_objective("prices_in", {options["prices_in"]: None}, names)
        warn_if_nothing_to_fill(model)

    deadline = began + options.get("time_limit", math.inf)

    @until(deadline)
    def family_under(limits: Limits) -> Family:
        problem = Problem(
            model,
            objectives,
            limits,
            keeps_variables=method.published,
            cone=options.get("cone"),
        )
        analysis = Analysis(problem, options.get("cone", Orthant()), options["plain"])
        return family_for(analysis, options, deadline, options)

    try:
        with until(deadline):
            options = in_numbers(
                model, objectives, options, lambda some: extremes(model, options, deadline, some)
            )
        family = family_under(limits := options["limits"])
    except (OutOfTime, Infeasible, SolveFailed) as cause:
        results = _blank_results(model, objectives)
        describe(results, "vecprox", *_before_the_run(cause), time.monotonic() - began)
        return results
    problem, interrupt = family.problem, None
    weights, prices = None, Entries({name: [] for name in wanted_suffixes(model)})
    check_order(method, options, family.analysis)
    with preserved(model, problem.touched), opened(options.get("logfile")) as file:
        log = Log(options["tee"], file)
        log.watch(family, f"method {method.name}")
        log.header(names)
        driver = Driver(family, method, options, log)
        try:
            if limits and len(options.get("reference", ())) > 1:
                aside = {name: pair for name, pair in limits.items() if name not in names}
                driver.ranges = _whole_ranges(family_under, aside)
            with until(deadline):
                ending = driver.drive()
                if driver.run is not None:
                    is_optimal = ending[0] == TerminationCondition.optimal
                    weights, prices = weights_and_prices(driver, options, is_optimal)
            if limits and ending[0] == TerminationCondition.infeasible:
                ending = ending[0], explain(limits, family_under) or ending[1]
        except KeyboardInterrupt as error:
            interrupt, ending = error, (TerminationCondition.userInterrupt, "Ctrl-C was pressed.")
        log.end(*ending)
        results, run = _results(family, driver, ending, began), driver.run
        if weights is not None:
            results.weights.update(zip(names, weights.tolist()))
    if run is not None:
        usable = interrupt is None and ending[0] != TerminationCondition.unbounded
        deliver(
            model,
            results,
            problem.user_variables,
            problem.user_values(run.x),
            prices,
            usable and options["load_solutions"],
        )
    if interrupt is not None:
        interrupt.results = results  # type: ignore[attr-defined]
        raise interrupt
    return results


def _before_the_run(cause: Exception) -> Ending:
    if isinstance(cause, Infeasible):
        return TerminationCondition.infeasible, str(cause)
    if isinstance(cause, SolveFailed):
        message = f"The search for a feasible point failed ({cause}). Try other starting values."
        return TerminationCondition.solverFailure, message
    message = "time_limit was reached while the model was set up. Raise it."
    return TerminationCondition.maxTimeLimit, message


def _whole_ranges(family_under: Callable[[Limits], Family], aside: Limits) -> Array | None:
    """A reference is measured against the whole front, as `Front.pick` does it."""
    with suppress(Infeasible, OutOfTime, SolveFailed, Unbounded):
        family = family_under(aside)
        return payoff(family, any_feasible_point(family)).ranges
    return None


def _check_reference(options: dict[str, Any], names: list[str]) -> None:
    if "reference" not in options:
        return
    if not by_objective("reference", options["reference"], names):
        raise VecoptError(f"reference is empty. Give a value for one of {listing(names)}.")
    if "weights" in options:
        raise VecoptError("reference and weights each choose the point. Give only one of them.")
    if options["start"] == "current":
        raise VecoptError(
            "A reference may lead anywhere on the front, so it takes no start='current'. To stay "
            "no worse than today, give today's values as limits."
        )


def _blank_results(model: Any, objectives: list[Any]) -> Results:
    """Of a run that has found no point."""
    unknown = {objective.name: math.nan for objective in objectives}
    results = Results(
        [float(int(objective.sense)) for objective in objectives],
        [units_of([objective]) for objective in objectives],
        objectives=unknown,
        weights=dict(unknown),
        efficiency="unknown",
        convex=False,
        gap=math.nan,
        start="current",
        iterations=0,
        history=[],
        variables=[],
        subproblem=None,
    )
    results.problem.name, results.problem.number_of_objectives = model.name, len(objectives)
    return results


def _results(family: Family, driver: Driver, ending: Ending, began: float) -> Results:
    problem, run, verdict, analysis = (
        family.problem,
        driver.run,
        driver.certificate,
        family.analysis,
    )
    results, order = _blank_results(problem.model, problem.objectives), analysis.fixed_order
    if run is not None:
        order = run.order
        results.objectives.update(zip(problem.names, problem.shown(run.point.values).tolist()))
    results.__dict__.update(
        efficiency=verdict.efficiency,
        convex=order is not None and bool(analysis.is_convex(order)),
        gap=float(verdict.gap),
        start=driver.start,
        iterations=max(len(driver.history) - 1, 0),
        history=driver.history,
        variables=problem.user_variables,
        subproblem=family.shared.last_model,
    )
    describe(results, "vecprox", *ending, time.monotonic() - began)
    results.problem.number_of_variables = len(problem.user_variables)
    results.problem.number_of_constraints = len(problem.stated)
    return results
