"""What models written for other purposes contain."""

import math

import pyomo.environ as pyo
import pytest
from pyomo.dae import ContinuousSet, DerivativeVar, Integral
from pyomo.gdp import Disjunction
from pyomo.mpec import Complementarity, complements
from pyomo.network import Arc, Port
from support import make, printed, solve, solved, x_of

import pyomo_vecopt as vo

approx = pytest.approx


@pytest.fixture(params=["linear", "curved"])
def m(request):
    """Either way the sum of the objectives is least at x = (1, 2). Each has its own engine."""
    shape = abs if request.param == "linear" else lambda u: u**2
    return make([5, 6], lambda x: [shape(x[0] - 1), shape(x[1] - 2)])


def lands(m, expected=(1, 2), **options):
    before = printed(m)
    results = solved(m, load_solutions=False, **options)
    assert printed(m) == before
    m.solutions.load_from(results)
    assert x_of(m) == approx(expected, abs=1e-3)
    return results


def test_deactivated_blocks_and_constraints(m):
    m.c.add(m.x[0] >= 4).deactivate()
    m.off = pyo.Block()
    m.off.y = pyo.Var(initialize=0, bounds=(3, 9))
    m.off.row = pyo.Constraint(expr=m.x[1] >= 5)
    m.off.goal = pyo.Objective(expr=-m.x[0])
    m.off.choice = Disjunction(expr=[[m.x[0] <= 0], [m.x[0] >= 9]])
    m.off.deactivate()
    m.c.add(m.x[1] >= m.off.y)  # a variable counts wherever it is declared
    assert list(lands(m, (1, 3)).objectives) == ["f[0]", "f[1]"]


def test_references_count_once(m):
    m.b = pyo.Block([0, 1])
    for j in m.b:
        m.b[j].row = pyo.Constraint(expr=m.x[j] >= 1.5)
    m.rows, m.same = pyo.Reference(m.b[:].row), pyo.Reference(m.x)
    m.goals = pyo.Reference(m.f)
    results = lands(m, (1.5, 2))
    assert len(results.objectives) == len(results.variables) == 2


def test_ports_and_arcs(m):
    m.y = pyo.Var(bounds=(3, 4))
    m.source, m.sink = Port(initialize={"flow": m.y}), Port(initialize={"flow": m.x[0]})
    lands(m.clone())
    m.pipe = Arc(source=m.source, destination=m.sink)
    with pytest.raises(vo.VecoptError, match="'pipe'.*network.expand_arcs"):
        solve(m)
    pyo.TransformationFactory("network.expand_arcs").apply_to(m)
    lands(m, (3, 2))


@pytest.mark.parametrize("power", [1, 2])
def test_units_of_measure(power):
    u = pyo.units
    m = pyo.ConcreteModel()
    m.x = pyo.Var([0, 1], units=u.m, bounds=(0, 5 * u.km), initialize=4000)
    m.least = pyo.Param(initialize=2, units=u.km, mutable=True)
    m.reach = pyo.Constraint(expr=u.convert(m.x[0], u.km) >= m.least)
    m.f = pyo.Objective(expr=u.convert(m.x[0], u.km) ** power)
    m.g = pyo.Objective(expr=(m.x[1] + 3 * u.m) / u.s, sense=pyo.maximize)
    assert lands(m, (2000, 5000)).objectives == approx({"f": 2**power, "g": 5003})


def test_variables_with_no_value_or_in_no_constraint(m):
    m.x[0].value = None
    m.unused = pyo.Var([0, 1], initialize={0: 7}, within=pyo.Integers)
    solved(m)
    assert x_of(m) == approx([1, 2], abs=1e-3)
    assert [v.value for v in m.unused.values()] == [7, None]


def test_constraints_with_nothing_free(m):
    m.y = pyo.Var([0, 1], initialize=0.1)
    m.y.fix()
    m.zero = pyo.Param(mutable=True, initialize=0)
    m.c.add(m.y[0] + 2 * m.y[1] == 0.3)
    m.c.add(pyo.exp(m.y[0]) <= 2)
    m.c.add(m.zero * m.x[0] <= 1)
    m.c.add(pyo.Constraint.Feasible)
    lands(m)
    m.y[0].fix(0.2)
    results = solve(m)
    assert results.solver.termination_condition == "infeasible"
    assert "'c[1]'" in results.solver.message


