"""Big-Ms cut down to what the other limits leave of them. The integer solutions stay the same.

Beside an M of 1e8, rounding alone is as large as HiGHS's tolerance, and it then loses plans.
It does so too where an integer variable, or a row, has a limit of 1e9.
"""

import numpy as np

from ...algebra.arrays import Array
from ...algebra.program import Limits
from ...tolerances import TOL
from .session import Rows

_ROUNDS = 4  # of passing bounds through the rows; a longer chain only keeps its M
_LOOSE = 1e5  # a limit that is only there to be out of the way
_TOO_BIG = 1e3  # times what is needed: a smaller M does no harm, and is left alone


def tightened(rows: Rows, limits: Limits, integer: Array) -> tuple[Array, Limits] | None:
    """For scaled rows: new entries, and the limits that go with them, NaN where unchanged."""
    count = len(limits.row_lower)
    side = 1.0 * np.isinf(limits.row_lower) - np.isinf(limits.row_upper)  # 0 if it has both
    least = np.full(count, np.inf)
    np.minimum.at(least, rows.row, np.where(rows.entries != 0, abs(rows.entries), np.inf))
    suspect = integer[rows.column] & (abs(rows.entries) > _TOO_BIG * least[rows.row])
    suspect &= (side != 0)[rows.row]
    loose = integer & (np.nan_to_num(abs(np.array(limits[:2])), posinf=0.0) > _LOOSE).any(axis=0)
    if not (suspect.any() or loose.any()):
        return None
    lower, upper = _implied_bounds(rows, limits, integer)
    if (lower > upper).any():
        return None
    # From here on every row reads "at most".
    entries, limit = rows.entries * side[rows.row], np.where(side > 0, *limits[:1:-1])
    with np.errstate(invalid="ignore"):
        highest = -_least_terms(rows._replace(entries=-entries), lower, upper)
        excess = np.bincount(rows.row, highest, count) - side * limit
        # A whole multiple: presolve loses plans of a row whose entries are whole but for rounding.
        needed = (np.ceil(2 * np.maximum(excess / least, 1.0)) * least)[rows.row]
        binary = ((lower == 0) & (upper == 1))[rows.column]
        cut = suspect & binary & (abs(entries) > _TOO_BIG * needed)
    raising = cut & (entries > 0)
    dropped, kept = (
        np.bincount(rows.row, raising * np.nan_to_num(e), count) for e in (entries, needed)
    )
    changed = np.bincount(rows.row, cut, count) > 0
    # Adding M to a limit has rounded it. That is given back, so that a plan on the limit stays.
    lost = TOL.last_digits * dropped
    limit = np.where(changed, limit - side * (dropped - kept), np.nan)
    whole, eased = np.round(limit / least) * least, limit + side * np.minimum(lost, 10 * TOL.strict)
    limit = np.where(abs(limit - whole) <= lost, whole, eased)
    # The shorter rows rest on these bounds, which they may no longer imply themselves.
    used = loose | (np.bincount(rows.column, changed[rows.row], len(lower)) > 0)
    new = Limits(
        *np.where(used, [lower, upper], np.nan), *np.where([side < 0, side > 0], limit, np.nan)
    )
    return np.where(cut, np.copysign(needed, rows.entries), rows.entries), new


def out_of_reach(rows: Rows, limits: Limits, integer: Array) -> Array:
    """For the rows' lower and upper limits, whether each is loose and can never bind."""
    ends = np.array([-limits.row_lower, limits.row_upper])
    loose = (ends > _LOOSE) & np.isfinite(ends)
    if not loose.any():
        return loose
    low, high = np.where(loose, np.inf, ends)  # no bound may rest on a limit that goes
    lower, upper = _implied_bounds(rows, limits._replace(row_lower=-low, row_upper=high), integer)
    for side, sign in enumerate((1.0, -1.0)):
        terms = -_least_terms(rows._replace(entries=sign * rows.entries), lower, upper)
        loose[side] &= np.bincount(rows.row, terms, ends.shape[1]) < ends[side] / 2
    return loose & (lower <= upper).all()


def _implied_bounds(rows: Rows, limits: Limits, integer: Array) -> tuple[Array, Array]:
    """Those of continuous variables are left loose, so that no solution rests on one."""
    count, rows = len(limits.row_lower), rows.where(rows.entries != 0)
    both = Rows(
        np.append(rows.row, rows.row + count),
        np.tile(rows.column, 2),
        np.append(rows.entries, -rows.entries),
    )
    most = np.append(limits.row_upper, -limits.row_lower)[both.row]
    lower, upper, rising = limits.lower.copy(), limits.upper.copy(), both.entries > 0
    for _ in range(_ROUNDS):
        terms = _least_terms(both, lower, upper)
        endless = np.isinf(terms)
        terms[endless] = 0.0
        total, size, open_ends = (
            np.bincount(both.row, each)[both.row] for each in (terms, abs(terms), endless)
        )
        room = most - (total - terms) + TOL.feasible + TOL.rounding * (size + abs(most))
        ends = np.where(open_ends > endless, np.inf, room) / both.entries
        np.minimum.at(upper, both.column[rising], ends[rising])
        np.maximum.at(lower, both.column[~rising], ends[~rising])
        lower[integer], upper[integer] = np.ceil(lower[integer]), np.floor(upper[integer])
    lower = np.where(integer, lower, np.maximum(lower - abs(lower) - 1, limits.lower))
    return lower, np.where(integer, upper, np.minimum(upper + abs(upper) + 1, limits.upper))


def _least_terms(rows: Rows, lower: Array, upper: Array) -> Array:
    ends = np.where(rows.entries > 0, lower[rows.column], upper[rows.column])
    return rows.entries * np.where(rows.entries != 0, ends, 0.0)
