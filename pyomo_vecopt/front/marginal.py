"""Marginal rates of substitution: the one-sided slopes of a front at each of its points."""

from collections.abc import Sequence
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
            rates = np.repeat(weights[:, [1]] / weights[:, [0]], 2, axis=1)
            is_best = values <= values.min(axis=0) + TOL.on_front * np.ptp(values, axis=0)
            shares = weights * np.ptp(values, axis=0)  # on the rim, weights only bound the rate
            is_rim = shares[:, :2].min(axis=1) <= 10 * TOL.augmentation * shares.max(axis=1)
            rates[is_best[:, [1, 0]] | is_rim[:, None]] = np.nan
        for i in np.flatnonzero(np.isnan(weights).any(axis=1)):
            rates[i] = _over_steps(values - values[i])
        for ray in rays if len(columns) == 2 else ():
            if ray[0] * ray[1] < 0:
                side = int(ray[1] > 0)
                rates[np.isnan(rates[:, side]), side] = -ray[0] / ray[1]
    return rates + 0.0


def _on_a_curve(front: FrontData, of: int, values: Array, weights: Array, exact: bool) -> Array:
    if front.rates is None:
        rates, _ = sides_of(values, weights, (True, True), exact)
        # Older files may give the end of a linear front any weights up to an axis.
        for side, i in enumerate(values.argmin(axis=0)):
            chord = _over_steps(values - values[i])[side]
            if not TOL.augmentation < rates[i, side] / chord < 1 / TOL.augmentation:
                rates[i, side] = chord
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


def sides_of(
    values: Array, weights: Array, corners: Sequence[bool], has_all_vertices: bool = False
) -> tuple[Array, Array]:
    """The rates between the points of one curve, in minimisation form; and which are a chord's.

    Weights give a slope between those on the two sides. A chord that has the slope of one of its
    ends lies on the front, and so gives the slope on that side of the other. `corners` says for
    the best point in each objective whether its weights may be those of a corner.
    """
    order = np.argsort(-values[:, 1], kind="stable")
    with np.errstate(all="ignore"):
        steps, own = np.diff(values[order], axis=0), weights[order, 1] / weights[order, 0]
        chords = -steps[:, 0] / steps[:, 1]
        if len(chords):
            unit = np.ptp(values[:, 0]) / np.ptp(values[:, 1])
            ends = _at_ends(own[[0, -1]] / unit, chords[[0, -1]] / unit, own[[1, -2]] / unit)
            ends = chords[0] if len(chords) == 1 and all(corners) else ends * unit
            own[[0, -1]] = np.where(corners, ends, own[[0, -1]])
        sides = np.column_stack([own[:-1], own[1:]])
        straight = (abs(sides / chords[:, None] - 1) <= TOL.resolution).any(axis=1)
    straight |= has_all_vertices
    rates, is_chord = np.full((len(order), 2), np.nan), np.zeros((len(order), 2), dtype=bool)
    rates[order[:-1], 0], rates[order[1:], 1] = np.where(straight, chords, sides.T)
    is_chord[order[:-1], 0] = is_chord[order[1:], 1] = straight
    return rates, is_chord


def _at_ends(own: Array, chords: Array, neighbours: Array) -> Array:
    """At a corner the weights only bound the slope. There it is that of the arc through the end
    that is tangent at its neighbour.
    """
    turn = np.arctan(chords) - np.arctan(neighbours)
    arc = np.clip(np.arctan(chords) + turn, 0, np.pi / 2)
    return np.where(abs(np.arctan(own) - arc) <= abs(turn), own, np.tan(arc))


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
