"""The options under which any Ipopt solves subproblems."""

from __future__ import annotations

from typing import Any

from .base import Attempt

QUIET = {"print_level": 0, "sb": "yes"}
_PUSHES = ("bound_push", "bound_frac", "slack_bound_push", "slack_bound_frac", "mult_bound_push")


def subproblem_options(attempt: Attempt) -> dict[str, Any]:
    options: dict[str, Any] = {
        # Relaxed bounds would let each step lose a little, and the losses add up.
        "bound_relax_factor": 0.0,
        "tol": attempt.tolerance,
        "constr_viol_tol": 1e-8,
        "compl_inf_tol": 100 * attempt.tolerance,
        "acceptable_tol": 100 * attempt.tolerance,
        "acceptable_constr_viol_tol": 1e-4,
        "acceptable_compl_inf_tol": 1e3 * attempt.tolerance,
        "acceptable_iter": 5,
        "max_iter": 3000 if attempt.careful else 80 if attempt.hasty else 500,
        # Objectives are dense rows, which this ordering (QAMD) sets aside.
        "mumps_pivot_order": 6,
    }
    if attempt.careful:
        options.update(mu_strategy="adaptive", mumps_pivtol=1e-3, bound_push=1e-6, bound_frac=1e-6)
    elif attempt.warm is not None:
        options.update({f"warm_start_{push}": attempt.barrier / 100 for push in _PUSHES})
        options.update(warm_start_init_point="yes", mu_init=attempt.barrier, max_iter=100)
        if attempt.probing:
            options.update(mu_strategy="adaptive", mu_oracle="probing", min_refinement_steps=0)
    return options
