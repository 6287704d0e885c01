"""SolverFactory('vecprox_ipopt') as an ordinary single-objective solver."""

import numpy as np
import pyomo.environ as pyo
import pytest
from programs import on_path
from support import make, printed, two_bowls, x_of

import pyomo_vecopt as vo
from pyomo_vecopt.engines.ipopt.compiled import CompiledModel

approx = pytest.approx


def optimal(m, solver=None, **arguments):
    results = (solver or pyo.SolverFactory("vecprox_ipopt")).solve(m, **arguments)
    assert pyo.check_optimal_termination(results), results.solver.message
    return results


def with_suffixes(m):
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT_EXPORT)
    m.ipopt_zL_out = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    m.ipopt_zU_out = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return m


def hs71():
    """Problem 71 of Hock and Schittkowski."""
    return make(
        [1, 5, 5, 1],
        lambda x: [x[0] * x[3] * sum(x[:3]) + x[2]],
        (1, 5),
        lambda x: [pyo.prod(x) >= 25, sum(v**2 for v in x) == 40],
    )


HS71 = [1, 4.742999, 3.821150, 1.379408]


@pytest.fixture
def compilations(monkeypatch):
    made, original = [], CompiledModel.__init__

    def counting(self, *arguments, **keywords):
        made.append(self)
        original(self, *arguments, **keywords)

    monkeypatch.setattr(CompiledModel, "__init__", counting)
    return made


def test_it_is_silent_unless_tee_is_set(capfd):
    m = hs71()
    optimal(m)
    assert x_of(m) == approx(HS71, abs=1e-5)
    assert capfd.readouterr() == ("", "")
    optimal(m, tee=True)
    assert "EXIT: Optimal Solution Found" in capfd.readouterr().out


def test_options_come_by_every_route_and_those_of_a_call_do_not_stay():
    plain, by_attribute = (pyo.SolverFactory("vecprox_ipopt") for _ in range(2))
    by_attribute.options["max_iter"] = 2
    for results in (
        by_attribute.solve(hs71()),
        pyo.SolverFactory("vecprox_ipopt", options={"max_iter": 2}).solve(hs71()),
        plain.solve(hs71(), options={"max_iter": 2}),
        plain.solve(hs71(), options={"OF_max_iter": 2, "halt_on_ampl_error": "yes"}),
        plain.solve(hs71(), options_string="max_iter=2 tol=1e-7"),
    ):
        assert results.solver.termination_condition == "maxIterations"
        assert results.solver.iterations == 2
    assert optimal(hs71(), plain).solver.iterations > 2
    optimal(hs71(), by_attribute, options={"max_iter": 100})


@pytest.mark.parametrize("options", [{"tol": 1}, {"max_iter": 50.0}, {"max_iter": "50"}])
def test_option_values_that_the_executable_takes(options):
    m = hs71()
    optimal(m, options=options)
    assert x_of(m) == approx(HS71, abs=1e-2)


@pytest.mark.parametrize(
    "arguments, words",
    [
        ({"options": {"max_itre": 1}}, "max_itre"),
        ({"options": {"mu_strategy": "fast"}}, "refused an option"),
        ({"max_iter": 1}, "options="),
    ],
)
def test_bad_options(arguments, words):
    with pytest.raises(vo.VecoptError, match=words):
        optimal(hs71(), **arguments)


def test_models_that_it_refuses():
    with pytest.raises(vo.VecoptError, match="several active objectives.*'vecprox'"):
        optimal(two_bowls())
    m = hs71()
    m.x[1].domain = pyo.Integers
    with pytest.raises(vo.VecoptError, match=r"'x\[1\]' integer"):
        optimal(m)


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
@pytest.mark.parametrize("route", ["loaded", "loaded later", "scaled", "ipopt"])
def test_a_multiplier_is_the_objectives_slope_in_the_limit(sense, route):
    """Each x[i] is pulled to 0 and held at a limit b, so that slope is 2 b."""
    m = make(
        [1, -2, 3, 4, -5, 6, -7, 1],
        lambda x: [int(sense) * sum(v**2 for v in x)],
        constraints=lambda x: [
            x[0] >= 1,
            x[1] <= -2,
            x[2] == 3,
            (4, x[3], 9),
            (-9, x[4], -5),
            x[7] <= 8,
        ],
    )
    m.x[5].setlb(6)
    m.x[6].setub(-7)
    m.f[0].sense = sense
    with_suffixes(m)
    if route == "scaled":
        m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
        m.scaling_factor.update([(m.f[0], 10), (m.c[1], 50), (m.c[4], 0.1), (m.x[5], 0.2)])
    if route == "loaded later":
        before = printed(m)
        results = optimal(m, load_solutions=False)
        assert printed(m) == before
        m.solutions.load_from(results)
    else:
        optimal(m, pyo.SolverFactory(on_path("ipopt")) if route == "ipopt" else None)
    assert x_of(m) == approx([1, -2, 3, 4, -5, 6, -7, 0], abs=1e-5)
    slopes = [m.dual[c] for c in m.c.values()] + [m.ipopt_zL_out[m.x[5]], m.ipopt_zU_out[m.x[6]]]
    assert slopes == approx(int(sense) * np.array([2, -4, 6, 8, -10, 0, 12, -14]), abs=1e-5)


