"""The figures that the manual promises, and those that follow from them.

Gains and slacks are in units of the objectives (docs/promises.md).
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tolerances:
    feasible: float = 1e-6  # the largest violation, beside the limit or the size of its row
    to_a_solver: float = 1e-4  # the same for a start that is repaired: Ipopt's constr_viol_tol
    relaxed: float = 1e-8  # how far Ipopt oversteps a bound: its bound_relax_factor
    gain: float = 1e-6  # a smaller one does not count, and nor does a smaller duality gap
    linear_gain: float = 1e-9  # linear solvers are exact, and a step of 1 in a large sum counts
    global_gain: float = 1e-5  # a spatial branch and bound only ever closes in on its bound
    level: float = 1e-8  # the most that a point may stand above a bound on the objectives
    on_front: float = 1e-7  # of a range: the error that solves leave in a front's values
    resolution: float = 1e-6  # of a range: points that differ by less are one
    nonlinear_resolution: float = 1e-4  # the same for local minima, and for spatial branching
    same_scale: float = 30.0  # a smaller change of scale leaves all these their meaning
    narrowest: float = 1e-3  # a smaller range is measured as this, to stay clear of noise
    vast: float = 1e3  # in units: a larger gain, price or slope is a penalty's or has no end
    tilt: float = 1e-3  # beside the largest weight: one that any solver sees, and no user
    off_bounds: float = 1e-2  # of a size: clear of a pole on a bound, as Ipopt's bound_push is
    beside: float = 1e-3  # of a variable's size: clear of a kink or a saddle, and still local

    # Beside the terms that make a number up, what is left of 0
    last_digits: float = 1e-15  # by a single operation
    few_operations: float = 1e-14
    negligible: float = 1e-13  # by rounding in the data
    rounding: float = 1e-12  # by a long sum or a small factorisation
    on_limit: float = 1e-11  # by a solver in a row at its limit, or in a vertex on its facet
    cancelled: float = 1e-9  # by a solver, in a slope; or by data that were worked out

    @property
    def strict(self) -> float:
        """A violation that gains nothing worth counting."""
        return self.feasible / 1000

    @property
    def slack(self) -> float:
        """What gives a level set an interior."""
        return self.level / 100

    @property
    def wide_slack(self) -> float:
        """Where that is too thin for a barrier method."""
        return self.level * 10

    @property
    def augmentation(self) -> float:
        """The weight that moves off a flat face, and at a smooth end loses about the slack."""
        return 10 * self.gain

    @property
    def least_weight(self) -> float:
        """Beside the largest: with a smaller one, a bound on a sum says nothing of an objective."""
        return 10 * self.augmentation

    @property
    def notable_gap(self) -> float:
        """A smaller one is the solvers' tolerance, which every point has."""
        return 2 * self.global_gain

    @property
    def steepest(self) -> float:
        """A slack at a smooth end is taken to buy at most this many times its root."""
        return 50.0

    def least_gain(self, linear: bool, branches: bool) -> float:
        return self.linear_gain if linear else self.global_gain if branches else self.gain

    def proof_on_a_front(self, linear: bool) -> float:
        """Half of what is promised: 1e-6 of a range if the model is linear, and else 1e-5."""
        return self.resolution * (1 if linear else 10) / 2

    def loss_in_a_check(self, strictly_feasible: bool) -> float:
        """How much worse than a point its own check may end."""
        return self.gain * (10 if strictly_feasible else 1000)


TOL = Tolerances()
