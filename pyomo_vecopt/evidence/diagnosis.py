"""Words for what is wrong at a point."""

from typing import Any

import numpy as np

from ..algebra.arrays import Array
from ..algebra.evaluator import Evaluator
from ..algebra.tape import Variable, inputs
from ..errors import listing
from ..problem import Problem
from ..tolerances import TOL
from .feasibility import excesses, violations


def most_violated(
    problem: Problem, x: Array, among: Any = True, least: float = TOL.feasible
) -> str:
    crossed = [problem.variables[j].name for j in np.flatnonzero(problem.lower > problem.upper)]
    if crossed:
        return f"No value lies within the bounds of {listing(crossed)}."
    off = np.where(among, violations(problem, x), 0.0)
    worst = [k for k in np.argsort(-off)[:5] if off[k] > least]
    if not worst:
        return ""
    amounts = excesses(problem, x)
    named = ", ".join(f"'{problem.constraint_name(k)}' by {amounts[k]:.3g}" for k in worst)
    return f"Most violated: {named}."


def undefined(problem: Problem, x: Array) -> str | None:
    """Names the first objective or constraint that is not finite at x, the term, and the values."""
    owners = [*problem.objectives, *[problem.stated[k] for k in problem.origins]]
    values = np.append(problem.goals.values(x) + problem.offsets, problem.rows.values(x))
    wrong = np.flatnonzero(~np.isfinite(values))
    if not len(wrong):
        return None
    tape, node = problem.tape, [*problem.objective_nodes, *problem.row_nodes][wrong[0]]
    text = f"'{owners[wrong[0]].name}' is {'NaN' if np.isnan(values[wrong[0]]) else 'infinite'}"
    parts = tape.reachable([node])
    found = dict(zip(parts, Evaluator(tape, parts, problem.variable_nodes).values(x)))
    for part in parts:
        sound = all(np.isfinite(found[i]) for i in inputs(tape.nodes[part]))
        if part in problem.reader.sources and sound and not np.isfinite(found[part]):
            node = part
            term = str(problem.reader.sources[part][0]) if tape.depth[part] < 20 else "..."
            text += f", as {term[:120]} is undefined"
            break
    held = dict(zip(problem.variable_nodes, x))
    used = [i for i in tape.reachable([node]) if isinstance(tape.nodes[i], Variable)]
    shown = ", ".join(f"{tape.nodes[i][0].name} = {held[i]:.6g}" for i in used[:6])  # type: ignore[union-attr]
    return (
        f"{text} at {shown}{', ...' * (len(used) > 6)}"
        if used
        else f"{text} whatever the variables are"
    )
