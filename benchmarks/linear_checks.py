"""Checks of linear and integer fronts, by HiGHS alone or by dynamic programming."""

import math

import moocore
import numpy as np

from benchmarks import accuracy, problems
from benchmarks.checks import real_points, require, same_ends, sound_front
from benchmarks.levels import Levels
from benchmarks.problems import Model
from benchmarks.runner import Found
from models import knapsack

TOLERANCE = 1e-5  # of the range
# The solver's ranges, of which a gap is a share, need not be exactly those of its points.
RANGE_TOLERANCE = 0.02
SECONDS = 3.0  # for each solve that looks for a plan that a gap rules out


def same_linear_front(model: Model, count: int, solves: int, ours: dict, theirs: dict) -> Found:
    """No blend of the loop's plans beats a point, and HiGHS confirms `solves` inner ones."""
    points, others = sound_front(ours, count), np.array(theirs["points"])
    require(len(others) == count, f"the other front has {len(others)} points, not {count}")
    same_ends(points, others)
    ranges = np.ptp(others, axis=0)
    costs, levels = others[np.argsort(others[:, 1])].T
    corners = points - TOLERANCE * ranges
    beaten = np.interp(corners[:, 1], levels, costs) < corners[:, 0]
    require(not beaten.any(), f"a blend of the loop's plans beats {beaten.sum()} of our points")
    sample = np.linspace(0, count - 1, solves + 2).astype(int)[1:-1]
    spots = points[np.argsort(points[:, 0])][sample]
    best = _best_at_levels(Levels(problems.build(model)), spots, others)
    off = np.abs(spots[:, 0] - best).max() / ranges[0]
    found = f"off the front by {off:.0e} of the range"
    require(off <= TOLERANCE, found)
    return Found(f"the same ends; {found}")


def front_within_gap(model: Model, count: int, gap: float, ours: dict, theirs: dict) -> Found:
    """Our gaps stand, and the loop's solver beats no point by `gap` in both objectives."""
    points, others = sound_front(ours, count), np.array(theirs["points"])
    require(len(others) == count, f"the other front has {len(others)} points, not {count}")
    require(np.isfinite(ours["gaps"]).all(), "a point has no gap")
    short = (points.min(axis=0) - others.min(axis=0)) / np.ptp(others, axis=0)
    allowed = gap * np.abs(points.min(axis=0)) / np.ptp(others, axis=0) + TOLERANCE
    require((short <= allowed).all(), f"an end falls short by {short.max():.1e} of the range")
    levels = Levels(problems.build(model), gap)
    excess = np.max(1 - _best_at_levels(levels, points * (1 - gap), others) / points[:, 0])
    found = f"at a level {gap:.1%} lower, the loop's solver saves at most {max(excess, 0):.2%}"
    require(excess <= gap + TOLERANCE, found)
    return Found(f"{found}; {_gaps_stand(model, points, np.array(ours['gaps']), others)}")


def front_in_time(model: Model, ours: dict, theirs: dict) -> Found:
    """A front cut short by its time limit holds real plans, and their gaps stand."""
    points, others, gaps = real_points(ours), np.array(theirs["points"]), np.array(ours["gaps"])
    require(moocore.is_nondominated(points).all(), "our front has dominated or repeated points")
    known = np.isfinite(gaps)
    figures = {
        "Points": int(known.sum()),
        "Hole": _widest_hole(points, others),
        "Gap": float(np.where(known, gaps, math.inf).max()),
    }
    stand = _gaps_stand(model, points, gaps, others)
    return Found(f"{stand}; the loop has {len(others)} points", figures)


def whole_knapsack_front(items: int, ours: dict, theirs: dict) -> Found:
    expected = accuracy.knapsack_front(*knapsack.data(items))
    for side, points in (("our", sound_front(ours, None)), ("their", np.array(theirs["points"]))):
        found = {(-round(first), -round(second)) for first, second in points}
        missing, extra = len(expected - found), len(found - expected)
        require(found == expected, f"{side} front lacks {missing} points and has {extra} wrong")
    return Found(f"both have the {len(expected)} points that dynamic programming finds")


def _best_at_levels(levels: Levels, points: np.ndarray, others: np.ndarray) -> np.ndarray:
    # Within the feasibility tolerance, our end may lie just beyond the lowest level.
    lowest = others[:, 1].min()
    plans = [levels.at(max(level, lowest)).point for level in points[:, 1]]
    require(None not in plans, "HiGHS finds no plan at the level of one of our points")
    return np.array(plans)[:, 0]


def _gaps_stand(model: Model, points: np.ndarray, gaps: np.ndarray, others: np.ndarray) -> str:
    """Look for a plan that beats a point by more than its gap, in both objectives at once."""
    known = np.isfinite(gaps)
    require((gaps[known] >= 0).all(), "a gap is negative")
    ranges = np.ptp(points if len(points) > 1 else others, axis=0)
    shares = gaps[known] * (1 + RANGE_TOLERANCE) + TOLERANCE
    levels, proved = Levels(problems.build(model)), 0
    for point, corner in zip(points[known], points[known] - shares[:, None] * ranges):
        # The limit binds, so at the corner's own level no plan would be strictly better.
        outcome = levels.at(corner[1] - TOLERANCE * ranges[1], SECONDS, cutoff=corner[0])
        plans = others if outcome.point is None else np.vstack([others, outcome.point])
        require(not (plans < corner).all(axis=1).any(), f"a plan disproves the gap at {point}")
        proved += outcome.bound >= corner[0]
    return f"HiGHS disproves none of {known.sum()} gaps, and proves {proved}"


def _widest_hole(points: np.ndarray, others: np.ndarray) -> float:
    """Return the longest step along our front, as a share of the way between the best ends."""
    both = np.vstack([points, others])
    both = both[moocore.is_nondominated(both)]
    ends = both[both.argmin(axis=0)]
    path = np.vstack([ends[0], points[np.argsort(points[:, 0])], ends[1]])
    steps = np.linalg.norm(np.diff(path, axis=0) / np.ptp(ends, axis=0), axis=1)
    return float(steps.max() / steps.sum())
