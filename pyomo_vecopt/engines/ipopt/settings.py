"""The attempts that any Ipopt makes on a subproblem."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from ...errors import VecoptError
from ..base import Effort, Need, Request, Solution

Options = dict[str, Any]

MANY = 10_000  # errors of the size of the accuracy: together they may be worth no more
QUIET = {"print_level": 0, "sb": "yes"}
AMPL_ONLY = ("halt_on_ampl_error", "wantsol", "solver")  # the program has these; the library not
_PUSHES = ("bound_push", "bound_frac", "slack_bound_push", "slack_bound_frac", "mult_bound_push")
# Where a warm start takes up the central path, by the least distance to go: the further, the
# more limits change sides on the way.
_BARRIERS = {0.3: 1e-2, 0.1: 1e-4, 1e-4: 1e-6, -1.0: 1e-9}
# An adaptive barrier can become NaN. Ipopt would then regularise by a power of it for ever,
# without looking at the clock.
ADAPTIVE = {
    "mu_strategy": "adaptive",
    "jacobian_regularization_exponent": 0.0,
    "jacobian_regularization_value": 1e-9,
}
_CAREFUL = {  # slower, and different enough to get round what stopped the usual settings
    **ADAPTIVE,
    "mumps_pivtol": 1e-3,
    "bound_push": 1e-6,
    "bound_frac": 1e-6,
}
_PATIENCE = {True: (40, 80), False: (100, 500)}  # iterations warm and cold, by whether it is brief
MOST_NOISY = 2  # steps within the noise level: any more would only wander
_ALWAYS = {
    "bound_relax_factor": 0.0,  # relaxed bounds would let each step lose a little, which adds up
    "constr_viol_tol": 1e-8,
    "acceptable_constr_viol_tol": 1e-4,
    "mumps_pivot_order": 6,  # objectives are dense rows, which this ordering (QAMD) sets aside
    # Of each matrix. The default goes by the first alone, and on a long collocation grid puts off
    # so many pivots of the later ones that the factors become dense.
    "mumps_scaling": 7,
}


def attempts(
    request: Request, solve: Callable[[Request, Options], Solution], budget: int
) -> Iterator[Solution]:
    """Warm, then cold, then from beside the start with other settings."""
    need, accuracy = request.need, accuracy_of_each(request.need, len(request.start))
    noise = noise_level(accuracy)
    usual = {**_ALWAYS, "tol": accuracy, "compl_inf_tol": 100 * accuracy}
    usual.update(acceptable_tol=noise, acceptable_compl_inf_tol=10 * noise)
    # At a degenerate minimum x still gains digits there, which a single answer is worth.
    usual["acceptable_iter"] = MOST_NOISY if request.many else 5
    cold, listed = replace(request, warm=None), list[tuple[str, Request, Options, int]]()
    warm_patience, cold_patience = _PATIENCE[need.effort is Effort.LOW]
    if request.warm is not None:
        barrier = warm_barrier(need)
        warm: Options = {f"warm_start_{push}": barrier / 100 for push in _PUSHES}
        warm.update(warm_start_init_point="yes", mu_init=barrier)
        listed.append(("warm", request, warm, warm_patience))
    if need.effort > Effort.LOW or not listed:
        # The default barrier drives a design far from where it stood. A lower one is bolder.
        own = {"mu_init": 1e-3} if need.effort is Effort.FAIR and request.many else {}
        listed.append(("cold", cold, own, cold_patience))
    if request.elsewhere and need.effort is Effort.FULL:
        listed.append(("from beside", replace(cold, start=request.elsewhere()), _CAREFUL, budget))
    for name, asked, own, patience in listed:
        patience, budget = min(patience, budget), max(budget - patience, 0)
        solution = solve(asked, {**usual, **own, "max_iter": patience})
        yield replace(solution, was_warm=asked.warm is not None, attempt=f"Ipopt {name}")


def accuracy_of_each(need: Need, count: int) -> float:
    """Each bound and each slope adds its own error to the objective, so many need more digits."""
    return need.accuracy * MANY / max(count, MANY)


def noise_level(accuracy: float) -> float:
    """The error that will do where steps no longer lessen it. A rough solve gets no such grace."""
    return max(accuracy, 100 * min(accuracy, Need.accuracy))


def warm_barrier(need: Need) -> float:
    barrier = next(mu for least, mu in _BARRIERS.items() if need.distance > least)
    return max(barrier, need.accuracy / 10)


def refused(reason: str) -> VecoptError:
    return VecoptError(
        f"Ipopt refused an option ({reason}). The names and values it takes are listed at "
        "https://coin-or.github.io/Ipopt/OPTIONS.html."
    )


def idle_variables(equalities: int, variables: int) -> int:
    """Ipopt refuses more equalities than variables, and ignores the objective when there are as
    many, even if some are redundant. This many idle variables keep it out of both cases.
    """
    return max(int(equalities - variables) + 1, 0)
