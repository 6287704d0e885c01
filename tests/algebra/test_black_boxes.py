"""External functions and grey boxes, with all, some or none of their derivatives."""

import math
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest
from programs import compiled_function, on_path
from pyomo.contrib.pynumero.interfaces import external_grey_box as grey
from pytest import approx
from scipy.sparse import coo_matrix
from support import make, printed, solved, x_of

import pyomo_vecopt as vo

ESTIMATED = {0: "derivatives", 1: "second derivatives", 2: ""}


def bowls(order, **more):
    """The squared distances from (0, 0) and (1, 0). `order` derivatives are given."""
    parts = [
        lambda x, y, centre: (x - centre) ** 2 + y**2,
        lambda at, fixed: (2 * (at[0] - at[2]), 2 * at[1], -2 * (at[0] - at[2])),
        lambda at, fixed: [2, 0, 2, -2, 0, 2],
    ]
    bowl = pyo.ExternalFunction(*parts[: order + 1])
    m = make([2.0, 2.0], lambda x: [bowl(*x, 0), bowl(*x, 1)], **more)
    m.bowl = bowl
    return m


@pytest.mark.parametrize("order", ESTIMATED)
def test_a_front_of_python_functions(order, tmp_path):
    front = vo.pareto_front(bowls(order), points=7)
    assert front.complete and front.local and not front.convex and len(front) == 7
    assert np.sqrt(front.objectives).sum(axis=1) == approx(1, abs=1e-5)
    front.save(tmp_path / "front.json")
    for shown in str(front), str(vo.Front.open(tmp_path / "front.json")):
        claim = shown.splitlines()[0].partition("only locally efficient")[2]
        assert claim == (f", {ESTIMATED[order]} estimated" if order < 2 else "")


@pytest.mark.parametrize("order", ESTIMATED)
@pytest.mark.parametrize("method", ["auto", "inertial", "projected_gradient"])
def test_solve_says_what_was_estimated(order, method):
    m = bowls(order)
    message = solved(m, method=method).solver.message
    assert "locally" in message and m.x[1].value == approx(0, abs=1e-3)
    assert (f"with {ESTIMATED[order]} estimated" in message) == (order < 2)


def test_one_function_for_all_derivatives_and_arguments_that_are_no_numbers():
    def fgh(arguments, order, fixed):
        label, x, k = arguments
        centre = {"far": [0, 3]}[label][k]
        return (x - centre) ** 2, [0, 2 * (x - centre), 0], None

    bowl = pyo.ExternalFunction(fgh=fgh)
    m = make([5.0], lambda x: [bowl("far", x[0], 0), bowl("far", x[0], 1)])
    solved(m, weights=[1, 2], start="free")
    assert x_of(m) == approx([2], abs=1e-5)


def test_two_functions_of_the_same_arguments_stay_two():
    near, far = (pyo.ExternalFunction(lambda u, c=c: (u - c) ** 2) for c in (0, 1))
    front = vo.pareto_front(make([3.0], lambda x: [near(x[0]), far(x[0])]), points=3)
    assert front.objectives == approx(np.array([[0, 1], [0.25, 0.25], [1, 0]]), abs=1e-4)


def test_a_function_is_only_called_within_the_bounds():
    def law(u):
        assert 2 <= u <= 8
        return math.log(u)

    log = pyo.ExternalFunction(law)
    m = make([2.0], lambda x: [x[0], -log(2 * x[0])], (1, 4), lambda x: [log(x[0] + 1) <= 9])
    front = vo.pareto_front(m, points=5)
    assert front.objectives[:, 1] == approx(-np.log(2 * front.objectives[:, 0]))
    assert front.ideal == approx([1, -math.log(8)], abs=1e-6)


def test_a_branch_that_is_not_taken_is_not_called():
    log = pyo.ExternalFunction(math.log)
    m = make([0.0], lambda x: [x[0], -pyo.Expr_if(x[0] >= 1, log(x[0]), x[0] - 1)], (-1, 3))
    assert vo.pareto_front(m, points=5).ideal == approx([-1, -math.log(3)], abs=1e-6)


