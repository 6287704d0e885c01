"""Each check takes both sides' answers, and raises `Failure` or says what it found.

Objective values arrive in minimisation form.
"""

import moocore
import numpy as np

from benchmarks import accuracy, problems
from benchmarks.problems import Model
from benchmarks.runner import Failure, Found
from models import classic, optimal_control

FEASIBILITY = 1e-6
SPOT_CHECKS = 5  # points of a front to solve again
# The joint gain that we may leave. zfista's default tolerance leaves between 1e-7 and 4e-6.
MERIT = 1e-6


def require(condition: bool, complaint: str) -> None:
    if not condition:
        raise Failure(complaint)


def real_points(answer: dict) -> np.ndarray:
    """Check that our points are feasible and have the values that we report, and return them."""
    require(answer["violation"] <= FEASIBILITY, f"we violate a row by {answer['violation']:.1e}")
    require(answer["misreport"] <= 1e-8, "our objective values are not those of our variables")
    return np.array(answer["points"])


def sound_front(answer: dict, count: int | None) -> np.ndarray:
    """The same for a front that must be complete, nondominated and of `count` points."""
    points = real_points(answer)
    require(answer["complete"], "our front is incomplete")
    require(count in (None, len(points)), f"our front has {len(points)} points, not {count}")
    require(moocore.is_nondominated(points).all(), "our front has dominated or repeated points")
    return points


def same_ends(ours: np.ndarray, theirs: np.ndarray) -> None:
    apart = np.max(np.abs(ours.min(axis=0) - theirs.min(axis=0)) / np.ptp(theirs, axis=0))
    require(apart <= 1e-4, f"the ends differ by {apart:.1e} of the range")


def same_front(model: Model, count: int, ours: dict, theirs: dict) -> Found:
    """Both fronts reach the same ends, and neither can be improved at a sample of its points."""
    fronts = sound_front(ours, count), np.array(theirs["points"])
    require(len(fronts[1]) == count, f"the other front has {len(fronts[1])} points, not {count}")
    same_ends(*fronts)
    ranges = np.ptp(fronts[1], axis=0)
    sample = np.linspace(0, count - 1, SPOT_CHECKS + 2).astype(int)[1:-1]
    spots = np.vstack([front[np.argsort(front[:, 0])][sample] for front in fronts])
    gains = np.abs(accuracy.joint_gains(problems.build(model), spots, ranges))
    our_gain, their_gain = gains.reshape(2, -1).max(axis=1)
    found = f"off the front by {our_gain:.0e} of the range (ours) and {their_gain:.0e} (theirs)"
    require(our_gain <= 1e-5 and their_gain <= 1e-4, found)
    return Found(f"the same ends; {found}")


def near_true_front(name: str, count: int, ours: dict, theirs: dict) -> Found:
    true_front = classic.true_front(name, 2000)
    our_igd = accuracy.igd(sound_front(ours, count), true_front)
    their_igd = accuracy.igd(np.array(theirs["points"]), true_front)
    found = f"IGD {our_igd:.2e} (ours) and {their_igd:.2e} (theirs)"
    require(max(our_igd, their_igd) < 0.02, found)
    return Found(found, {"IGD": our_igd / their_igd})


def same_accuracy(model: Model, ours: dict, theirs: dict) -> Found:
    """From every start, both sides end where the objectives can hardly fall together."""
    our_values = _values_at(model, ours["x"])
    return _same_accuracy(model, our_values, theirs)


def same_accuracy_as_front(model: Model, ours: dict, theirs: dict) -> Found:
    """The same, where our side chose its own starts. Several may end at one point."""
    points = sound_front(ours, None)
    found = _same_accuracy(model, points, theirs)
    return Found(f"{found.words}; our starts end at {len(points)} distinct points")


def _same_accuracy(model: Model, our_values: np.ndarray, theirs: dict) -> Found:
    their_values = _values_at(model, theirs["x"])
    require(np.allclose(their_values, theirs["values"]), "zfista solved another problem")
    our_gain, their_gain = (_worst_gain(model, values) for values in (our_values, their_values))
    found = f"largest joint gain left {our_gain:.0e} (ours) and {their_gain:.0e} (theirs)"
    require(our_gain <= MERIT and their_gain <= 10 * MERIT, found)
    return Found(found)


def _values_at(model: Model, points: list[list[float]]) -> np.ndarray:
    m = problems.build(model)
    values = []
    for point in points:
        m.x.set_values(dict(zip(m.x, point, strict=True)))
        values.append(problems.minimised_values(m))
    return np.array(values)


def _worst_gain(model: Model, values: np.ndarray) -> float:
    return float(np.abs(accuracy.jos1_joint_gains(values, model[1].get("l1", False))).max())


def efficient_point(model: Model, feasible_start: bool, ours: dict, theirs: dict) -> Found:
    start, point = np.array(ours["start"]), np.array(ours["point"])
    require(np.allclose(start, theirs["start"]), "the two sides had different starts")
    # A plain Ipopt solve is held to its own default tolerance.
    for side, tolerance in ((ours, FEASIBILITY), (theirs, 1e-4)):
        require(side["violation"] <= tolerance, f"a row is off by {side['violation']:.1e}")
    from_feasible = ours["start_violation"] <= FEASIBILITY
    require(from_feasible == feasible_start, "the start is not of the kind that the row names")
    if from_feasible:
        require((point <= start + 1e-8 * np.abs(start)).all(), "an objective got worse")
    gain = abs(accuracy.joint_gains(problems.build(model), point[None], np.abs(point))[0])
    found = f"relative joint gain left {gain:.0e}"
    require(gain <= 1e-5, found)
    return Found(f"feasible{' and no worse than the start' * from_feasible}; {found}")


def cart_fronts(our_count: int, their_count: int, ours: dict, theirs: dict) -> Found:
    """Both fronts follow the closed form from end to end."""
    errors = []
    for answer, count in ((ours, our_count), (theirs, their_count)):
        effort, miss = sound_front(answer, count).clip(0).T
        require(miss.min() <= 1e-4 and miss.max() >= 0.99, "an end of the front is missing")
        # In terms of distance travelled, where the front has no vertical tangent.
        errors.append(np.abs(np.sqrt(miss) - np.sqrt(optimal_control.least_miss(effort))).max())
    found = f"at most {max(errors):.0e} m from the closed form"
    require(max(errors) <= 1e-3, found)
    return Found(found)


def registered(ours: dict, theirs: dict) -> Found:
    require(ours["registered"], "the import does not register the solver")
    require(not theirs["registered"], "Pyomo loads the package itself, which hides its cost")
    return Found("the import registers the solver")
