"""The weights that a solve reports, and the prices that go with them."""

import logging
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from ..algebra.arrays import Array, of_length_one
from ..engines import Effort
from ..methods import METHODS, Run
from ..subproblems import Candidate, OutOfTime, SolveFailed
from ..subproblems.prices import (
    Entries,
    Prices,
    in_units_of,
    integers_fixed,
    under_caps,
    wanted_suffixes,
    with_weights,
)
from ..tolerances import TOL
from .driver import Driver

logger = logging.getLogger(__name__)


def weights_and_prices(
    driver: Driver, options: Mapping[str, Any], is_optimal: bool
) -> tuple[Array | None, Entries]:
    """The weights have length 1. A Suffix that gets no prices loses its old ones."""
    run, verdict = driver.run, driver.certificate
    assert run is not None
    family, problem, last_model = run.family, run.problem, run.family.shared.last_model
    weights, entries = verdict.weights, Entries({s: [] for s in wanted_suffixes(problem.model)})
    solve = verdict.priced
    given = None
    with suppress(SolveFailed, OutOfTime):
        if is_optimal and (supporting := _support(driver, run, options)) is not None:
            given, solve = supporting
            weights = given
        elif is_optimal and solve is not None and "prices_in" not in options:
            solve = _with_rates(run, solve)
    prices = None if solve is None or solve.warm is None else Prices(problem, solve)
    if "prices_in" in options:
        of = problem.names.index(options["prices_in"])
        if is_optimal and (own := _in_one_objective(run, of, given, prices)) is not None:
            entries = own.entries(problem.signs[of] * own.weights[of])
            prices = prices if family.branches else own
    elif prices is not None:
        entries = prices.entries(float(np.linalg.norm(prices.weights)), ("dual",))
    if prices is not None:
        weights = of_length_one(prices.weights) + 0.0
        weights = np.maximum(weights, 0.0) if run.order.is_orthant else weights
    family.shared.last_model = last_model
    return weights, entries


def _support(
    driver: Driver, run: Run, options: Mapping[str, Any]
) -> tuple[Array, Candidate | None] | None:
    """The given weights and a solve with them, if the point minimises their sum."""
    method, verdict, family = METHODS[options["method"]], driver.certificate, run.family
    if "weights" not in options or callable(options["weights"]) or not method.monotone:
        return None
    given = run.weights()
    if verdict.priced and np.allclose(verdict.weights, given, rtol=TOL.gain, atol=0):  # type: ignore[arg-type]
        return given, verdict.priced
    if family.branches and driver.start == "free":
        return given, None
    best = with_weights(family, run.point, given, effort=Effort.FAIR)
    loss, unit = given @ (run.point.values - best.values), best.scalarization.unit
    if abs(loss) <= TOL.level * unit + best.duality_gap and not best.stopped:
        return given, best
    if loss > TOL.global_gain * unit + best.duality_gap and not method.published:
        logger.warning(
            "No objective may get worse than at the start, which holds the answer back from the "
            'minimum of the weighted sum. For that minimum, pass start="free".'
        )
    return None


def _with_rates(run: Run, solve: Candidate) -> Candidate:
    """Any weights up to an axis support the end of a linear front. Only the last are a rate.

    Among three objectives, the price of a limit is what it costs the first priority.
    """
    names, priorities = run.problem.names, run.options.get("priorities")
    if len(names) > 2 and priorities and run.options["limits"]:
        first = int(np.argmax([priorities.get(name, 0) for name in names]))
        return under_caps(run.family, run.point, first)
    if not run.family.linear or len(names) != 2 or not run.order.is_orthant:
        return solve
    shares = Prices(run.problem, solve).weights * run.scale.units
    if shares.min() > TOL.augmentation**0.5 * shares.max():
        return solve
    for of in shares.argsort().tolist():  # a cap that has no price lies beyond the end
        beside = under_caps(run.family, run.point, of)
        if beside.warm is not None and beside.warm.trade_off.all():
            return beside
    return solve


def _in_one_objective(
    run: Run, of: int, given: Array | None, prices: Prices | None
) -> Prices | None:
    """`given` weights support the point. Then they put a price on the other objectives."""
    family, weights = run.family, given if given is not None and given[of] > 0 else None
    try:
        if not family.branches:
            return prices if prices and weights is not None else in_units_of(family, run.point, of)
        with integers_fixed(run.problem, run.x, family.shared.deadline, {}) as (fixed, plan):
            return in_units_of(fixed, plan, of, weights=weights)
    except (SolveFailed, OutOfTime) as cause:
        logger.warning("The plan has no prices: %s.", str(cause) or "time_limit was reached")
        return None