def test_multipliers_of_nonlinear_rows_with_variables_on_both_sides_match_ipopt():
    found = []
    for name in "vecprox_ipopt", "ipopt":
        m = with_suffixes(hs71())
        m.c.add(m.x[2] >= m.x[1] - 0.5)
        m.c.add(1.5 == m.x[3])  # noqa: SIM300
        optimal(m, pyo.SolverFactory(on_path(name)))
        found.append([*x_of(m), *(m.dual[c] for c in m.c.values())])
    assert found[0] == approx(found[1], abs=1e-5)


def nested():
    """At first y = 2, z = 3."""
    m = pyo.ConcreteModel()
    m.p = pyo.Param(["target", "power", "high", "cap", "slope"], mutable=True, initialize=10)
    m.p["target"], m.p["power"], m.p["slope"] = 2, 2, 1
    m.shift = pyo.Var()
    m.shift.fix(1)
    m.outer = pyo.Block([1])
    m.outer[1].inner = b = pyo.Block()
    b.y = pyo.Var(bounds=(None, m.p["cap"]), initialize=0)
    b.z = pyo.Var(initialize=0)
    b.miss = pyo.Expression(expr=(b.y - m.p["target"]) ** m.p["power"])
    b.link = pyo.Constraint(expr=b.z == m.p["slope"] * b.y + m.shift)
    m.outer[1].range = pyo.Constraint(expr=pyo.inequality(-m.p["high"], b.z, m.p["high"]))
    m.cost = pyo.Objective(expr=b.miss)
    return m, b


def test_new_numbers_need_no_new_compilation(compilations):
    (m, b), solver = nested(), pyo.SolverFactory("vecprox_ipopt")
    for change, expected in [
        (lambda: None, (2, 3)),
        (lambda: m.p["target"].set_value(4), (4, 5)),
        (lambda: m.shift.fix(2), (4, 6)),
        (lambda: m.p["slope"].set_value(2), (4, 10)),
        (lambda: m.p["high"].set_value(8), (3, 8)),
        (lambda: m.p["cap"].set_value(1), (1, 4)),
        (lambda: m.p["power"].set_value(4), (1, 4)),
        (lambda: m.p["target"].set_value(-9), (-5, -8)),
        (lambda: b.y.setlb(-1), (-1, 0)),
        (lambda: m.cost.set_sense(pyo.maximize), (1, 4)),
    ]:
        change()
        optimal(m, solver)
        assert (b.y.value, b.z.value) == approx(expected, abs=1e-3)
    assert len(compilations) == 1


