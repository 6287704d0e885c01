"""A basis for a large linear program in which a few columns link many rows, as capacities do.

While such a column is basic, every pivot touches all those rows. So the columns are first fixed,
which lets presolve take them out, and then kept in a box that moves and grows until it holds the
optimum: the boxstep method (Marsten, Hogan and Blankenship, 1975). The boxes only prepare the
basis. The answer always comes from a solve without them.
"""

import numpy as np

from ...algebra.arrays import Array, Indices
from ...algebra.program import Limits
from ..base import Request, Solution, Status
from .session import Session

_MANY_ROWS = 100  # a column in fewer rows leaves the pivots sparse enough
_MOST_LINKS = 20  # with more such columns, each box is nearly as hard as the whole
_FIRST_WIDTH = 0.15  # of a column's value or size: about how far neighbours on a front lie apart
_GROWTH = 2.0
_MOST_BOXES = 12  # by then a box is hundreds of times its first size, and no help
# By the largest entries. With equilibration the boxes take about twice as long.
SCALING = {"simplex_scale_strategy": 4}
_DUAL = {"simplex_strategy": 1}  # a change of bounds leaves the basis dual feasible


def linking_columns(counts: Indices, limits: Limits) -> Indices:
    """`counts` holds the number of rows that each column is in. Empty if boxes would not pay."""
    links = np.flatnonzero((counts > _MANY_ROWS) & (limits.lower < limits.upper))
    return links if len(links) <= _MOST_LINKS else links[:0]


def prepare(session: Session, links: Indices, sizes: Array, request: Request) -> Solution:
    """Leave the session with its own limits, and a basis at or near the optimum."""
    limits = session.limits
    lower, upper = limits.lower[links], limits.upper[links]

    def within(low: Array, high: Array) -> Solution:
        box = limits._replace(lower=limits.lower.copy(), upper=limits.upper.copy())
        box.lower[links], box.upper[links] = low, high
        session.set_limits(box)
        return session.run(request.seconds_left())

    centre = np.clip(request.start[links], lower, upper)
    widths = _FIRST_WIDTH * np.maximum(abs(centre), sizes[links])
    session.highs.clearSolver()
    with session.trying(session.unless_required(_DUAL)):
        found = within(centre, centre)
        for _ in range(_MOST_BOXES):
            if found.status is not Status.SOLVED:
                break
            low, high = np.maximum(centre - widths, lower), np.minimum(centre + widths, upper)
            found = within(low, high)
            if found.x is None:
                break
            centre = found.x[links]
            held = (centre <= low) & (low > lower) | (centre >= high) & (high < upper)
            if not held.any():
                break
            widths[held] *= _GROWTH
    session.set_limits(limits)
    if found.status is not Status.SOLVED:
        session.highs.clearSolver()
    return found
