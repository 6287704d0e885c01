"""Changes to a core that change its front, or take it away."""

import numpy as np

from .core import Core, Function, Penalty, Random, Row, Term
from .regions import sparse


def agree(core: Core, random: Random) -> None:
    """Make the last objective, or all of them, the same as the first."""
    first, count = core.objectives[0], len(core.objectives)
    for k in range(1 if random.random() < 0.5 else count - 1, count):
        core.objectives[k] = Function(first.linear.copy(), first.terms)
    core.traits.append("objectives agree")


def use_penalty(core: Core, random: Random) -> None:
    """Add a slack that is dear in one objective, and that another's best point uses in full."""
    payer, gainer = random.permutation(len(core.objectives))[:2].tolist()
    slack = core.add_variable(upper=1.0)
    core.objectives[gainer].linear[slack] = -float(random.integers(1, 4))
    one_sided = [r for r in core.rows if np.isinf(r.upper - r.lower) and not r.body.terms]
    if one_sided:
        row = one_sided[random.integers(len(one_sided))]
        row.body.linear[slack] = 1.0 if np.isfinite(row.lower) else -1.0
    core.penalty = Penalty(payer, slack, 10.0 ** random.integers(3, 10))
    core.traits.append(f"used penalty {core.penalty.price:.0e}")


def make_infeasible(core: Core, random: Random) -> None:
    """Add rows that contradict each other, though none does alone."""
    a, b = sparse(random, core.n), sparse(random, core.n)
    margin = 10 ** random.uniform(-2, 0)
    if core.integer.any() and random.random() < 0.5:  # an even sum cannot be odd
        even = 2.0 * core.integer
        core.add_row(even, even @ core.inner - 1, even @ core.inner - 1)
    elif not core.is_linear and random.random() < 0.5:  # a half-space misses a ball
        ball = Term("norm", np.arange(core.n), np.eye(core.n), core.inner.copy())
        core.rows.append(Row(Function(np.zeros(core.n), (ball,)), -np.inf, 0.5))
        core.add_row(a, lower=a @ core.inner + (0.5 + margin) * np.linalg.norm(a))
    else:
        core.add_row(a, upper=a @ core.inner)
        core.add_row(b, upper=b @ core.inner)
        core.add_row(a + b, lower=(a + b) @ core.inner + margin)
    core.fate = "infeasible"


def make_unbounded(core: Core, random: Random) -> None:
    """Add goods that can be bought and sold without end, at a gain in some objectives."""
    sold, bought = core.add_variable(np.inf), core.add_variable(np.inf)
    axis = np.eye(core.n)
    core.add_row(axis[sold] - axis[bought] - axis[0], upper=1 - core.inner[0])
    order = random.permutation(len(core.objectives))
    gainers = random.integers(1, len(order) + 1)
    for k in order[:gainers]:
        core.objectives[k].linear[[sold, bought]] = -3, 2
    core.fate = "unbounded"
    if gainers < len(order) and random.random() < 0.5:
        core.objectives[order[-1]].linear[bought] = 1
        core.fate = "endless"
