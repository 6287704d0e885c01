"""CBC and GLPK, as programs that read an MPS file."""

import math
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ...algebra.arrays import Array
from ...errors import VecoptError
from ..base import Duals, Solution, Status
from .driver import FINEST, Driver, Names
from .form import Form


class _Program(Driver):
    """Its `endings` are patterns for its log, of which the first that matches counts."""

    quadratic = False
    complaint: str  # a pattern for the line about an option that it does not take
    _process: Any = None

    @classmethod
    def find(cls, solver: Any) -> Any:
        if isinstance(solver, str):
            return shutil.which(cls.package)
        if hasattr(solver, "config"):
            return solver.config.executable.path()
        return solver.executable() if solver.available(exception_flag=False) else None

    def load(self, form: Form) -> None:
        self._form = form

    def run(self, settings: Mapping[str, Any], start: Array) -> Solution:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            if self.basis is not None:
                (folder / "basis").write_bytes(self.basis)
            found = self._run_in(folder, dict(settings), start)
            if found.x is not None and self._form.is_lp and found.status is Status.SOLVED:
                self.basis, found.vertex = (folder / "final").read_bytes(), True
            return found

    def _run_in(self, folder: Path, settings: dict[str, Any], start: Array) -> Solution:
        raise NotImplementedError

    def _call(self, folder: Path, offset: float, arguments: list[Any]) -> tuple[Solution, str]:
        """How it ended, and its log."""
        (folder / "model.mps").write_text("\n".join(_mps(self._form, offset)))
        streams: dict[str, Any] = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        self._process = subprocess.Popen(
            [self.home, *map(str, arguments)], stdin=subprocess.DEVNULL, **streams
        )
        log = self._process.communicate()[0].decode(errors="replace")
        if complaint := re.search(self.complaint, log):
            raise VecoptError(f"{self.name} refused an option ({complaint[0].strip()}).")
        if self._process.returncode == 0:
            for status, pattern in self.endings.items():
                if words := re.search(pattern, log):
                    return Solution(status, f"{self.name}: {words[0].lower()}"), log
        return Solution(Status.FAILED, f"{self.name}: {' '.join(log.splitlines()[-3:])}"), log

    def stop(self) -> None:
        if self._process is not None:
            self._process.kill()


class Cbc(_Program):
    name, package = "CBC", "cbc"
    names = Names("ratiogap", "seconds", "maxnodes", "maxiterations")
    always = {"timemode": "elapsed", "increment": FINEST}
    tight = dict.fromkeys(["primaltolerance", "dualtolerance", "integertolerance"], FINEST)
    careful = {"presolve": "off", "preprocess": "off"}
    complaint = r"(No match|Short match|Multiple matches) for \S+|.*(is illegal|was provided) for.*"
    endings = {
        Status.TIME_LIMIT: "Stopped on time",
        Status.ITERATION_LIMIT: r"Stopped on (iterations|node|solution)",
        Status.INTERRUPTED: "User ctrl-c",
        Status.SOLVED: "Optimal solution found|Optimal objective",
        Status.UNDECIDED: "infeasible or unbounded",
        Status.DIVERGED: "relaxation unbounded|Problem is unbounded",
        Status.INFEASIBLE: "(relaxation|Problem is|Problem proven) infeasible",
    }

    def _run_in(self, folder: Path, settings: dict[str, Any], start: Array) -> Solution:
        """Its text has eight digits, so the answer is read from its binary file."""
        form, arguments = self._form, ["-import", folder / "model.mps"]
        for name, setting in settings.items():
            arguments += [f"-{name}", *_value(setting)]
        arguments += ["-basisIn", folder / "basis"] * (self.basis is not None)
        arguments += ["-solve", "-saveSolution", folder / "answer"]
        arguments += ["-basisOut", folder / "final"] * form.is_lp
        found, log = self._call(folder, form.offset, arguments)
        if {"log", "loglevel"} & self.options.keys():
            print(log)
        counts = re.findall(r"nodes: +(\d+)|- (\d+) iterations", log)
        found.iterations = int("".join(counts[-1])) if counts else 0
        has_plan = "Objective value:" in log or form.is_lp and found.status is Status.SOLVED
        if not has_plan or not (folder / "answer").exists():
            return found
        # After two counts: the objective, the rows' values and prices, and the columns' values
        numbers, rows = np.fromfile(folder / "answer", offset=8)[1:], len(form.rhs)
        found.x = numbers[2 * rows :][: len(start)]
        if form.is_lp:
            found.duals = Duals(numbers[rows : 2 * rows], start[:0])
        elif bound := re.search(r"Lower bound: +(-?\d+\.\d+)", log):
            found.bound = float(bound[1]) - 1e-3  # it has three decimals
        else:
            closed = found.status is Status.SOLVED and "within gap" not in log
            found.bound = float(form.costs @ found.x) + form.offset if closed else -math.inf
        return found