def test_a_function_at_the_end_of_a_long_chain():
    def chain(u):
        for _ in range(60):
            u = pyo.sin(u)
        return u

    twice = pyo.ExternalFunction(lambda u: 2 * u)
    m = make([0.2], lambda x: [x[0], -twice(chain(x[0]))], (0, 1))
    assert vo.pareto_front(m, points=3).ideal == approx([0, -2 * chain(1.0)], abs=1e-6)


@pytest.mark.parametrize("kind", [ValueError, RuntimeError])
@pytest.mark.parametrize("calls", [0, 25])
@pytest.mark.parametrize("entry", ["vecprox", "vecprox_ipopt", "front"])
def test_an_exception_comes_back_as_it_is(kind, calls, entry, capfd):
    error, left = kind("the simulator has stopped"), iter(range(calls))

    def simulate(x, y):
        if next(left, None) is None:
            raise error
        return (x - 1) ** 4 + y**2

    m = make([3.0, 3.0], lambda x: [x[0] ** 2 + x[1] ** 2])
    m.simulate = pyo.ExternalFunction(simulate)
    m.g = pyo.Objective(expr=m.simulate(*m.x.values()))
    if entry == "vecprox_ipopt":
        m.f.deactivate()
    before = printed(m)
    with pytest.raises(kind) as raised:
        vo.pareto_front(m) if entry == "front" else pyo.SolverFactory(entry).solve(m)
    assert raised.value is error and printed(m) == before and capfd.readouterr() == ("", "")
    assert len(vo.pareto_front(bowls(2), points=3)) == 3


def test_an_exception_for_fixed_arguments_comes_back_too():
    m = make([-1.0, 1.0], lambda x: [x[1] ** 2])
    m.x[0].fix()
    m.root = pyo.ExternalFunction(math.sqrt)
    m.g = pyo.Objective(expr=m.root(m.x[0]) * m.x[1])
    with pytest.raises(ValueError, match="math domain|nonnegative"):
        vo.pareto_front(m)


def test_a_gradient_of_the_wrong_length_is_named():
    m = make([1.0], lambda x: [x[0] ** 2])
    m.odd = pyo.ExternalFunction(lambda u: u, lambda at, fixed: [1, 2])
    m.g = pyo.Objective(expr=m.odd(m.x[0]))
    with pytest.raises(vo.VecoptError, match="'odd' gave 2 numbers for its gradient.*list of 1"):
        vo.pareto_front(m)


def test_a_missing_library_is_named():
    m = make([1.0], lambda x: [x[0] ** 2])
    m.steam = pyo.ExternalFunction(library="no_such_tables.so", function="steam")
    m.g = pyo.Objective(expr=m.steam(m.x[0]))
    with pytest.raises(vo.VecoptError, match="'steam' needs the library 'no_such_tables.so'"):
        vo.pareto_front(m)


def test_a_function_compiled_from_c(tmp_path):
    library = compiled_function(Path(__file__).parents[1] / "data" / "shifted_square.c", tmp_path)
    m = make([3], lambda x: [x[0] ** 2])
    m.shifted = pyo.ExternalFunction(library=library, function="shifted_square")
    m.g = pyo.Objective(expr=m.shifted(m.x[0]))
    front = vo.pareto_front(m, 5)
    assert len(front) == 5 and np.sqrt(front.objectives).sum(axis=1) == approx(1, abs=1e-5)


@pytest.mark.parametrize("pool", [nullcontext, ThreadPoolExecutor])
def test_the_cube_root_needs_no_library(pool):
    m = make([2.0], lambda x: [x[0]], (1, 27))
    m.cbrt = pyo.ExternalFunction(library=None, function="cbrt")
    m.side = pyo.Expression(expr=-m.cbrt(-m.x[0]) * m.cbrt(8))
    m.g = pyo.Objective(expr=m.side, sense=pyo.maximize)
    with pool() as executor:
        front = vo.pareto_front(m, points=5, report=[m.side], executor=executor)
    assert front.convex and front.ideal == approx([1, 6], abs=1e-6)
    assert front.values(m.side) == approx(2 * np.cbrt(front.objectives[:, 0]))