def test_a_fixed_row_that_holds_to_rounding_in_its_data(m):
    m.y = pyo.Var(range(3), initialize=0.3333333)
    m.y.fix()
    m.c.add(sum(m.y.values()) == 0.9999995)
    lands(m)


def test_fixed_integers_leave_a_continuous_model(m):
    m.on = pyo.Var(within=pyo.Binary)
    m.on.fix(1)
    m.c.add(m.x[0] * m.on >= 3 * m.on)
    assert lands(m, (3, 2)).convex


@pytest.mark.parametrize("copies", [2, 5])
@pytest.mark.parametrize("start", ["current", "free"])
def test_redundant_equalities_even_more_than_variables(m, copies, start):
    for k in range(1, copies + 1):
        m.c.add(k * m.x[1] - k * m.x[0] == k)
    lands(m, start=start)


def test_equalities_that_leave_one_point(m):
    for row in m.x[0] == 3, m.x[1] == 4, m.x[0] + m.x[1] == 7:
        m.c.add(row)
    lands(m, (3, 4))


@pytest.mark.parametrize("huge", [1e10, 1e15, 1e20, 1e30, math.inf])
def test_huge_bounds(m, huge):
    m.x[0].bounds = (-huge, huge)
    m.c.add((-huge, m.x[0] + m.x[1], huge))
    m.c.add((3, m.x[1], huge))
    lands(m, (1, 3))


def test_a_bound_of_1e20_is_no_bound():
    m = make([1, 1], lambda x: [-x[0], x[1] ** 2], (-1e20, 1e20))
    assert solve(m).solver.termination_condition == "unbounded"


@pytest.mark.parametrize("power", [1, 2])
def test_the_scaling_factor_of_a_constraint(power):
    """Unscaled, every point of the box would meet this row within the tolerance."""
    m = make([9, 9], lambda x: [x[0] ** power, x[1] ** power], (0, 10))
    m.c.add(1e-10 * m.x[0] >= 3e-10)
    m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    m.scaling_factor[m.c[1]] = 1e10
    lands(m, (3, 0))


def test_the_scaling_factor_of_a_variable():
    m = make([0, 5], lambda x: [pyo.cosh(1e9 * x[0] - 2) + x[1] ** 2, (x[1] - 1) ** 2])
    m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    m.scaling_factor[m.x[0]] = 1e9
    solved(m, weights=[1, 1])
    assert x_of(m) * [1e9, 1] == approx([2, 0.5], abs=1e-3)


@pytest.mark.parametrize("load", [True, False])
def test_a_block_in_place_of_the_model(m, load):
    outer = pyo.ConcreteModel()
    outer.part = pyo.Block([1])
    outer.part[1].transfer_attributes_from(m)
    block = outer.part[1]
    outer.y = pyo.Var(bounds=(3, 9), initialize=4)
    block.c.add(block.x[1] >= outer.y)
    outer.ignored = pyo.Constraint(expr=block.x[0] >= 4)
    outer.goal = pyo.Objective(expr=-block.x[0])
    results = solved(block, load_solutions=load)
    if not load:
        outer.solutions.load_from(results)
    assert list(results.objectives) == ["part[1].f[0]", "part[1].f[1]"]
    assert [*x_of(block), outer.y.value] == approx([1, 3, 3], abs=1e-3)


@pytest.mark.parametrize("subsolver", [None, "highs", "ipopt"])
def test_awkward_names(subsolver, capsys):

    keys = ["a b", "a,b", "it's", 'say "x"', "100% {é}"]
    m = pyo.ConcreteModel("my model, v2")
    m.add_component("flow rate", x := pyo.Var(keys, bounds=(1, 2), initialize=2))
    m.add_component("cost, $", goals := pyo.Objective(keys, rule=lambda _, k: x[k]))
    names = [goal.name for goal in goals.values()]
    options = {"objectives": names, "weights": dict.fromkeys(names, 1), "subsolver": subsolver}
    results = solved(m, tee=True, load_solutions=False, **options)
    m.solutions.load_from(results)
    assert results.objectives == approx(dict.fromkeys(names, 1), abs=1e-6)
    assert [v.value for v in x.values()] == approx([1] * 5, abs=1e-6)
    assert "optimal" in capsys.readouterr().out


