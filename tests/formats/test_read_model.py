"""MPS and LP files: what they mean, and what is refused."""

import gzip
import pickle

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.repn import generate_standard_repn

import pyomo_vecopt as vo
from pyomo_vecopt.formats import source

LP = """\
Minimize multi-objectives
 cost: Priority=2 Weight=1 AbsTol=0 RelTol=0.5
  3 diesel + 8 cells
  + 10
 smoke: Priority=1
  2 diesel
Subject To
 load: diesel + cells >= 10
Bounds
 diesel <= 12
Generals
 cells
End
"""
MPS = """\
NAME island
ROWS
 N cost 2 1 0 0.5
 N smoke 1 1 0 0
 G load
COLUMNS
 diesel cost 3 smoke 2
 diesel load 1
 M 'MARKER' 'INTORG'
 cells cost 8 load 1
 M 'MARKER' 'INTEND'
RHS
 rhs cost -10 load 10
BOUNDS
 UP b diesel 12
 PL b cells
ENDATA
"""
TEXTS = {"lp": LP, "mps": MPS}
ISLAND = (
    {"cost": (1, {"diesel": 3, "cells": 8}, 10), "smoke": (1, {"diesel": 2}, 0)},
    {"load": (10, {"diesel": 1, "cells": 1}, None)},
    {"diesel": (0, 12, False), "cells": (0, None, True)},
)


@pytest.fixture
def read(tmp_path):
    def read(ending, content, objectives=None):
        path = tmp_path / f"model.{ending}"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return vo.read_model(path, objectives)

    return read


def contents(m):
    def terms(expr):
        repn = generate_standard_repn(expr)
        return {x.index(): a for x, a in zip(repn.linear_vars, repn.linear_coefs)}

    return (
        {
            o.name: (int(o.sense), terms(o.expr), generate_standard_repn(o.expr).constant)
            for o in m.component_data_objects(pyo.Objective)
        },
        {name: (row.lb, terms(row.body), row.ub) for name, row in m.rows.items()},
        {name: (x.lb, x.ub, x.is_integer()) for name, x in m.x.items()},
    )


@pytest.mark.parametrize("ending", TEXTS)
@pytest.mark.parametrize(
    "saved",
    [
        str,
        lambda text: text.replace("\n", "\r\n"),
        lambda text: text.replace("\n", "\r"),
        lambda text: text.replace(" ", "\t"),
        lambda text: text.replace("\n ", "\n"),
        lambda text: text.replace("\n", " \n\n  "),
        lambda text: text.lower().rstrip(),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: gzip.compress(text.encode()),
        lambda t: t.replace("\n", "\n* é RHS\n" if "ROWS" in t else "\\ é End\n").encode("latin-1"),
    ],
)
def test_how_a_file_is_saved_changes_nothing(read, ending, saved):
    assert contents(read(ending, saved(TEXTS[ending]))) == ISLAND


def test_the_front_of_a_packed_mop_file(read):
    front = vo.pareto_front(read("MOP.GZ", gzip.compress(MPS.encode())), points=2)
    assert list(front.names) == ["cost", "smoke"]
    assert front.objectives == pytest.approx(np.array([[40, 20], [90, 0]]))


@pytest.mark.parametrize("ending", TEXTS)
@pytest.mark.parametrize("seed", range(5))
def test_what_highs_writes_comes_back(tmp_path, ending, seed):
    rng, highs = np.random.default_rng(seed), highspy.Highs()
    highs.silent()
    ends = [(0, None), (None, None), (None, -2), (-3, 4), (1, 1), (2, None), (0, 1)]
    columns = {f"x{j}": (*end, bool(rng.integers(2))) for j, end in enumerate(ends)}
    costs = dict(zip(columns, rng.integers(1, 9, len(ends)) / -4))
    sides = [(1, None), (None, -1), (2, 2)] + [(-1, 5)] * (ending == "mps")
    rows = {
        f"r{i}": (low, dict(zip(columns, rng.permutation(list(costs.values())))), high)
        for i, (low, high) in enumerate(sides)
    }

    def limits(low, high):
        return -np.inf if low is None else low, np.inf if high is None else high

    for j, (name, (low, high, integer)) in enumerate(columns.items()):
        highs.addCol(costs[name], *limits(low, high), 0, [], [])
        highs.passColName(j, name)
        highs.changeColIntegrality(j, highspy.HighsVarType(int(integer)))
    for i, (name, (low, terms, high)) in enumerate(rows.items()):
        highs.addRow(*limits(low, high), len(terms), range(len(terms)), list(terms.values()))
        highs.passRowName(i, name)
    highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    highs.changeObjectiveOffset(7)
    highs.writeModel(str(tmp_path / f"model.{ending}"))
    objectives, *rest = contents(vo.read_model(tmp_path / f"model.{ending}"))
    assert list(objectives.values()) == [(-1, costs, 7)] and rest == [rows, columns]