class Glpk(_Program):
    name, package = "GLPK", "glpsol"
    names = Names("mipgap", "tmlim")
    always, tight = {}, {}
    careful = {"xcheck": "", "nointopt": ""}
    complaint = r"Invalid (option|.* limit|relative mip gap|seed).*"
    endings = {
        Status.TIME_LIMIT: "TIME LIMIT EXCEEDED",
        Status.INFEASIBLE: "HAS NO (PRIMAL |INTEGER )?FEASIBLE SOLUTION",
        Status.DIVERGED: "HAS UNBOUNDED (PRIMAL )?SOLUTION",
        Status.UNDECIDED: "HAS NO DUAL FEASIBLE SOLUTION",
        Status.SOLVED: "OPTIMAL (LP )?SOLUTION FOUND|MIP GAP TOLERANCE REACHED",
    }

    def _run_in(self, folder: Path, settings: dict[str, Any], start: Array) -> Solution:
        """It passes over gains of 1e-7 of the objective, so that is measured from the start."""
        form, arguments = self._form, ["--freemps", folder / "model.mps", "-w", folder / "final"]
        offset = form.offset if settings.get("mipgap") else -float(form.costs @ start)
        if "tmlim" in settings:  # in whole seconds
            settings["tmlim"] = max(math.ceil(float(settings["tmlim"]) - 0.5), 1)
        if form.is_lp:  # its presolver hides how an LP ended
            arguments += ["--nopresol", *["--ini", folder / "basis"] * (self.basis is not None)]
        for name, setting in settings.items():
            arguments += [f"--{name}", *_value(setting)]
        found, log = self._call(folder, offset, arguments)
        if not (folder / "final").exists():
            return found
        lines = [line.split() for line in (folder / "final").read_text().splitlines()]
        (summary,), rows, columns = ([w for w in lines if w[:1] == [kind]] for kind in "sij")
        if summary[4] not in "of":  # optimal, or feasible
            failed = found.status is Status.SOLVED  # then that was only the relaxation
            return Solution(Status.FAILED, "GLPK: no plan") if failed else found
        found.x = np.array([words[-1 - form.is_lp] for words in columns], float)[: len(start)]
        if form.is_lp:
            found.duals = Duals(np.array([words[-1] for words in rows], float), start[:0])
            return found
        value, bounds = float(summary[-1]), re.findall(r">= +(-?\d\.\d+e\S+)", log)
        least = value if summary[4] == "o" else float(bounds[-1]) if bounds else -math.inf
        found.bound = least - 1e-7 * abs(least) - offset + form.offset
        return found


def _value(setting: Any) -> list[Any]:
    """As in Pyomo, an option with no value is a switch."""
    if isinstance(setting, float) and setting.is_integer():
        return [int(setting)]
    return [] if setting is None or setting == "" else [setting]


def _mps(form: Form, offset: float) -> Iterator[str]:
    """The programs read a constant with opposite signs, so it is the cost of a fixed column."""
    yield from ("NAME subproblem FREE", "ROWS", " N cost")
    yield from (f" {'LE'[equal]} r{k}" for k, equal in enumerate(form.equal.tolist()))
    yield "COLUMNS"
    columns = form.matrix.tocsc()
    starts, rows, entries = columns.indptr.tolist(), columns.indices.tolist(), columns.data.tolist()
    for j, (cost, whole) in enumerate(zip(form.costs.tolist(), form.integer.tolist())):
        yield from [" m 'MARKER' 'INTORG'"] * whole
        yield f" x{j} cost {cost}"
        yield from (f" x{j} r{rows[k]} {entries[k]}" for k in range(starts[j], starts[j + 1]))
        yield from [" m 'MARKER' 'INTEND'"] * whole
    yield from (f" one cost {offset}", "RHS")
    yield from (f" rhs r{k} {rhs}" for k, rhs in enumerate(form.rhs.tolist()))
    yield "BOUNDS"
    for j, (lower, upper) in enumerate(zip(form.lower.tolist(), form.upper.tolist())):
        yield f" LO b x{j} {lower}" if math.isfinite(lower) else f" MI b x{j}"
        yield f" UP b x{j} {upper}" if math.isfinite(upper) else f" PL b x{j}"
    yield from (" FX b one 1", "ENDATA", "")
