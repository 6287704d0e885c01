"""Marginal rates of substitution: the one-sided slopes of a front at each of its points."""

from typing import Any

import numpy as np

from ..algebra.arrays import Array
from ..errors import VecoptError, suggest
from ..tolerances import TOL
from .data import FrontData


def read_pair(front: FrontData, of: Any, per: Any) -> tuple[int, int]:
    """The two objectives' positions. They are given as names or components."""
    if front.ranges:
        raise VecoptError(
            "Alternatives lie off the front, so they have no marginal prices. Use pareto_front."
        )
    names = [getattr(given, "name", given) for given in (of, per)]
    for name in names:
        if not isinstance(name, str) or name not in front.names:
            raise VecoptError(
                f"'{name}' is not an objective of this front. {suggest(name, front.names)}"
            )
    if names[0] == names[1]:
        raise VecoptError(f"of and per are both '{names[0]}'. Give two different objectives.")
    return front.names.index(names[0]), front.names.index(names[1])


def has_steps(front: FrontData) -> bool:
    """Whether some of the rates are averages over the step to the next point."""
    return bool(np.isnan(front.weights).any() or _breaks(front))


def marginal(front: FrontData, of: int, per: int) -> Array:
    """Points x 2: what `per` one unit better costs in `of`, and what one unit worse saves."""
    if not len(front):
        return np.zeros((0, 2))
    columns = [of, per, *(j for j in range(len(front.names)) if j not in (of, per))]
    values, weights = (front.signs * front.objectives)[:, columns], front.weights[:, columns]
    rays = (front.signs * front.rays)[:, columns]
    has_all_vertices = front.error_bound is not None and front.error_bound <= TOL.resolution
    with np.errstate(all="ignore"):
        if len(columns) == 2:
            rates = _on_a_curve(front, of, values, weights, has_all_vertices)
        elif has_all_vertices:
            rates = _on_a_polyhedron(values, rays)
        else:
            rates = np.repeat(ratio(weights)[:, None], 2, axis=1)
            is_best = values <= values.min(axis=0) + TOL.on_front * np.ptp(values, axis=0)
            shares = weights * np.ptp(values, axis=0)  # on the rim, weights only bound the rate
            is_rim = shares[:, :2].min(axis=1) <= TOL.augmentation**0.5 * shares.max(axis=1)
            rates[is_best[:, [1, 0]] | is_rim[:, None]] = np.nan
        for i in np.flatnonzero(np.isnan(weights).any(axis=1)):
            rates[i] = _over_steps(values - values[i])
        for ray in rays[rays[:, 0] * rays[:, 1] < 0] if len(columns) == 2 else ():
            side = int(ray[1] > 0)
            rates[np.isnan(rates[:, side]), side] = -ray[0] / ray[1]
    return rates + 0.0


def _on_a_curve(front: FrontData, of: int, values: Array, weights: Array, exact: bool) -> Array:
    if front.rates is None:
        curve = Curve(values, weights)
        curve.straighten(exact)
        rates = curve.rates
        rates[curve.ends] = curve.chords[curve.ends]  # any weights up to an axis may fit there
    else:
        rates = 1 / front.rates[:, ::-1] if of else front.rates.copy()
    for link in _breaks(front):
        dirty, clean = sorted(link, key=lambda i: values[i, 0])
        step = values[clean] - values[dirty]
        rates[dirty, 0] = rates[clean, 1] = -step[0] / step[1]
    return rates


def _breaks(front: FrontData) -> list[tuple[int, int]]:
    """The neighbours on a curve that lie on different pieces, if any are known to be joined."""
    pieces = front.pieces or []
    if len(front.names) != 2 or len(set(pieces)) == len(pieces):
        return []
    return [(i, i + 1) for i in np.flatnonzero(np.diff(pieces)).tolist()]


def ratio(weights: Array) -> Array:
    with np.errstate(all="ignore"):
        return weights[..., 1] / weights[..., 0]


class Curve:
    """Points in minimisation form. Side 0 is towards a better second objective, and 1 a worse."""

    def __init__(self, values: Array, weights: Array) -> None:
        self.order = order = np.argsort(-values[:, 1], kind="stable")
        self.ends = [int(order[0]), int(order[-1])]
        self.steps = np.full((len(order), 2, 2), np.nan)  # to the neighbour on each side
        self.steps[order[:-1], 0] = np.diff(values[order], axis=0)
        self.steps[order[1:], 1] = -self.steps[order[:-1], 0]
        self.chords = -ratio(self.steps[..., ::-1])
        self.rates = np.where(np.isnan(self.chords), np.nan, ratio(weights)[:, None])
        self.is_straight = np.zeros(self.rates.shape, dtype=bool)

    def straighten(self, has_all_vertices: bool = False) -> None:
        """A chord that has the slope of one of its ends lies on the front, so both have it."""
        with np.errstate(all="ignore"):
            fits = abs(self.rates / self.chords - 1) <= TOL.resolution
        first, second = (self.order[:-1], 0), (self.order[1:], 1)
        self.is_straight[first] |= fits[first] | fits[second] | has_all_vertices
        self.is_straight[second] = self.is_straight[first]
        self.rates[self.is_straight] = self.chords[self.is_straight]


def _over_steps(moves: Array) -> list[float]:
    """The averages to the next points on each side that are no worse in any third objective."""
    margin = TOL.on_front * np.ptp(moves, axis=0)
    moves = moves[(moves[:, 2:] <= margin[2:]).all(axis=1) & (moves[:, 0] * moves[:, 1] < 0)]
    rates = []
    for gaining, paying in (1, 0), (0, 1):
        side = moves[moves[:, gaining] < 0]
        step = side[side[:, paying].argmin()] if len(side) else np.full(2, np.nan)
        rates.append(-step[0] / step[1])
    return rates


def _on_a_polyhedron(vertices: Array, rays: Array) -> Array:
    """The best move from each vertex, towards the others, that loses in no third objective."""
    from scipy.optimize import linprog

    spans = np.ptp(vertices, axis=0)
    spans[spans == 0] = 1.0
    rates = np.full((len(vertices), 2), np.nan)
    for i, vertex in enumerate(vertices):
        moves = (np.vstack([vertices - vertex, rays]) / spans).T
        for side, change in enumerate((-1.0, 1.0)):
            best = linprog(moves[0], moves[1:], np.append(change, np.zeros(len(moves) - 2)))
            if best.success and -change * best.fun > TOL.cancelled:
                rates[i, side] = -change * best.fun * spans[0] / spans[1]
    return rates
