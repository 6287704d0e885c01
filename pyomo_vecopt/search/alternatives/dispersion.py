"""Chooses points that lie far apart: max-min dispersion, by greedy choice and exchanges."""

import numpy as np

from ...algebra.arrays import Array
from ...tolerances import TOL

SAME = TOL.nonlinear_resolution  # of the ranges: designs that differ by less are one


def distances(points: Array, point: Array) -> Array:
    return np.linalg.norm(points - point, axis=1)


def far_apart(points: Array, count: int) -> tuple[list[int], float]:
    """Up to `count` rows, and the least distance between two of them.

    Each is the farthest from those before (Gonzalez, 1985). Then one of the closest pair gives way
    to a farther point, as long as there is one.
    """
    chosen = [int(distances(points, points.mean(axis=0)).argmax())]
    columns = [distances(points, points[chosen[0]])]
    nearest = columns[0]
    while len(chosen) < count and nearest.max() > SAME:
        chosen.append(int(nearest.argmax()))
        columns.append(distances(points, points[chosen[-1]]))
        nearest = np.minimum(nearest, columns[-1])
    table = np.array(columns)
    table[range(len(chosen)), chosen] = np.inf
    while len(chosen) > 1:
        among = table[:, chosen]
        for k in np.unravel_index(among.argmin(), among.shape):
            room = np.delete(table, k, axis=0).min(axis=0)
            room[chosen] = 0.0
            if room.max() > among.min() + SAME:
                chosen[k] = int(room.argmax())
                table[k] = distances(points, points[chosen[k]])
                table[k, chosen[k]] = np.inf
                break
        else:
            return chosen, float(among.min())
    return chosen, 0.0
