"""Each check takes both sides' answers, and raises `Failure` or says what it found.

Objective values arrive in minimisation form.
"""

import moocore
import numpy as np

from benchmarks import accuracy, problems
from benchmarks.problems import Model
from benchmarks.runner import Failure
from models import classic, knapsack, optimal_control

FEASIBILITY = 1e-6
SPOT_CHECKS = 5  # points of a front to solve again
# The joint gain that we may leave. zfista's default tolerance leaves between 1e-7 and 4e-6.
MERIT = 1e-6


def require(condition: bool, complaint: str) -> None:
    if not condition:
        raise Failure(complaint)


def sound_front(answer: dict, count: int | None) -> np.ndarray:
    """Check what each of our fronts must satisfy, and return its points."""
    points = np.array(answer["points"])
    require(answer["complete"], "our front is incomplete")
    require(count in (None, len(points)), f"our front has {len(points)} points, not {count}")
    require(answer["violation"] <= FEASIBILITY, f"we violate a row by {answer['violation']:.1e}")
    require(answer["misreport"] <= 1e-8, "our objective values are not those of our variables")
    require(moocore.is_nondominated(points).all(), "our front has dominated or repeated points")
    return points


def same_front(model: Model, count: int, ours: dict, theirs: dict) -> str:
    """Both fronts reach the same ends, and neither can be improved at a sample of its points."""
    fronts = sound_front(ours, count), np.array(theirs["points"])
    require(len(fronts[1]) == count, f"the other front has {len(fronts[1])} points, not {count}")
    ranges = np.ptp(fronts[1], axis=0)
    ends = np.max(np.abs(fronts[0].min(axis=0) - fronts[1].min(axis=0)) / ranges)
    require(ends <= 1e-4, f"the ends differ by {ends:.1e} of the range")
    sample = np.linspace(0, count - 1, SPOT_CHECKS + 2).astype(int)[1:-1]
    spots = np.vstack([front[np.argsort(front[:, 0])][sample] for front in fronts])
    gains = np.abs(accuracy.joint_gains(problems.build(model), spots, ranges))
    our_gain, their_gain = gains.reshape(2, -1).max(axis=1)
    found = f"off the front by {our_gain:.0e} of the range (ours) and {their_gain:.0e} (theirs)"
    require(our_gain <= 1e-5 and their_gain <= 1e-4, found)
    return f"the same ends; {found}"


def lower_igd(name: str, count: int, ours: dict, theirs: dict) -> str:
    true_front = classic.true_front(name, 2000)
    our_igd = accuracy.igd(sound_front(ours, count), true_front)
    their_igd = accuracy.igd(np.array(theirs["points"]), true_front)
    found = f"IGD {our_igd:.2e} (ours) and {their_igd:.2e} (theirs)"
    require(our_igd < their_igd < 0.02, found)
    return found


def same_accuracy(model: Model, ours: dict, theirs: dict) -> str:
    """From every start, both sides end where the objectives can hardly fall together."""
    our_values, their_values = (_values_at(model, side["x"]) for side in (ours, theirs))
    require(np.allclose(their_values, theirs["values"]), "zfista solved another problem")
    our_gain, their_gain = (_worst_gain(model, values) for values in (our_values, their_values))
    found = f"largest joint gain left {our_gain:.0e} (ours) and {their_gain:.0e} (theirs)"
    require(our_gain <= MERIT and their_gain <= 10 * MERIT, found)
    return found


def _values_at(model: Model, points: list[list[float]]) -> np.ndarray:
    m = problems.build(model)
    values = []
    for point in points:
        m.x.set_values(dict(zip(m.x, point, strict=True)))
        values.append(problems.minimised_values(m))
    return np.array(values)


def _worst_gain(model: Model, values: np.ndarray) -> float:
    if model[0] == "classic.jos1":
        gains = accuracy.jos1_joint_gains(values, model[1].get("l1", False))
    else:
        gains = accuracy.joint_gains(problems.build(model), values, np.ones(values.shape[1]))
    return float(np.abs(gains).max())


def whole_knapsack_front(items: int, ours: dict, theirs: dict) -> str:
    expected = accuracy.knapsack_front(*knapsack.data(items))
    for side, points in (("our", sound_front(ours, None)), ("their", np.array(theirs["points"]))):
        found = {(-round(first), -round(second)) for first, second in points}
        missing, extra = len(expected - found), len(found - expected)
        require(found == expected, f"{side} front lacks {missing} points and has {extra} wrong")
    return f"both have the {len(expected)} points that dynamic programming finds"


def efficient_point(model: Model, ours: dict, theirs: dict) -> str:
    start, point = np.array(ours["start"]), np.array(ours["point"])
    require(np.allclose(start, theirs["start"]), "the two sides had different starts")
    require(ours["start_violation"] <= FEASIBILITY, "the start is not feasible")
    # A plain Ipopt solve is held to its own default tolerance.
    for side, tolerance in ((ours, FEASIBILITY), (theirs, 1e-4)):
        require(side["violation"] <= tolerance, f"a row is off by {side['violation']:.1e}")
    require((point <= start + 1e-8 * np.abs(start)).all(), "an objective got worse")
    gain = abs(accuracy.joint_gains(problems.build(model), point[None], np.abs(point))[0])
    found = f"relative joint gain left {gain:.0e}"
    require(gain <= 1e-5, found)
    return f"feasible and no worse than the start; {found}"


def same_size(ours: dict, theirs: dict) -> str:
    require(ours == theirs, f"we compiled {ours}, but the .nl file has {theirs}")
    return f"both hold {ours['variables']:,} variables"


def cart_fronts(our_count: int, their_count: int, ours: dict, theirs: dict) -> str:
    """Both fronts follow the closed form from end to end."""
    errors = []
    for answer, count in ((ours, our_count), (theirs, their_count)):
        effort, miss = sound_front(answer, count).clip(0).T
        require(miss.min() <= 1e-4 and miss.max() >= 0.99, "an end of the front is missing")
        # In terms of distance travelled, where the front has no vertical tangent.
        errors.append(np.abs(np.sqrt(miss) - np.sqrt(optimal_control.least_miss(effort))).max())
    found = f"at most {max(errors):.0e} m from the closed form"
    require(max(errors) <= 1e-3, found)
    return found


def registered(ours: dict, theirs: dict) -> str:
    require(ours["registered"], "the import does not register the solver")
    require(not theirs["registered"], "Pyomo loads the package itself, which hides its cost")
    return "the import registers the solver"
