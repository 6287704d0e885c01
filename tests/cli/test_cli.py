"""The `vecprox` command: finding the model, reporting errors, and keeping results."""

import json
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import cloudpickle
import numpy as np
import pyomo.environ as pyo
import pytest
from fronts import DATA as SAVED
from fronts import make_front, parabola_front, read_csv, study_front

import pyomo_vecopt
from pyomo_vecopt import Front
from pyomo_vecopt.cli import main
from pyomo_vecopt.cli.model_file import build_model
from pyomo_vecopt.solving.results import Results, describe

# The efficient points are 0 <= x <= target.
ABSTRACT = """\
import pyomo.environ as pyo
model = pyo.AbstractModel("café")
model.sites = pyo.Set()
model.target = pyo.Param()
model.x = pyo.Var(initialize=lambda m: 2 * m.target)
model.cost = pyo.Objective(rule=lambda m: m.x**2)
model.fit = pyo.Objective(rule=lambda m: -((m.x - m.target) ** 2), sense=pyo.maximize)
"""
DATA = "set sites := 'Orléans' Bern;\nparam target := 2;\n"
CONCRETE = """\
import pyomo.environ as pyo
m = pyo.ConcreteModel()
m.x = pyo.Var(bounds=(0, 1), initialize=0.5)
m.f = pyo.Objective([1, 2], rule=lambda m, i: (m.x - i + 1) ** 2)
m.g = pyo.Objective(expr=m.x)
m.g.deactivate()
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    folder = tmp_path / "my models"
    folder.mkdir()
    monkeypatch.chdir(folder)
    monkeypatch.setattr(sys, "path", list(sys.path))
    write("abstract.py", ABSTRACT)
    write("data.dat", DATA)
    write("concrete.py", CONCRETE)
    return folder


def write(name, text, encoding="utf-8"):
    Path(name).write_bytes(text.encode(encoding))
    return Path(name)


@pytest.fixture
def search(monkeypatch):
    """Stands in for pareto_front: records its options and gives `search.outcome`."""

    def search(model, **options):
        search.options = options
        if isinstance(search.outcome, BaseException):
            raise search.outcome
        return search.outcome

    search.outcome, search.options = parabola_front(), None
    monkeypatch.setattr("pyomo_vecopt.cli.commands.pareto_front", search)
    return search


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
def test_files_saved_on_windows(encoding):
    script = write("my model.py", ABSTRACT.replace("\n", "\r\n"), encoding)
    data = write("my data.DAT", DATA.replace("\n", "\r\n"), encoding)
    model = build_model(script.absolute(), [data.absolute()])
    assert (model.name, list(model.sites), model.target()) == ("café", ["Orléans", "Bern"], 2)


def test_declared_encoding():
    script = write("old.py", "# coding: cp1252\n" + ABSTRACT, "cp1252")
    assert build_model(script, [Path("data.dat")]).name == "café"


def test_several_data_files_and_json():
    data = [write("a.dat", "set sites := A;"), write("b.json", '{"target": 5}')]
    model = build_model(Path("abstract.py"), data)
    assert (list(model.sites), model.target()) == (["A"], 5)


@pytest.mark.parametrize(
    ("source", "name"),
    [
        ("a = alias = M('right')", None),
        ("a, model = M('wrong'), M('right')", None),
        ("a, model = M('right'), M('wrong')", "a"),
        ("def pyomo_create_model(options, model_options): return M('right')", None),
        ("a = M()\ndef pyomo_modify_instance(instance, **_): instance.name = 'right'", None),
        ("a = M('right')\nif __name__ == '__main__': raise SystemExit", None),
    ],
)
def test_finding_the_model(source, name):
    script = write("m.py", f"from pyomo.environ import ConcreteModel as M\n{source}")
    assert build_model(script, name=name).name == "right"


@pytest.mark.parametrize("statement", ["from beside_it import m", "from .beside_it import m"])
def test_model_imports_its_neighbours(statement):
    Path("a_package").mkdir()
    write("a_package/__init__.py", "")
    write("a_package/beside_it.py", CONCRETE)
    assert build_model(write("a_package/main.py", statement)).x.value == 0.5


def test_rules_travel_without_their_file():
    source = CONCRETE + "def rule(m): return m.x <= 0.75\nm.c = pyo.Constraint(rule=rule)"
    pickled = cloudpickle.dumps(build_model(write("m.py", source)))
    Path("m.py").unlink()
    assert cloudpickle.loads(pickled).c.ub == 0.75


@pytest.mark.parametrize(
    ("command", "content", "message"),
    [
        ("absent.py", "", "Cannot read 'absent.py'"),
        ("data.dat abstract.py", "", "model's .py file first"),
        ("bad.py", "x = 1\ny = (", "'bad.py', line 2: SyntaxError"),
        ("bad.py", "x = 1\nraise ValueError('a\\nb')", "line 2: ValueError: a b"),
        ("bad.py", "raise SystemExit(0)", "called exit(0)"),
        ("bad.py", "x = 1", "defines no model"),
        ("bad.py", "def pyomo_create_model(**_): pass", "returned NoneType"),
        ("bad.py", CONCRETE + "n = m.clone()", "'m', 'n'. Choose one with --model-name"),
        ("bad.py", CONCRETE + "m.c = pyo.Constraint(rule=lambda m: 1 / 0)", "7, building 'c'"),
        ("concrete.py --model-name mm", "", "Did you mean 'm'?"),
        ("concrete.py data.dat", "", "would have no effect"),
        ("concrete.py --objectives f[3]", "", "no objective 'f[3]'"),
        ("concrete.py --out data.dat/a", "", "data.dat/a"),
        ("abstract.py", "", "with no data file, line 5, building 'x'"),
        ("abstract.py absent.dat", "", "Cannot read 'absent.dat'"),
        ("abstract.py concrete.py", "", "must end in"),
        ("abstract.py bad.dat", "param target := 2", "'bad.dat': OSError: Syntax error"),
        ("abstract.py bad.dat", "\n\x81", "(line 2). Save it as UTF-8"),
    ],
)
@pytest.mark.parametrize("verb", ["solve", "front"])
def test_errors_take_one_line(capsys, caplog, verb, command, content, message):
    write("bad.py", content)
    write("bad.dat", content, "latin-1")
    assert main([verb, *command.split()]) == 1
    out, err = capsys.readouterr()
    assert message in err
    assert (out, err.count("\n"), caplog.text) == ("", 1, "")


def test_traceback_on_request(capsys):
    assert main(["solve", str(write("bad.py", "1 / 0", "utf-16")), "--traceback"]) == 1
    assert "    1 / 0" in capsys.readouterr().err


@pytest.mark.parametrize(
    "command",
    [
        "",
        "solve",
        "front m.py --points 0",
        "front m.py --limits cost=1",
        "front m.py --start auto",
        "front m.py --levels 1,2",
        "front m.py --levels co2=1,two",
        "solve m.py --reference 5",
        "solve m.py --priorities cost=1.5",
        "solve m.py --slack much",
        "show",
        "solve m.py --weights heavy",
        "solve m.py --subsolver-options tol",
    ],
)
def test_wrong_command_lines(capsys, command):
    assert main(command.split()) == 2
    assert capsys.readouterr().err.count("\n") == 1


@pytest.mark.parametrize("command", ["--help", "solve --help", "front --help", "show --help"])
def test_help(capsys, command):
    assert main(command.split()) == 0
    assert "exit codes" in capsys.readouterr().out


def test_front_passes_on_only_what_was_given(search):
    assert main(["front", "concrete.py"]) == 0
    assert search.options == {}
    flags = (
        "--points all --limits g=-1e3: f[1]=:2 --seed 0 --workers 2 --checkpoint c.json "
        "--objectives g f --no-progress "
        "--subsolver-options tol=1e-9 max_iter=5 mu_strategy=adaptive"
    )
    assert main(["front", "concrete.py", *flags.split()]) == 0
    assert search.options.pop("objectives") == ["g", "f"]
    assert search.options == {
        "points": "all",
        "limits": {"g": (-1000, None), "f[1]": (None, 2)},
        "seed": 0,
        "workers": 2,
        "checkpoint": Path("c.json"),
        "progress": False,
        "subsolver_options": {"tol": 1e-9, "max_iter": 5, "mu_strategy": "adaptive"},
    }


def test_front_passes_on_what_to_seek_and_report(search):
    parabola_front(3).save("known.json")
    flags = (
        "--mip-gap 0.01 --levels f[1]=1,-2.5,1e3 --known known.json --max-error 1e-3 "
        "--report x --report y[1,a] z --method inertial --weights 1 2 --step 0.5 --tol 1e-4 "
        "--max-iter 7 --inertia fista --lipschitz 2 --inexact 0.1 --distance burg"
    )
    assert main(["front", "concrete.py", *flags.split()]) == 0
    assert len(search.options.pop("known")) == 3
    assert search.options == {
        "mip_gap": 0.01,
        "levels": {"f[1]": [1, -2.5, 1000]},
        "max_error": 1e-3,
        "report": ["x", "y[1,a]", "z"],
        "method": "inertial",
        "weights": [1, 2],
        "step": 0.5,
        "tol": 1e-4,
        "max_iter": 7,
        "inertia": "fista",
        "lipschitz": 2,
        "inexact": 0.1,
        "distance": "burg",
    }


@pytest.fixture
def solver(monkeypatch):
    """Stands in for the solver: records its options, and ends within a gap."""

    def solve(model, **options):
        solver.options = options
        results = Results([1], objectives={"cost": 4.0}, efficiency="within_gap", gap=0.00412)
        describe(results, "vecprox", solver.ending, "As the solver says.", 0.0)
        return results

    solver = SimpleNamespace(solve=solve, ending=pyo.TerminationCondition.optimal)
    monkeypatch.setattr(pyo, "SolverFactory", lambda name: solver)
    return solver


@pytest.mark.parametrize(
    ("command", "options"),
    [
        ("concrete.py", {}),
        ("--slack 0.1 concrete.py --absolute-slack 5", {"slack": 0.1, "absolute_slack": 5}),
        (
            "concrete.py --priorities a=2 b=-1 --slack a=0.1 b=0 --absolute-slack a=3",
            {
                "priorities": {"a": 2, "b": -1},
                "slack": {"a": 0.1, "b": 0},
                "absolute_slack": {"a": 3},
            },
        ),
        (
            "concrete.py --reference f[a=b]=-5e5 --limits g=:400 --mip-gap 0 --logfile run.log",
            {
                "reference": {"f[a=b]": -5e5},
                "limits": {"g": (None, 400)},
                "mip_gap": 0,
                "logfile": "run.log",
            },
        ),
    ],
)
def test_solve_passes_on_only_what_was_given(solver, command, options):
    assert main(["solve", *command.split()]) == 0
    assert solver.options == options


@pytest.mark.parametrize("flag", ["--weights", "--slack", "--absolute-slack"])
def test_named_and_plain_numbers_do_not_mix(capsys, flag):
    assert main(["solve", "concrete.py", flag, "a=1", "2"]) == 1
    assert f"Give {flag} either all as NAME=NUMBER" in capsys.readouterr().err


def test_a_misspelt_flag_gets_the_nearest(capsys):
    assert main(["solve", "concrete.py", "--mipgap=0.1"]) == 2
    assert "Did you mean '--mip-gap'? See 'vecprox solve --help'" in capsys.readouterr().err


def test_solve_prints_the_message_and_the_gap(solver, capsys):
    assert main(["solve", "concrete.py"]) == 0
    assert capsys.readouterr().out.startswith("optimal: As the solver says.\nGap: 0.42%\n")
    solver.ending = pyo.TerminationCondition.maxTimeLimit
    assert main(["solve", "concrete.py"]) == 3
    assert capsys.readouterr().out.endswith("cost  4\nGap: 0.42%\n")


def test_show_needs_no_model(capsys):
    assert main(["show", str(SAVED / "format1" / "two_bowls_front.json")]) == 0
    assert capsys.readouterr().out.startswith((SAVED / "format1/two_bowls_front.txt").read_text())
    written = contents("two_bowls_front_views")
    assert set(written) == {f"two_bowls_front.{ending}" for ending in ("csv", "png", "html")}


@pytest.mark.parametrize(
    ("paths", "labels"),
    [
        (["a/cheap.json", "a/dear.json"], ["cheap", "dear"]),
        (["a/front.json", "b/front.json"], ["a", "b"]),
        (["a/f.json", "b/f.json", "a/g.json"], ["a/f.json", "b/f.json", "a/g.json"]),
    ],
)
def test_show_compares_fronts_under_the_names_of_their_files(capsys, paths, labels):
    for path in map(Path, paths):
        path.parent.mkdir(exist_ok=True)
        parabola_front().save(path)
    assert main(["show", *paths, "--out", "out"]) == 0
    assert f"Against '{Path(labels[1])}': 5 points" in capsys.readouterr().out
    page = next(Path("out").glob("*.html")).read_text("utf-8")
    assert all(f'"label":{json.dumps(str(Path(label)))}' in page for label in labels)


def test_show_picks_a_point(no_pictures, capsys):
    study_front("total").save("study.json")
    wishes = "--reference co2=0 --limits cost=:480000 total=100:"
    assert main(["show", "study.json", *wishes.split()]) == 0
    row = capsys.readouterr().out.partition("Best for these wishes:\n")[2].splitlines()[1]
    assert row.split() == ["3", "475000", "62.5", "107"]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("absent.json", "Cannot read 'absent.json'"),
        ("a.json concrete.py", "'concrete.py' is not a front"),
        ("a.json other.json", "'other' cannot be compared with this one: its objective 'costs'"),
        ("a.json --reference cots=1", "Did you mean 'cost'?"),
        ("a.json --limits cost=2:", "No point of the front has 'cost' >= 2"),
        ("front.csv --out .", "'front.csv' would be written over"),
    ],
)
def test_show_refuses_and_writes_nothing(capsys, command, message):
    for name in "a.json", "front.csv":
        parabola_front().save(name)
    make_front([[0, 0]], ["costs", "pureté"]).save("other.json")
    before = contents(".")
    assert main(["show", *command.split()]) == 1
    assert message in capsys.readouterr().err
    assert contents(".") == before


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


@pytest.fixture
def no_pictures(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    monkeypatch.setitem(sys.modules, "plotly.offline", None)


def test_front_without_plotting_libraries(search, no_pictures, capsys):
    assert main(["front", "concrete.py", "--out", "a/b"]) == 0
    assert set(contents("a/b")) == {"front.json", "front.csv"}
    assert "pip install plotly" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("outcome", "code", "added"),
    [
        (pyomo_vecopt.VecoptError("infeasible"), 1, set()),
        (RuntimeError("unforeseen"), 1, set()),
        (KeyboardInterrupt(), 130, set()),
        (parabola_front(0, complete=False), 3, set()),
        (parabola_front(2, complete=False), 3, {"partial.json", "partial.csv"}),
    ],
)
def test_a_failure_loses_nothing_in_the_folder(search, no_pictures, outcome, code, added):
    main(["front", "concrete.py", "--out", "out"])
    before, search.outcome = contents("out"), outcome
    assert main(["front", "concrete.py", "--out", "out"]) == code
    assert contents("out").items() >= before.items()
    assert contents("out").keys() - before.keys() == added


def test_an_incomplete_front_replaces_a_smaller_one(search, no_pictures):
    for points in (2, 4, 3):
        search.outcome = parabola_front(points, complete=False)
        assert main(["front", "concrete.py", "--out", "."]) == 3
    assert (len(Front.open("front.json")), len(Front.open("partial.json"))) == (4, 3)


def test_a_result_that_could_not_be_kept_is_not_searched_for(search):
    assert main(["front", "concrete.py", "--out", "out", "--checkpoint", "out/front.json"]) == 1
    write("front.json", "someone else's")
    assert main(["front", "concrete.py", "--out", "."]) == 1
    assert search.options is None


def test_real_solve(capsys):
    assert main(["solve", "abstract.py", "data.dat", "--out", "point.csv"]) == 0
    values = {name: float(value) for name, value in read_csv(Path("point.csv"))[1:]}
    assert 0 <= values["x"] <= 2 + 1e-6
    assert values["cost"] == pytest.approx(values["x"] ** 2)
    assert values["fit"] == pytest.approx(-((values["x"] - 2) ** 2))
    assert "optimal: The point is efficient" in capsys.readouterr().out


@pytest.mark.parametrize("weights", [["1", "3"], ["fit=3", "cost=1"]])
def test_real_solve_with_options(weights):
    write("far.py", ABSTRACT.replace("2 * m.target", "10"))
    flags = ["--method", "auto", "--start", "current", "--tol", "1e-8", "--out", "p.csv"]
    assert main(["solve", "far.py", "data.dat", *flags, "--weights", *weights]) == 0
    assert float(dict(read_csv(Path("p.csv")))["x"]) == pytest.approx(1.5, abs=1e-4)


def test_real_solve_of_an_infeasible_model(capsys):
    write("m.py", CONCRETE + "m.c = pyo.Constraint(expr=m.x >= 2)")
    assert main(["solve", "m.py", "--out", "point.csv"]) == 3
    assert capsys.readouterr().err.startswith("vecprox: infeasible: ")
    assert not Path("point.csv").exists()


def run(program, *arguments):
    command = [Path(sys.executable).with_name(program), *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=120)


@pytest.mark.parametrize("flags", [[], ["--workers", "2", "--checkpoint", "run.json"]])
def test_real_front(flags):
    done = run("vecprox", "front", "abstract.py", "data.dat", "--points=7", "--out=a b", *flags)
    assert (done.returncode, done.stderr) == (0, "")
    assert set(contents("a b")) == {"front.json", "front.csv", "front.png", "front.html"}
    front = Front.open("a b/front.json")
    assert len(front) == 7
    np.testing.assert_allclose(np.sqrt(np.abs(front.objectives)).sum(axis=1), 2, atol=1e-5)
    model = build_model(Path("abstract.py"), [Path("data.dat")])
    front.load(3, model)
    assert pyo.value(model.cost) == pytest.approx(front.objectives[3, 0])


def test_real_pyomo_command_needs_no_import():
    write("m.py", CONCRETE.replace("(0, 1), initialize=0.5", "(1, 3), initialize=3"))
    done = run("pyomo", "solve", "--solver=vecprox", "--save-results=results.json", "m.py")
    assert done.returncode == 0, done.stdout + done.stderr
    results = json.loads(Path("results.json").read_text())
    assert results["Solver"][0]["Termination condition"] == "optimal"
    assert results["Solution"][1]["Variable"]["x"]["Value"] == pytest.approx(1, abs=1e-5)
