"""Makes a draft large, past every switch on size, and leaves its front as it is."""

import copy
from dataclasses import replace

import numpy as np

from .core import Random
from .draft import Constraint, Draft, Sum, Variable

ADDED = 1050  # variables, and about as many rows
IDLE_INTEGERS = 220
ROW_COPIES = 300


def grow(draft: Draft, random: Random) -> Draft:
    """A new draft, whose variables begin with those of the old. Its traits are the ways used."""
    grown = copy.copy(draft)
    grown.variables, grown.constraints = list(draft.variables), list(draft.constraints)
    grown.objectives, grown.traits = list(draft.objectives), []
    if random.random() < 0.4:
        _copy_rows(grown, random)
    chained = int(random.choice([0, ADDED // 2, ADDED]))
    if chained:
        _add_chains(grown, random, chained)
    whole = IDLE_INTEGERS * bool(draft.core.integer.any())
    if idle := max(ADDED - chained, whole):
        _add_idle(grown, random, idle, idle if draft.core.integer.all() else whole)
    return grown


def _copy_rows(draft: Draft, random: Random) -> None:
    """Powers of two, so that no copy is rounded."""
    if rows := [r for r in draft.constraints if not r.body.terms and r.defines is None]:
        for i in range(ROW_COPIES):
            row, times = rows[random.integers(len(rows))], 2.0 ** random.integers(-2, 3)
            body = Sum().plus(row.body, times)
            draft.constraints.append(
                Constraint(f"copy{i}", body, times * row.lower, times * row.upper)
            )
        draft.traits.append("copies of rows")


def _add_chains(draft: Draft, random: Random, count: int) -> None:
    """Each link equals the one before, and the last stands in for the first here and there."""
    core, chains = draft.core, int(random.choice([1, 5, 25]))
    # A penalty would multiply what the links' tolerances add up to.
    heads = [j for j in range(core.n) if not (core.penalty and j == core.penalty.variable)]
    rows = len(draft.constraints)
    for chain in range(chains):
        head = last = int(random.choice(heads))
        like = draft.variables[head]
        if random.random() < 0.5:
            like = replace(like, lower=-np.inf, upper=np.inf, loose=False)
        for i in range(count // chains):
            link = draft.add(replace(like, name=f"link{chain}_{i}", usual=Sum({last: 1.0})))
            body = Sum({link: 1.0, last: -1.0})
            draft.constraints.append(Constraint(f"same{chain}_{i}", body, 0.0, 0.0))
            last = link
        swap = Sum({head: -1.0, last: 1.0})
        for k, total in enumerate(draft.objectives):
            if head in total.linear and random.random() < 0.5:
                draft.objectives[k] = total.plus(swap, total.linear[head])
        for i, row in enumerate(draft.constraints[:rows]):
            if head in row.body.linear and random.random() < 0.5:
                draft.constraints[i] = replace(row, body=row.body.plus(swap, row.body.linear[head]))
    draft.traits.append(f"{chains} chains")


def _add_idle(draft: Draft, random: Random, count: int, whole: int) -> None:
    """They share rows only with each other, and lose nothing at zero."""
    idle = [draft.add(Variable(f"idle{i}", 0.0, 1.0, i < whole, 1.0)) for i in range(count)]
    for i, j in enumerate(idle):
        draft.constraints.append(Constraint(f"apart{i}", Sum({j: 1.0, idle[i - 1]: 1.0}), upper=1))
    priced = bool(random.random() < 0.5)
    if priced:
        k = int(random.integers(len(draft.objectives)))
        prices = Sum(dict(zip(idle, random.integers(1, 4, count).astype(float).tolist())))
        draft.objectives[k] = draft.objectives[k].plus(prices, float(draft.signs[k]))
    draft.traits.append("priced " * priced + "idle variables")