CHANGES = {
    "fix": (lambda m, b: b.y.fix(5), 6),
    "unfix": (lambda m, b: (m.shift.unfix(), setattr(m.shift, "bounds", (3, 3))), 5),
    "add a row": (lambda m, b: m.add_component("new", pyo.Constraint(expr=b.y >= 3)), 4),
    "rewrite a row": (lambda m, b: b.link.set_value(b.z == 3 * b.y), 6),
    "rewrite a limit": (lambda m, b: m.outer[1].range.set_value((None, b.z, 1)), 1),
    "rewrite the objective": (lambda m, b: m.cost.set_value((b.y + 4) ** 2), -3),
    "rewrite an expression": (lambda m, b: b.miss.set_value((b.y - 7) ** 2), 8),
    "add to an expression": (lambda m, b: setattr(b, "miss", b.miss.expr + 2 * b.y), 2),
    "deactivate": (lambda m, b: (b.link.deactivate(), m.cost.set_value((b.z - 9) ** 2)), 9),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_structural_change_is_seen(change):
    (m, b), solver = nested(), pyo.SolverFactory("vecprox_ipopt")
    optimal(m, solver)
    apply, z = CHANGES[change]
    apply(m, b)
    optimal(m, solver)
    assert b.z.value == approx(z, abs=1e-5)


def test_blocks_switched_off_and_on_between_solves():
    m, solver = make([0], lambda x: [(x[0] - 2) ** 2]), pyo.SolverFactory("vecprox_ipopt")
    m.b = pyo.Block()
    m.b.limit = pyo.Constraint(expr=m.x[0] <= 1)
    for switch, expected in (m.b.activate, 1), (m.b.deactivate, 2), (m.b.activate, 1):
        switch()
        optimal(m, solver)
        assert m.x[0].value == approx(expected, abs=1e-6)


def test_bounds_that_meet_after_compilation():
    """Two copies of one equality and two variables that can still move: one degree of freedom."""
    m = make([0, 0, 0], lambda x: [(x[0] - 3) ** 2 + x[1] ** 2], (-9, 9), lambda x: [sum(x) == 1])
    m.c.add(2 * sum(m.x.values()) == 2)
    solver = pyo.SolverFactory("vecprox_ipopt")
    optimal(m, solver)
    m.x[2].bounds = (0, 0)
    optimal(m, solver)
    assert x_of(m) == approx([2, -1, 0], abs=1e-5)


def test_a_warm_start_saves_iterations():
    m = with_suffixes(hs71())
    m.ipopt_zL_in = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    m.ipopt_zU_in = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    optimal(m)
    from_the_point_alone = optimal(m).solver.iterations
    m.ipopt_zL_in.update(m.ipopt_zL_out)
    m.ipopt_zU_in.update(m.ipopt_zU_out)
    options = {"warm_start_init_point": "yes", "mu_init": 1e-9}
    options.update(warm_start_bound_push=1e-9, warm_start_mult_bound_push=1e-9)
    assert optimal(m, options=options).solver.iterations <= 1 < from_the_point_alone
    assert x_of(m) == approx(HS71, abs=1e-5)


@pytest.mark.parametrize("objectives", [lambda x: [], lambda x: [0], lambda x: [x[0]]])
@pytest.mark.parametrize("copies", [1, 3])
def test_square_and_overdetermined_systems(objectives, copies):
    m = make([1, 1], objectives, (0, None), lambda x: [x[0] ** 2 + x[1] ** 2 == 25])
    for k in range(1, copies + 1):
        m.c.add(k * 4 * m.x[0] == k * 3 * m.x[1])
    optimal(m)
    assert x_of(m) == approx([3, 4], abs=1e-6)


@pytest.mark.parametrize("objectives", [lambda x: [], lambda x: [7]])
def test_a_system_with_nothing_to_minimise_is_given_slopes_of_zero(objectives):
    """Any other slopes, such as what the memory last held, would show in the multipliers."""
    for count in range(20, 60, 5):
        for goal in (lambda x: [1e6 * sum(x[j] for j in range(len(x)))], objectives):
            m = make([3] * count, goal, (None, None), lambda x: [])
            for j in range(count):
                m.c.add(m.x[j] ** 3 == 8)
            m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
            optimal(m)
        assert x_of(m) == approx([2] * count)
        assert list(m.dual.values()) == [0] * count


@pytest.mark.parametrize("copies", [2, 4])
def test_redundant_equalities_do_not_hide_the_objective(copies):
    m = make([0, 0], lambda x: [(x[0] - 3) ** 2 + x[1] ** 2])
    for k in range(1, copies + 1):
        m.c.add(k * m.x[0] + k * m.x[1] == k)
    optimal(m)
    assert x_of(m) == approx([2, -1], abs=1e-5)


def test_inequalities_with_no_objective():
    m = make([5, 5], lambda x: [], constraints=lambda x: [x[0] ** 2 + x[1] ** 2 <= 1])
    optimal(m)
    assert np.linalg.norm(x_of(m)) <= 1 + 1e-7


@pytest.mark.parametrize("limit, condition", [(2, "optimal"), (0, "infeasible")])
def test_every_variable_fixed(limit, condition):
    m = make([1], list, constraints=lambda x: [x[0] <= limit])
    m.x.fix()
    assert pyo.SolverFactory("vecprox_ipopt").solve(m).solver.termination_condition == condition


def test_infeasible_and_unbounded():
    solver = pyo.SolverFactory("vecprox_ipopt")
    m = make([1], list, constraints=lambda x: [x[0] ** 2 <= -1])
    assert solver.solve(m).solver.termination_condition == "infeasible"
    m = make([1], lambda x: [-(x[0] ** 2)])
    assert solver.solve(m).solver.termination_condition == "unbounded"


@pytest.mark.parametrize("options", [{}, {"nlp_scaling_method": "user-scaling"}])
def test_scaling_factors_make_tiny_terms_count(options):
    m = make([0, 0], lambda x: [1e-12 * ((x[0] - 3) ** 2 + x[1] ** 2)])
    m.c.add(1e-12 * m.x[1] >= 2e-12)
    m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    m.scaling_factor.update([(m.f, 1e12), (m.c, 1e12)])
    optimal(m, options=options)
    assert x_of(m) == approx([3, 2], abs=1e-5)
