"""Minimises the objectives by rank, each with the earlier ones held near their best."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from ..algebra.arrays import Array
from ..cones import Order
from ..errors import VecoptError, listing
from ..options import by_objective
from ..problem import Point
from ..subproblems.level_set import under_a_level
from ..subproblems.minimise import minimise
from .run import Method, Run
from .weights import read_weights


def iterates(run: Run) -> Iterator[Point]:
    """Only start='current' keeps every objective at least as good as at the start."""
    stages, count = _stages(run), len(run.problem.names)
    relative, absolute = (_for_each(run, name) for name in ("slack", "absolute_slack"))
    blends = [weights for weights in stages if np.count_nonzero(weights) > 1]
    rows = np.vstack([run.order.rows, *blends])
    order = Order(rows, np.ones(len(rows)), run.order.generators) if blends else run.order
    level = np.full(len(rows), np.inf)
    if run.options["start"] == "current":
        level[:count] = run.level
    for weights in stages:
        goal = run.scalarization("priority", weights=weights, order=order)
        goal.epsilon = run.family.with_room(np.maximum(level, rows @ run.point.values), run.x, goal)
        best = under_a_level(run.family, goal, partial(minimise, run.family, origin=run.point))
        losses = np.maximum(relative * abs(run.problem.shown(best.values)), absolute)
        k = int((rows == weights).all(axis=1).argmax())
        level[k] = min(level[k], weights @ (best.values + losses))
        yield best


def _stages(run: Run) -> list[Array]:
    """For each priority in turn, the weights of its objectives, of length 1."""
    names, options = run.problem.names, run.options
    if "priorities" not in options:
        if "weights" in options:
            raise VecoptError(
                "lexicographic uses weights only to blend objectives of equal priority. Give "
                "priorities too, or drop the weights."
            )
        return list(run.order.rows)
    given = by_objective("priorities", options["priorities"], names)
    priorities = np.array([given.get(name, 0) for name in names])
    blend = options.get("weights", {})
    if isinstance(blend, Mapping):
        blend = {**dict.fromkeys(names, 1.0), **by_objective("weights", blend, names)}
    weights = read_weights(blend, run.problem, run.order)
    stages = []
    for priority in np.unique(priorities)[::-1]:
        members = priorities == priority
        stage = members * (weights if members.sum() > 1 else 1.0)
        if not stage.any():
            raise VecoptError(
                f"The weights of {listing(np.array(names)[members])}, which share a priority, are "
                "all 0. Make one positive."
            )
        stages.append(stage / np.linalg.norm(stage))
    return stages


def _for_each(run: Run, option: str) -> Array:
    given: Any = run.options.get(option, 0.0)
    if not isinstance(given, Mapping):
        return np.full(len(run.problem.names), given)
    named = by_objective(option, given, run.problem.names)
    return np.array([named.get(name, 0.0) for name in run.problem.names])


METHOD = Method(
    "lexicographic",
    iterates,
    ("priorities", "weights", "slack", "absolute_slack"),
    only_orthant=True,
    published=False,
    stages=lambda run: len(_stages(run)),
)