def test_an_objective_list_as_pyaugmecon_users_write_it(m):
    m.obj_list = pyo.ObjectiveList()
    m.obj_list.add(expr=m.f[0].expr)
    m.obj_list.add(expr=-m.f[1].expr, sense=pyo.maximize)
    m.del_component(m.f)
    for objective in m.obj_list.values():
        objective.deactivate()
    assert list(lands(m).objectives) == ["obj_list[1]", "obj_list[2]"]


def test_an_objective_that_is_constant_or_names_another(m):
    m.constant = pyo.Objective(expr=7)
    m.total = pyo.Objective(expr=m.f[0] + m.f[1])
    assert lands(m).objectives["constant"] == 7


def test_a_disjunction_before_and_after_its_transformation():
    m = make([5, 6], lambda x: [abs(x[0] - 1), x[1]], (0, 9))
    m.choice = Disjunction(expr=[[m.x[0] >= 4], [m.x[0] == 1.5]])
    lands(m.clone(), (1.5, 0))
    for name in "gdp.bigm", "gdp.hull":
        lands(pyo.TransformationFactory(name).create_using(m), (1.5, 0))


def test_logic_before_and_after_its_transformation():
    m = pyo.ConcreteModel()
    m.on = pyo.BooleanVar([0, 1])
    m.x = pyo.Var([0, 1], within=pyo.Binary, initialize=1)
    for j in m.on:
        m.on[j].associate_binary_var(m.x[j])
    m.rule = pyo.LogicalConstraint(expr=m.on[0].implies(m.on[1]))
    m.f = pyo.Objective([0, 1], rule=lambda _, j: (m.x[1] - 2 * m.x[0], -m.x[0])[j])
    lands(m.clone(), (1, 1))
    pyo.TransformationFactory("core.logical_to_linear").apply_to(m)
    lands(m, (1, 1))


@pytest.mark.parametrize("kind", ["derivative", "integral", "complementarity", "sos"])
def test_other_components_that_are_not_algebra_yet(m, kind):
    m.t = ContinuousSet(bounds=(0, 1))
    m.y = pyo.Var(m.t, within=pyo.NonNegativeReals)
    m.odd, cure = {
        "derivative": lambda: (DerivativeVar(m.y), "dae.collocation"),
        "integral": lambda: (Integral(m.t, wrt=m.t, rule=lambda m, t: m.y[t]), "dae.collocation"),
        "complementarity": lambda: (
            Complementarity(expr=complements(m.x[0] >= 0, m.x[1] >= 0)),
            "mpec.simple_nonlinear",
        ),
        "sos": lambda: (pyo.SOSConstraint(var=m.y, sos=1), "no bounds"),
    }[kind]()
    with pytest.raises(vo.VecoptError, match=f"'odd.*{cure}"):
        solve(m)


def test_an_integral_once_discretised(m):
    m.t = ContinuousSet(bounds=(0, 1))
    m.y = pyo.Var(m.t, bounds=(3, 4))
    m.area = Integral(m.t, wrt=m.t, rule=lambda m, t: m.y[t])
    pyo.TransformationFactory("dae.finite_difference").apply_to(m, nfe=4)
    m.c.add(m.x[0] >= m.area)
    lands(m, (3, 2))


def test_the_units_of_objectives_reach_the_results(tmp_path):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(units=pyo.units.kg, bounds=(1, 2), initialize=2)
    m.mass, m.flow = pyo.Objective(expr=m.x), pyo.Objective(expr=m.x / pyo.units.s)
    results = solved(m)
    figure = results.plot(tmp_path / "run.png")
    shown = " ".join(axes.get_title() for axes in figure.axes)
    assert "kg" in shown and "kg/s" in shown and "kg/s" in results._repr_html_()