class Tank(grey.ExternalGreyBoxModel):
    """A square tank: its volume is 4, and the output is its area."""

    def input_names(self):
        return ["side", "height"]

    def output_names(self):
        return ["area"]

    def equality_constraint_names(self):
        return ["volume"]

    def set_input_values(self, values):
        self.a, self.h = values

    def evaluate_outputs(self):
        return np.array([self.a**2 + 4 * self.a * self.h])

    def evaluate_equality_constraints(self):
        return np.array([self.a**2 * self.h - 4])


class SlopedTank(Tank):
    def evaluate_jacobian_outputs(self):
        return coo_matrix([[2 * self.a + 4 * self.h, 4 * self.a]])

    def evaluate_jacobian_equality_constraints(self):
        return coo_matrix([[2 * self.a * self.h, self.a**2]])


class CurvedTank(SlopedTank):
    def set_output_constraint_multipliers(self, values):
        (self.of_area,) = values

    def set_equality_constraint_multipliers(self, values):
        (self.of_volume,) = values

    def evaluate_hessian_outputs(self):
        return self.of_area * coo_matrix([[2, 0], [4, 0]])

    def evaluate_hessian_equality_constraints(self):
        return self.of_volume * coo_matrix([[2 * self.h, 0], [2 * self.a, 0]])


def tank(kind):
    m = pyo.ConcreteModel()
    m.tank = grey.ExternalGreyBoxBlock(external_model=kind())
    for variable in m.tank.inputs.values():
        variable.bounds, variable.value = (0.1, 10), 1
    m.tank.narrow = pyo.Constraint(expr=m.tank.inputs["side"] <= 4)
    m.area = pyo.Objective(expr=m.tank.outputs["area"])
    m.height = pyo.Objective(expr=m.tank.inputs["height"])
    return m


@pytest.mark.parametrize("order, kind", list(enumerate([Tank, SlopedTank, CurvedTank])))
def test_a_grey_box_with_outputs_equalities_and_constraints_of_its_own(order, kind):
    m = tank(kind)
    front = vo.pareto_front(m, points=6)
    area, height = front.objectives.T
    assert front.complete and front.ideal == approx([12, 0.25], rel=1e-6)
    assert area == approx(4 / height + 8 * height**0.5, rel=1e-6)
    assert ("estimated" in str(front)) == (order < 2)
    front.load(-1)
    assert m.tank.inputs["side"].value == approx(4, rel=1e-6)
    m.height.deactivate()
    pyo.assert_optimal_termination(pyo.SolverFactory("vecprox_ipopt").solve(m))
    assert [v.value for v in m.tank.inputs.values()] == approx([2, 1], rel=1e-5)


def test_grey_boxes_that_share_one_model_and_take_the_users_variables():
    m, shared = make([1.0] * 4, lambda x: [x[1] + x[3]], (0.1, 4)), CurvedTank()
    m.tanks = grey.ExternalGreyBoxBlock([0, 2])
    for k, block in m.tanks.items():
        block.set_external_model(shared, inputs=[m.x[k], m.x[k + 1]])
    m.area = pyo.Objective(expr=sum(block.outputs["area"] for block in m.tanks.values()))
    assert vo.pareto_front(m, points=3).ideal == approx([0.5, 24], rel=1e-6)


def test_a_grey_box_that_cannot_be_met_is_named():
    m = tank(SlopedTank)
    m.tank.inputs["height"].bounds = 0.1, 0.2
    m.tank.inputs["side"].setub(3)
    with pytest.raises(vo.VecoptError, match="No feasible point.*'tank.volume'"):
        vo.pareto_front(m)


@pytest.mark.parametrize(
    "options, words", [({"subsolver": "ipopt"}, "'tank' is a grey box"), ({"workers": 2}, "Drop")]
)
def test_where_a_grey_box_cannot_go(options, words):
    on_path(options.get("subsolver"))
    with pytest.raises(vo.VecoptError, match=words):
        vo.pareto_front(tank(Tank), **options)
