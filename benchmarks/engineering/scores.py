"""Scores a front of an RE problem. Only a wrong point fails the row; each miss is a figure."""

import json

import moocore
import numpy as np

from benchmarks.checks import real_points
from benchmarks.engineering.evolution import box, values
from benchmarks.engineering.extremes import FILE
from benchmarks.runner import Found

RANDOM_DESIGNS = 1_000_000
MARGIN = 1e-3  # of a range, by which a random design must be better in some objective
REFERENCE = 1.1  # the hypervolume's corner, where the ideal is 0 and the nadir is 1


def score(name: str, ours: dict, theirs: dict) -> Found:
    true = json.loads(FILE.read_text())[name]
    ideal, nadir = np.array(true["ideal"]), np.array(true["nadir"])

    def scaled(points: np.ndarray) -> np.ndarray:
        return (points - ideal) / (nadir - ideal)

    points = scaled(real_points(ours))
    our_volume, their_volume = (
        moocore.hypervolume(side, ref=np.full(len(ideal), REFERENCE))
        for side in (points, scaled(np.array(theirs["points"])))
    )
    beyond = points.max(axis=0) - 1
    beyond[true["unbounded"]] = np.minimum(beyond[true["unbounded"]], 0)
    errors = {"Ideal": np.abs(points.min(axis=0)), "Nadir": np.abs(beyond)}
    designs = np.random.default_rng(0).uniform(*box(name), (RANDOM_DESIGNS, box(name).shape[1]))
    figures = {
        "Points": int(moocore.is_nondominated(points).sum()),
        "Hypervolume": (our_volume - their_volume) / their_volume,
        **{end: float(error.max()) for end, error in errors.items()},
        "Dominated": _dominated(points, scaled(values(name, designs))),
    }
    furthest = " and ".join(f"f{error.argmax() + 1}" for error in errors.values())
    return Found(
        f"{'complete' if ours['complete'] else 'incomplete'}; hypervolume {our_volume:.5f} (ours) "
        f"and {their_volume:.5f} (theirs, after {theirs['generations']:,} generations); "
        f"ideal and nadir are furthest off in {furthest}",
        figures,
    )


def _dominated(points: np.ndarray, rivals: np.ndarray) -> int:
    """Count the points that a rival matches in every objective and clearly beats in one."""
    return sum(
        bool((rivals[(rivals <= point).all(axis=1)] < point - MARGIN).any()) for point in points
    )