@pytest.mark.parametrize(
    "head", ["NAME\nOBJSENSE MAX", "OBJSENSE\n Maximize", "OBJSENS\nMAX", "*SENSE:Maximize\nNAME"]
)
def test_the_spellings_of_the_sense(read, head):
    m = read("mps", MPS.replace("NAME island", head).replace("smoke 1 1", "smoke 1 -1"))
    assert (m.cost.sense, m.smoke.sense) == (pyo.maximize, pyo.minimize)


@pytest.mark.parametrize(
    ("bounds", "column"),
    [
        ("", (0, 1, True)),
        (" LO b cells 2", (2, None, True)),
        (" UP cells -2 $ no set's name", (None, -2, True)),
        (" LO b cells -5\n UP b cells -2", (-5, -2, True)),
        (" UP b cells 1e30", (0, None, True)),
        (" MI cells", (None, None, True)),
        (" FX b cells 1\n BV b cells 1", (1, 1, True)),
    ],
)
def test_the_bounds_of_a_marked_integer(read, bounds, column):
    assert contents(read("mps", MPS.replace(" PL b cells", bounds)))[2]["cells"] == column


@pytest.mark.parametrize(
    ("kind", "width", "ends"),
    [("G", -3, (10, 13)), ("L", 3, (7, 10)), ("E", 3, (10, 13)), ("E", -3, (7, 10))],
)
def test_ranges(read, kind, width, ends):
    text = MPS.replace(" G ", f" {kind} ").replace("RHS", f"RANGES\n r load {width}\nRHS")
    assert contents(read("mps", text))[1]["load"][::2] == ends


def test_fixed_columns_with_spaces_in_names(read):
    text = """\
ROWS
 N  my cost
 L  row 1
COLUMNS
    col 1     my cost   1e-14          row 1     1e18
RHS
              row 1     4
ENDATA
"""
    objectives, rows, _ = contents(read("mps", text))
    assert objectives == {"my cost": (1, {"col 1": 1e-14}, 0)}
    assert rows == {"row 1": (None, {"col 1": 1e18}, 4)}


@pytest.mark.parametrize(
    ("written", "row"),
    [
        ("2diesel-.5e1cells=>1", (1, {"diesel": 2, "cells": -5}, None)),
        ("diesel + 3 + diesel =< 1", (None, {"diesel": 2}, -2)),
        ("-1 <= cells + -2 x[a-b,1] <= 4", (-1, {"cells": 1, "x[a-b,1]": -2}, 4)),
        ("-inf <= cells + 1 <= 4", (None, {"cells": 1}, 3)),
        ("5 >= cells", (None, {"cells": 1}, 5)),
        ("\n+1.0 cells\n= -2", (-2, {"cells": 1}, -2)),
        ("<= 3", (None, {}, 3)),
        ("cells <= 1e30", (None, {"cells": 1}, None)),
    ],
)
def test_the_forms_of_a_row(read, written, row):
    assert contents(read("lp", LP.replace("diesel + cells >= 10", written)))[1]["load"] == row


@pytest.mark.parametrize("name", ["gen", "new-york", "3x", "Na+"])
def test_names_that_gurobi_writes(read, name):
    header = "\\ LP format - for model browsing.\n"
    assert contents(read("lp", header + LP.replace("cells", name)))[2][name] == (0, None, True)


def test_lazy_constraints_are_rows(read):
    lp = LP.replace("Subject To", "Subject To\nLazy Constraints")
    mps = MPS.replace(" G load", "LAZYCONS\n G load")
    assert contents(read("lp", lp)) == contents(read("mps", mps)) == ISLAND


