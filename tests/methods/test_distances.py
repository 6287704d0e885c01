"""The distances of interior_proximal, against Definition 2.1 of Villacorta and Oliveira.

A proximal distance d on an open convex set S is nonnegative and, for each y in S:
P1, d(., y) is proper, lower semicontinuous, convex and continuously differentiable on S;
P2, it is infinite outside the closure of S, and has a gradient on S only;
P3, it grows without limit far from y; P4, d(y, y) = 0.
"""

import math

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.core.expr.calculus.derivatives import differentiate

import pyomo_vecopt  # noqa: F401  (registers the solver)
from pyomo_vecopt.subproblems.interior import DISTANCES, InteriorStep

approx = pytest.approx
each_distance = pytest.mark.parametrize("name", DISTANCES)

OLD, NEW, OTHER = 10 ** np.random.default_rng(0).uniform(-2, 2, (3, 100))
WHOLE = {  # as the manual gives them, with the terms that the code leaves out
    "entropy": lambda s, t: s * math.log(s / t) - s + t,
    "burg": lambda s, t: s / t - math.log(s / t) - 1,
    "log_quadratic": lambda s, t: t**2 * (s / t - math.log(s / t) - 1 + (s / t - 1) ** 2),
    "barrier": lambda s, t: (math.sqrt(s) - math.sqrt(t)) ** 2 / (2 * math.sqrt(t)),
}


def term(name, s, t):
    """The code's term for one slack, with its constant put back."""
    return DISTANCES[name](float(s), float(t)) - DISTANCES[name](float(t), float(t))


def slope(name, s, t):
    slack = pyo.Var(initialize=float(s))
    slack.construct()
    return differentiate(DISTANCES[name](slack, float(t)), wrt=slack)


@each_distance
def test_p4_each_term_is_least_at_the_old_slack_where_the_manuals_formula_is_zero(name):
    for s, t in zip(NEW, OLD):
        assert term(name, s, t) == approx(WHOLE[name](s, t), rel=1e-6)
        assert term(name, s, t) > 0 and slope(name, t, t) == approx(0, abs=1e-9)


@each_distance
def test_p1_each_term_is_convex_with_a_continuous_slope(name):
    for a, b, t in zip(NEW, OTHER, OLD):
        assert term(name, b, t) > term(name, a, t) + slope(name, a, t) * (b - a)
        step = 1e-5 * a
        for low, high in ((a - step, a), (a, a + step)):
            secant = (term(name, high, t) - term(name, low, t)) / step
            assert secant == approx(slope(name, a, t), rel=1e-2)


@each_distance
def test_p2_each_term_ends_at_the_boundary_with_an_infinite_slope(name):
    for t in OLD[:10]:
        # The entropy's, log(s / t), falls the slowest: by 23 for every ten powers of ten.
        slopes = [slope(name, t * 10.0**-power, t) for power in range(10, 101, 10)]
        assert (np.diff(slopes) < -23).all()
        with pytest.raises(ValueError):
            DISTANCES[name](-1e-9, float(t))


@each_distance
def test_p3_each_term_grows_without_limit(name):
    for t in OLD[:10]:
        assert term(name, 1e12, t) > 1e9


@each_distance
def test_only_the_logarithmic_terms_are_infinite_on_the_boundary(name):
    near, nearer = term(name, 1e-100, 4), term(name, 1e-200, 4)
    if name in ("burg", "log_quadratic"):
        assert nearer > near + 200
    else:
        assert near == nearer == approx({"entropy": 4, "barrier": 1}[name])


@each_distance
def test_no_term_is_a_metric_which_the_definition_does_not_ask(name):
    assert term(name, 1, 4) != approx(term(name, 4, 1))
    assert term(name, 4, 1) > term(name, 4, 2) + term(name, 2, 1)


@pytest.fixture
def distance_from(monkeypatch):
    """Gives d(., y) as the first step from y has it, for the set that `restrict` puts on x."""
    steps, prepare = [], InteriorStep.prepare

    def recorded(self, *arguments):
        steps.append(self.model)
        return prepare(self, *arguments)

    monkeypatch.setattr(InteriorStep, "prepare", recorded)

    def distance(name, y, restrict):
        m = pyo.ConcreteModel()
        m.x = pyo.Var(range(len(y)), initialize=dict(enumerate(y)))
        m.rows = pyo.ConstraintList()
        restrict(m, *m.x.values())
        # The objectives do not depend on x, so only d changes with it.
        m.u = pyo.Var(initialize=5)
        m.f = pyo.Objective([0, 1], rule=lambda m, k: (m.u - k) ** 2)
        options = {"method": "interior_proximal", "distance": name, "step": 1, "max_iter": 1}
        pyo.SolverFactory("vecprox").solve(m, load_solutions=False, **options)
        step = steps[-1]
        (objective,) = step.component_data_objects(pyo.Objective, active=True)

        def at(x):
            m.x.set_values(dict(enumerate(map(float, x))), skip_validation=True)
            for k, slack in step.slack.items():
                slack.set_value(0)
                room = -pyo.value(step.slack_definition[k].body - step.slack_definition[k].upper)
                if room <= 0:
                    return math.inf
                slack.set_value(room)
            return pyo.value(objective) / pyo.value(step.strength)

        return lambda x: at(x) - at(y)

    return distance


def wedge(m, a, b, c):
    """No slack changes along (0, 1, 1)."""
    a.setlb(0)
    m.rows.add(a + b - c <= 2)


def paraboloid(m, a, b, c):
    a.setlb(0)
    m.rows.add((a - 1) ** 2 + (b - c) ** 2 <= 3 + b + c)


@each_distance
@pytest.mark.parametrize("restrict", [wedge, paraboloid])
def test_a_whole_step_has_a_proximal_distance_where_the_slacks_are_concave(
    distance_from, name, restrict
):
    y, rng = np.array([0.5, 0.3, -0.2]), np.random.default_rng(1)
    d = distance_from(name, y.tolist(), restrict)
    points = y + rng.normal(size=(200, 3)) * 10 ** rng.uniform(-3, 0.5, (200, 1))
    inside = [x for x in points if d(x) < math.inf]
    assert 100 < len(inside) < 200
    assert min(map(d, inside)) > 0
    for a, b in zip(inside, inside[1:]):
        assert d((a + b) / 2) < (d(a) + d(b)) / 2
    assert 1e6 < d(y + [0, 1e4, 1e4]) < math.inf


@each_distance
def test_outside_a_disc_the_distance_is_negative_and_not_convex(distance_from, name):
    d = distance_from(name, [1.01, 0], lambda m, a, b: m.rows.add(a**2 + b**2 >= 1))
    assert d([1.01, 0.1]) < 0 and d([1.01, -0.1]) < 0  # and it is zero halfway between them


@each_distance
def test_a_convex_set_with_a_slack_that_is_not_concave_breaks_p1_and_p3(distance_from, name):
    d = distance_from(name, [1], lambda m, a: m.rows.add(pyo.exp(a) >= 1))  # the set a >= 0
    assert d([20]) > (d([10]) + d([30])) / 2
    assert d([30]) < -1e6
