"""`embedded_ipopt`: code that names an Ipopt gets the embedded one, and only inside."""

import pyomo.environ as pyo
import pytest
from pytest import approx
from support import two_bowls

import pyomo_vecopt as vo
from pyomo_vecopt.compat import new_interface

NAMES = "ipopt", "ipopt_v2", "ipopt-watertap"
NEW = new_interface("factory").SolverFactory


@pytest.fixture(autouse=True)
def no_programs(monkeypatch):
    monkeypatch.setenv("PATH", "")


def root():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(initialize=3)
    m.cbrt = pyo.ExternalFunction(function="cbrt", library=None)
    m.side = pyo.Constraint(expr=m.cbrt(m.x) == 2)
    return m


def registered():
    return [{name: f.get_class(name) for name in f} for f in (pyo.SolverFactory, NEW)]


@pytest.mark.parametrize("name", NAMES)
def test_each_name_with_hsl_options(name):
    m, options = root(), {"linear_solver": "ma57", "OF_ma57_automatic_scaling": "yes"}
    with vo.embedded_ipopt():
        solver = pyo.SolverFactory(name, options={"nlp_scaling_method": "user-scaling"})
        assert solver.available()
        pyo.assert_optimal_termination(solver.solve(m, options=options))
        assert pyo.value(m.side.body) == approx(2) and m.x.value == approx(8)


def test_the_new_interface():
    m = root()
    with vo.embedded_ipopt():
        NEW("ipopt").solve(m, solver_options={"linear_solver": "ma27"})
    assert m.x.value == approx(8)


def test_ipopt_as_the_subsolver():
    with vo.embedded_ipopt():
        assert vo.pareto_front(two_bowls(), 3, subsolver="ipopt").ideal == approx([0, 0], abs=1e-6)


def test_all_is_restored_after_an_error_and_when_nested():
    before = registered()
    with pytest.raises(KeyError), vo.embedded_ipopt():
        with vo.embedded_ipopt():
            pass
        assert pyo.SolverFactory("ipopt").name == "vecprox_ipopt"
        raise KeyError
    assert registered() == before
    m = root()
    with pytest.raises((OSError, TypeError, AttributeError)):
        m.cbrt.evaluate([8])


def test_a_package_that_registers_its_solver_inside_keeps_it_afterwards():
    class Theirs:
        pass

    try:
        with vo.embedded_ipopt():
            pyo.SolverFactory.register("ipopt-watertap", "theirs")(Theirs)
            assert pyo.SolverFactory("ipopt-watertap").name == "vecprox_ipopt"
        assert pyo.SolverFactory.get_class("ipopt-watertap") is Theirs
    finally:
        pyo.SolverFactory.unregister("ipopt-watertap")