@pytest.mark.parametrize(
    ("ending", "old", "new", "message"),
    [
        ("mps", "ENDATA", "SOS\n S1 s\nENDATA", "17: the section 'SOS'"),
        ("mps", "ENDATA", "QCMATRIX load\nENDATA", "17: the section 'QCMATRIX'"),
        ("mps", "ROWS", "OBJNAME cost\nROWS", "2: the section 'OBJNAME'"),
        ("mps", "ROWS", "OBJSENSE UP\nROWS", "2: 'UP' is no objective sense"),
        ("mps", "ENDATA", "ENDATA\nQUADOBJ", "18: 'QUADOBJ' follows ENDATA"),
        ("mps", "ENDATA\n", "", "16: .* cut short"),
        ("mps", " G load", " G load\n L load", "6: a second row is called 'load'"),
        ("mps", "smoke 1 1 0 0", "smoke 1", "4: 'N smoke 1' is no row"),
        ("mps", "smoke 1 1 0 0", "smoke 1.5 1 0 0", "4: a priority must be whole"),
        ("mps", "diesel load 1", "diesel Load 1", "8: the row 'Load' is not in ROWS"),
        ("mps", "diesel load 1", "diesel cost 1", "8: 'diesel' has a second entry"),
        ("mps", "diesel load 1", "diesel load", "8: .* lacks a field"),
        ("mps", "diesel load 1", "diesel load 1,5", "8: '1,5' stands"),
        ("mps", "diesel load 1", "diesel load nan", "8: 'nan' stands"),
        ("mps", "cells cost", "diesel cost", "10: the column 'diesel' comes again"),
        ("mps", "INTORG", "SOSORG", "9: the marker 'SOSORG'"),
        ("mps", "load 10", "lod 10", "13: the row 'lod'"),
        ("mps", "load 10", "cost 10", "13: the row 'cost' has an entry too many"),
        ("mps", "load 10", "\n other load 10", "14: 'other' starts a second set"),
        ("mps", "UP b diesel", "SC b diesel", "15: the bound 'SC b diesel 12'"),
        ("mps", "UP b diesel", "UP b oil", "15: 'UP b oil 12' bounds no column"),
        ("mps", "PL b cells", "UP b diesel 5", "16: 'diesel' has two different limits"),
        ("lp", "End", "Semi-continuous\n diesel\nEnd", "13: the section 'Semi-continuous'"),
        ("lp", "End", "Binarys\n diesel\nEnd", "13: the section 'Binarys'"),
        ("lp", "Bounds", "User Cuts\n - cells <= 1\nBounds", "9: the section 'User Cuts'"),
        ("lp", "Subject To", "Constraints", "7: the section 'Constraints'"),
        ("lp", "Subject To", "Generals\nSubject To", "8: 'Subject To' follows"),
        ("lp", "End\n", "", "12: .* cut short"),
        ("lp", "End", "End\nBinaries", "14: 'Binaries' stands"),
        ("lp", "Minimize", "Minimze", "1: 'Minimze' stands"),
        ("lp", "2 diesel", "[ diesel ^ 2 ] / 2", r"6: '\[' belongs to a quadratic part"),
        ("lp", "2 diesel", "1e30 diesel", "6: .* counts as infinite"),
        ("lp", ">= 10", "= 1 -> diesel <= 1", "8: '->' belongs to an indicator"),
        ("lp", ">= 10", ">= 10 + cells <= 3", r"8: '\+' stands"),
        ("lp", ">= 10", ">= inf", "8: no value of 'load'"),
        ("lp", "diesel + cells", "diesel-cells", "8: 'diesel-cells' may be a name"),
        ("lp", "diesel + cells", "diesel cells", "8: 'cells' stands"),
        ("lp", "load", "cost", "8: a second row is called 'cost'"),
        ("lp", "diesel <= 12", "Generals <= 12", "11: 'Generals' is both"),
    ],
)
def test_a_fault_is_refused_by_line_and_name(read, ending, old, new, message):
    with pytest.raises(vo.VecoptError, match=f"model.{ending}', line {message}"):
        read(ending, TEXTS[ending].replace(old, new))


@pytest.mark.parametrize("ending", TEXTS)
def test_a_file_cut_anywhere_is_refused(read, ending):
    for length in range(len(TEXTS[ending].rstrip())):
        with pytest.raises(vo.VecoptError):
            read(ending, TEXTS[ending][:length])


def test_files_that_cannot_be_opened(read, monkeypatch):
    with pytest.raises(vo.VecoptError, match="Cannot read"):
        vo.read_model("missing.lp")
    with pytest.raises(vo.VecoptError, match="must end in"):
        read("nl", LP)
    with pytest.raises(vo.VecoptError, match="Cannot unpack"):
        read("lp.gz", gzip.compress(LP.encode())[:-9])
    monkeypatch.setattr(source, "MOST_MEGABYTES", 1)
    with pytest.raises(vo.VecoptError, match="limit of 1 MB"):  # before it meets the broken end
        read("lp.gz", gzip.compress(b" " * 5_000_000)[:-9])


@pytest.mark.parametrize("name", ["x", "rows", "name", "solve_options", "a.b", "co2[eu]", "1"])
def test_an_objective_keeps_any_name(read, name):
    m = pickle.loads(pickle.dumps(read("mps", MPS.replace("smoke", name)).clone()))
    front = vo.pareto_front(m, points=2, limits={name: (None, 10)})
    assert list(front.names) == ["cost", name]
    front.load(0, m)
    assert m.x["diesel"].value == pytest.approx(5)


def test_rows_as_objectives(read, caplog):
    text = LP.replace("Bounds", " land: 4 cells <= 8\nBounds")
    objectives, rows, _ = contents(read("lp", text, ["land"]))
    assert objectives == ISLAND[0] | {"land": (1, {"cells": 4}, 0)} and rows == ISLAND[1]
    objectives, rows, _ = contents(read("lp", text, {"load": pyo.maximize, "cost": None}))
    assert [(k, o[0]) for k, o in objectives.items()] == [("load", -1), ("cost", 1)]
    assert list(rows) == ["land"]
    with pytest.raises(vo.VecoptError, match="less or more of 'load'"):
        read("lp", text, {"load": "up"})
    assert not caplog.text and contents(read("lp", text, "load"))[0]["load"][0] == 1
    assert "The row 'load' is minimised" in caplog.text
    with pytest.raises(vo.VecoptError, match="Did you mean 'land'"):
        read("lp", text, ["lands"])
