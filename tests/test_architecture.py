"""Imports run one way, in the order that the manual gives."""

import ast
import re
import subprocess
import sys
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import numpy as np
import pytest
from support import make

import pyomo_vecopt as vo
from pyomo_vecopt.engines import choice
from pyomo_vecopt.search import algorithms

ROOT = Path(__file__).parents[1]
SOURCES = [p for p in ROOT.glob("pyomo_vecopt/**/*.py") if p != ROOT / "pyomo_vecopt/__init__.py"]


def imports(path):
    package = ".".join(path.relative_to(ROOT).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from ([*module.split("."), alias.name] for alias in node.names)


def part_of(path):
    return Path(path.relative_to(ROOT).parts[1]).stem


def test_each_part_imports_only_from_those_above_it():
    table = (
        (ROOT / "docs/architecture.md").read_text("utf-8").split("## The parts")[1].split("\n\n")[2]
    )
    cells = "".join(row.split("|")[1] for row in table.splitlines()[2:])
    order = re.findall(r"`(\w+)/?`", cells)
    assert set(order) == {part_of(path) for path in SOURCES}
    backwards = [
        (path.name, name)
        for path in SOURCES
        for name in imports(path)
        if name[0] == "pyomo_vecopt"
        and name[1:2] not in [[part] for part in order[: order.index(part_of(path)) + 1]]
    ]
    assert not backwards


def test_only_algebra_and_engines_import_casadi():
    users = {part_of(path) for path in SOURCES for name in imports(path) if name[0] == "casadi"}
    assert users == {"algebra", "engines"}


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys, pyomo_vecopt; print({'numpy', 'scipy', 'casadi'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_no_modules_import_each_other_in_a_circle():
    modules = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in SOURCES}

    def module_of(name):
        whole, home = ".".join(name), ".".join(name[:-1])
        return next((m for m in (whole, home, f"{home}.__init__") if m in modules), None)

    uses = {name: set(map(module_of, imports(path))) - {None} for name, path in modules.items()}
    assert set(TopologicalSorter(uses).static_order()) == set(modules)


def numbers_in(value):
    """A number or a formula counts once, and a tuple once for each of these."""
    if isinstance(value, ast.Tuple | ast.List):
        return sum(map(numbers_in, value.elts))
    if not isinstance(value, ast.Constant | ast.UnaryOp | ast.BinOp):
        return 0
    kinds = {type(getattr(node, "value", node)) for node in ast.walk(value)}
    return int(bool(kinds & {int, float}) and not kinds & {str, ast.List, ast.Tuple})


def test_the_numbers_that_modules_keep_for_themselves_stay_few():
    statements = [node for path in SOURCES for node in ast.parse(path.read_text("utf-8")).body]
    assigned = [node.value for node in statements if isinstance(node, ast.Assign | ast.AnnAssign)]
    assert 0 < sum(map(numbers_in, assigned)) <= 250


def test_the_tests_mirror_the_package():
    folders = {path.parent.name for path in ROOT.glob("tests/*/test_*.py")}
    assert folders <= {part_of(path) for path in SOURCES}


def example(name):
    blocks = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/extending.md").read_text("utf-8"), re.S
    )
    namespace = {}
    exec(next(block for block in blocks if f" {name}(" in block), namespace)
    return namespace[name]


def test_the_manuals_engine_algorithm_and_view_each_take_one_line(monkeypatch):
    monkeypatch.setitem(choice.ENGINES, "slsqp", example("Slsqp"))
    listed = [algorithms.Algorithm(lambda search: True, example("weighted_sums"))]
    monkeypatch.setattr(algorithms, "ALGORITHMS", listed)
    monkeypatch.setattr(vo.Front, "to_markdown", example("to_markdown"), raising=False)
    model = make([2.0], lambda x: [x[0] ** 2, (x[0] - 1) ** 2])
    front = vo.pareto_front(model, points=5, subsolver="slsqp")
    x = np.linspace(0, 1, 5)  # the minimisers of evenly spaced weights
    assert front.objectives == pytest.approx(np.column_stack([x**2, (1 - x) ** 2]), abs=1e-4)
    assert front.to_markdown().splitlines()[4] == "0.25 | 0.25"
