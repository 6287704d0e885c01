"""Which of the limits on objectives cannot be met together."""

import math
from collections.abc import Callable

from ..errors import listing
from ..problem.limits import Limits
from ..subproblems import Family, OutOfTime, SolveFailed
from ..subproblems.start import Infeasible, any_feasible_point


def explain(limits: Limits, family_under: Callable[[Limits], Family]) -> str | None:
    """For a model that is infeasible under its limits. None if they cannot be blamed.

    Each limit is dropped in turn, and stays out if the rest are still in conflict.
    """

    def refusal(some: Limits) -> str | None:
        family = family_under(some)
        try:
            any_feasible_point(family)
        except Infeasible as verdict:
            return str(verdict)
        return None

    try:
        if alone := refusal({}):
            return alone
        needed = dict(limits)
        for name in limits:
            rest = {other: pair for other, pair in needed.items() if other != name}
            if rest and refusal(rest):
                needed = rest
        family = family_under(needed)
    except (SolveFailed, OutOfTime):
        return None
    sure = family.analysis.convexity.of_constraints or family.subsolver.is_global
    wishes = " and ".join(_words(name, *pair) for name, pair in needed.items())
    return (
        f"The limits cannot be met: no feasible point "
        f"{'has' if sure else 'was found, locally, with'} "
        f"{wishes}. Widen {'one of them' if len(needed) > 1 else 'it'}, or give the values as a "
        "reference, which is met as nearly as it can be."
    )


def _words(name: str, low: float, high: float) -> str:
    if math.isfinite(low) and math.isfinite(high):
        return f"{listing([name])} from {low:g} to {high:g}"
    return f"{listing([name])} " + (
        f"at least {low:g}" if math.isfinite(low) else f"at most {high:g}"
    )
