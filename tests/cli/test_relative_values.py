"""Values such as best+5% in `solve`, in `pick` and on the command line."""

import pytest
from support import solved
from towns import town

import pyomo_vecopt as vo
from pyomo_vecopt.cli import main

approx = pytest.approx


def test_solve_takes_them_as_limits_and_as_a_reference():
    results = solved(town(), priorities={"co2": 1}, limits={"cost": (None, "best+30%")})
    assert results.objectives == approx({"cost": 2600, "co2": 88})
    results = solved(town(), reference={"cost": "best+150%", "co2": "worst-60%"})
    assert results.objectives == approx({"cost": 5000, "co2": 40})


def test_a_limit_on_an_objective_that_is_left_out_is_in_the_prices():
    m, options = town(), {"objectives": ["cost"], "limits": {"co2": (None, "worst-80%")}}
    assert solved(m, prices_in="cost", **options).objectives == approx({"cost": 8000})
    assert m.dual[m.demand] == approx(110)
    vo.pareto_front(m, **options).load(0, prices_in="cost")
    assert m.dual[m.demand] == approx(110)


def test_an_infeasible_model_has_no_best():
    m = town()
    m.made.setub(10)
    results = vo.plugins.VecproxSolver().solve(m, limits={"cost": (None, "best+5%")})
    assert str(results.solver.termination_condition) == "infeasible"


def test_pick_measures_them_on_its_own_points():
    front = vo.pareto_front(town(), points="all")
    assert front.pick(reference={"co2": "best"}, limits={"cost": (None, "best+150%")}) == 1
    with pytest.raises(vo.VecoptError, match="'made.gas.' is no objective"):
        front.pick(limits={"made[gas]": (None, "worst-5%")})
    with pytest.raises(vo.VecoptError, match=r"such as 'best\+5%'"):
        front.pick(limits={"cost": (None, "best+5")})


def test_the_command_line(tmp_path, capsys):
    (model := tmp_path / "m.py").write_text("from towns import town\nmodel = town()\n")
    levels = ["--levels", "co2=worst-20%,50", "--out", str(tmp_path)]
    assert main(["front", str(model), *levels]) == 0
    assert vo.Front.open(tmp_path / "front.json").objectives[:, 1] == approx([80, 50])
    assert main(["solve", str(model), "--limits", "cost=:best+5"]) == 2
    assert "best+5%" in capsys.readouterr().err
