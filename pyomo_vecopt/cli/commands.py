"""What the commands of `vecprox` do."""

import argparse
import io
import os
import sys
import traceback
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pyomo.environ as pyo

from ..errors import VecoptError
from ..formats import is_model_file, read_model
from ..formats.ranking import overridden
from ..front import files
from ..front.variables import variable_names, variables_of
from ..search.alternatives import alternatives
from ..search.pareto import pareto_front
from ..views import summary, tables
from ..views.front import Front
from ..views.labels import gap_notes
from ..views.scene import Scene
from ..views.strands import FEW
from . import folder, notation
from .arguments import options_of, read_arguments
from .console import Exit, tell
from .model_file import build_model


def main(argv: Sequence[str] | None = None) -> int:
    try:
        arguments = read_arguments(sys.argv[1:] if argv is None else argv)
    except SystemExit as stop:
        return Exit.USAGE if stop.code else Exit.DONE
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # names that the console cannot show
    try:
        code = {"solve": _solve, "show": _show}.get(arguments.command, _search)(arguments)
        sys.stdout.flush()
        return code
    except KeyboardInterrupt:
        tell("interrupted")
        return Exit.INTERRUPTED
    except BrokenPipeError:  # as after '| head'; without this Python fails again on exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return Exit.ERROR
    except Exception as error:
        if arguments.traceback:
            traceback.print_exc()
        if isinstance(error, VecoptError):
            tell(f"error: {error}")
        else:
            tell(f"error: {type(error).__name__}: {error} (--traceback shows where)")
        return Exit.ERROR


def _model(arguments: argparse.Namespace, options: dict[str, Any]) -> Any:
    """An MPS or LP file takes `objectives` out of the options."""
    path = arguments.model
    if not is_model_file(path):
        return build_model(path, arguments.data, arguments.model_name)
    if arguments.data or arguments.model_name:
        raise VecoptError(f"'{path}' is one whole model. Leave out data files and --model-name.")
    return read_model(path, dict(map(notation.objective, options.pop("objectives", []))))


def _solve(arguments: argparse.Namespace) -> int:
    if arguments.out is not None:
        files.check_writable(arguments.out)
    options = options_of(arguments)
    model = _model(arguments, options)
    if is_model_file(arguments.model):
        options = overridden(model.solve_options, options)
        if model.solve_options and "priorities" in options:
            _print_values("Priorities", list(options["priorities"].items()))
    results = pyo.SolverFactory("vecprox").solve(model, **options)
    if not pyo.check_optimal_termination(results):
        reached = list((results.objectives or {}).items())
        _print_values("Objectives when the run ended", reached, *gap_notes(results))
        tell(f"{results.solver.termination_condition}: {results.solver.message}")
        return Exit.UNFINISHED

    variables = [var for var in variables_of(model) if var.value is not None]
    values = list(zip(variable_names(model, variables), (var.value for var in variables)))
    objectives = list(results.objectives.items())
    if arguments.out is not None:
        tables.write_rows(arguments.out, [("name", "value"), *objectives, *values])
    print(f"optimal: {results.solver.message}", *gap_notes(results), sep="\n")
    _print_values("Objectives", objectives)
    _print_values("Variables", values[:FEW])
    if len(values) > FEW:
        print(f"  ... and {len(values) - FEW} more; --out FILE.csv writes them all")
    if arguments.out is not None:
        print(f"Wrote {arguments.out}")
    return Exit.DONE


def _print_values(title: str, values: list[tuple[str, float]], *notes: str) -> None:
    if values:
        width = max(len(name) for name, _ in values)
        lines = [f"  {name:<{width}}  {value:.8g}" for name, value in values]
        print(title, *lines, *notes, sep="\n")


def _search(arguments: argparse.Namespace) -> int:
    options, stem = options_of(arguments), arguments.command
    if "known" in options:
        options["known"] = Front.open(options["known"])
    model = _model(arguments, options)
    if arguments.out is not None:
        folder.prepare(arguments.out, arguments.checkpoint, stem)
    search: Any = pareto_front if stem == "front" else partial(alternatives, limits=None)
    front, written = search(model, **options), []
    if arguments.out is not None and len(front):
        written = folder.write_front(front, arguments.out, stem)
    print(front)
    for path in written:
        print(f"Wrote {path}")
    if not front.complete:
        subject = "the front is" if stem == "front" else "the alternatives are"
        tell(f"{subject} incomplete: a solve failed, or the search was cut short")
    return Exit.DONE if front.complete else Exit.UNFINISHED


def _show(arguments: argparse.Namespace) -> int:
    paths = list(dict.fromkeys([arguments.front, *arguments.others]))
    (label, front), *others = zip(_labels(paths), map(Front.open, paths))
    scene = Scene(front._data, dict(others), label)
    wishes = options_of(arguments)
    picked = front.pick(**wishes) if wishes else None
    print(front)
    for other in scene.others:
        print(f"Against '{other.label}': {summary.summary(other.front)}")
    if picked is not None:
        print("Best for these wishes:", *summary.table(front._data, [picked]), sep="\n")
    if len(front):
        out = arguments.out or Path(f"{paths[0].stem}_views")
        folder.make(out)
        for path in folder.write_views(front, scene, out, paths[0].stem, keep=paths):
            print(f"Wrote {path}")
    return Exit.DONE


def _labels(paths: list[Path]) -> list[str]:
    """The shortest that tell the files apart. `front --out` gives them all one name."""
    for labels in [p.stem for p in paths], [p.absolute().parent.name for p in paths]:
        if len(set(labels)) == len(paths):
            return labels
    return list(map(str, paths))
