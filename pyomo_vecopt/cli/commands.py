"""What `vecprox solve` and `vecprox front` do."""

import argparse
import io
import os
import sys
import traceback
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pyomo.environ as pyo

from ..errors import VecoptError
from ..front import files, storage
from ..front.loading import variable_names
from ..plugins import VERSION
from ..search.pareto import pareto_front
from ..views import tables
from ..views.front import Front
from .model_file import build_model

DONE, ERROR, USAGE, UNFINISHED, INTERRUPTED = 0, 1, 2, 3, 130
EXIT_CODES = (
    "exit codes: 0 done; 1 an error in the model, the options or a file; 2 a wrong command line; "
    "3 no checked optimum, or an incomplete front; 130 interrupted"
)
SHOWN_VARIABLES = 20


def main(argv: Sequence[str] | None = None) -> int:
    try:
        arguments = _parser().parse_args(argv)
    except SystemExit as stop:
        return USAGE if stop.code else DONE
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # names that the console cannot show
    try:
        code = arguments.run(arguments)
        sys.stdout.flush()
        return int(code)
    except KeyboardInterrupt:
        _tell("interrupted")
        return INTERRUPTED
    except BrokenPipeError:  # as after '| head'; without this Python fails again on exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return ERROR
    except Exception as error:
        if arguments.traceback:
            traceback.print_exc()
        if isinstance(error, VecoptError):
            _tell(f"error: {error}")
        else:
            _tell(f"error: {type(error).__name__}: {error} (--traceback shows where)")
        return ERROR


def _tell(message: str) -> None:
    print("vecprox:", *(line.strip() for line in message.splitlines()), file=sys.stderr)


def _solve(arguments: argparse.Namespace) -> int:
    if arguments.out is not None:
        files.check_writable(arguments.out)
    model = build_model(arguments.model, arguments.data, arguments.model_name)
    options = _options(arguments, "method start weights step slack tol max_iter tee")
    results = pyo.SolverFactory("vecprox").solve(model, **options)
    if not pyo.check_optimal_termination(results):
        _print_values("Objectives when the run ended", list((results.objectives or {}).items()))
        _tell(f"{results.solver.termination_condition}: {results.solver.message}")
        return UNFINISHED

    variables = [var for var in model.component_data_objects(pyo.Var) if var.value is not None]
    values = list(zip(variable_names(model, variables), (var.value for var in variables)))
    objectives = list(results.objectives.items())
    if arguments.out is not None:
        tables.write_rows(arguments.out, [("name", "value"), *objectives, *values])
    scope = "globally" if results.convex else "locally"
    print(f"optimal: {results.efficiency.replace('_', ' ')} ({scope})")
    _print_values("Objectives", objectives)
    _print_values("Variables", values[:SHOWN_VARIABLES])
    if len(values) > SHOWN_VARIABLES:
        print(f"  ... and {len(values) - SHOWN_VARIABLES} more; --out FILE.csv writes them all")
    if arguments.out is not None:
        print(f"Wrote {arguments.out}")
    return DONE


def _print_values(title: str, values: list[tuple[str, float]]) -> None:
    if values:
        width = max(len(name) for name, _ in values)
        print(title, *(f"  {name:<{width}}  {value:.8g}" for name, value in values), sep="\n")


def _front(arguments: argparse.Namespace) -> int:
    model = build_model(arguments.model, arguments.data, arguments.model_name)
    options = _options(arguments, "points limits seed workers checkpoint progress")
    if arguments.out is not None:
        _prepare_folder(arguments.out, arguments.checkpoint)
    front = pareto_front(model, **options)
    written = [] if arguments.out is None or not len(front) else _write_front(front, arguments.out)
    print(front)
    for path in written:
        print(f"Wrote {path}")
    if not front.complete:
        _tell("the front is incomplete: a solve failed, or the search was cut short")
    return DONE if front.complete else UNFINISHED


def _prepare_folder(folder: Path, checkpoint: Path | None) -> None:
    """Find out before a long search, not after it, that its result cannot be kept."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise VecoptError(
            f"Cannot make the folder '{folder}': {error.strerror}. Choose another --out."
        ) from error
    for saved in (folder / "front.json", folder / "partial.json"):
        if checkpoint is not None and checkpoint.resolve() == saved.resolve():
            raise VecoptError(f"--out may write '{saved}'. Give the checkpoint another name.")
        files.check_writable(saved)
        if saved.exists():
            storage.read(saved)  # refuses a file that is not ours
            storage.check_replaceable(saved)


def _write_front(front: Front, folder: Path) -> list[Path]:
    stem = folder / "front"
    saved = stem.with_suffix(".json")
    if not front.complete and saved.exists():
        earlier = Front.open(saved)
        if earlier.complete or len(earlier) > len(front):
            _tell(f"'{saved}' holds a fuller front, so it is kept")
            stem = folder / "partial"
    written = []
    writers = {"json": front.save, "csv": front.to_csv, "png": front.plot, "html": front.to_html}
    for ending, write in writers.items():
        path = stem.with_suffix(f".{ending}")
        try:
            write(path)
            written.append(path)
        except VecoptError as error:
            if not isinstance(error.__cause__, ImportError):
                raise
            stale = ", and is from an earlier run" if path.exists() else ""
            _tell(f"'{path}' was not written{stale}. {error}")
    return written


def _options(arguments: argparse.Namespace, names: str) -> dict[str, Any]:
    """Only what the user gave, so that the defaults stay the solver's own."""
    wanted = [*names.split(), "objectives", "time_limit", "subsolver", "subsolver_options"]
    options = {name: value for name in wanted if (value := getattr(arguments, name)) is not None}
    for name in options.keys() & {"limits", "subsolver_options"}:
        options[name] = dict(options[name])
    if "weights" in options:
        options["weights"] = _weights(options["weights"])
    return options


def _weights(given: list[tuple[str, float]]) -> list[float] | dict[str, float]:
    if all(name for name, _ in given):
        return dict(given)
    if any(name for name, _ in given):
        raise VecoptError("Give --weights either all as NAME=W or all as plain numbers.")
    return [weight for _, weight in given]


def _weight(text: str) -> tuple[str, float]:
    name, _, number = text.rpartition("=")
    try:
        return name, float(number)
    except ValueError:
        raise argparse.ArgumentTypeError(f"'{text}' is neither a number nor NAME=NUMBER") from None


def _limit(text: str) -> tuple[str, tuple[float | None, float | None]]:
    name, _, bounds = text.rpartition("=")
    try:
        low, high = (float(bound) if bound.strip() else None for bound in bounds.split(":"))
    except ValueError:
        name = ""
    if not name:
        raise argparse.ArgumentTypeError(f"'{text}' is not like cost=10:50, cost=10: or cost=:50")
    return name, (low, high)


def _setting(text: str) -> tuple[str, Any]:
    key, equals, value = text.partition("=")
    if not key or not equals:
        raise argparse.ArgumentTypeError(f"'{text}' is not like KEY=VALUE")
    for number in (int, float):
        try:
            return key, number(value)
        except ValueError:
            continue
    return key, value


def _points(text: str) -> int | str:
    if text == "all":
        return text
    if text.isdecimal() and int(text) > 0:
        return int(text)
    raise argparse.ArgumentTypeError(f"'{text}' is neither a positive whole number nor 'all'")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> Any:
        self.exit(USAGE, f"vecprox: error: {message}. See '{self.prog} --help'.\n")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="vecprox", description="Solve Pyomo models with several objectives.", epilog=EXIT_CODES
    )
    parser.add_argument("--version", action="version", version=f"pyomo-vecopt {VERSION}")
    commands = parser.add_subparsers(required=True, metavar="{solve,front}")

    add = _command(commands, "solve", _solve, "find one efficient point")
    add("--out", type=Path, metavar="FILE.csv", help="write every objective and variable here")
    add("--method", metavar="NAME", help="such as proximal_point or lexicographic (default: auto)")
    add(
        "--start",
        choices=["auto", "current", "free"],
        help="improve on the variables' values (current), or take them as a guess (free)",
    )
    add("--weights", nargs="+", type=_weight, metavar="W", help="numbers, or NAME=W for each")
    add("--step", type=float, help="the method's step length")
    add("--slack", type=float, help="lexicographic: the relative loss allowed in each objective")
    add("--tol", type=float, help="the stopping tolerance")
    add("--max-iter", type=int, metavar="N", help="the most outer steps")
    add("--tee", action="store_const", const=True, help="print the iteration log")

    add = _command(commands, "front", _front, "find the whole trade-off")
    add("--points", type=_points, metavar="N|all", help="how many (default: 50); all: linear only")
    add("--out", type=Path, metavar="DIR", help="write front.json, .csv, .png and .html here")
    add(
        "--limits",
        action="extend",
        nargs="+",
        type=_limit,
        metavar="NAME=LOW:HIGH",
        help="keep an objective in this range; either end may be left out",
    )
    add("--seed", type=int, metavar="N", help="seeds the restarts on nonconvex models")
    add("--workers", type=int, metavar="N", help="solve in this many processes")
    add("--checkpoint", type=Path, metavar="FILE", help="record each solve here, and resume")
    add(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="show a progress bar (default: on a terminal)",
    )
    return parser


def _command(commands: Any, name: str, run: Any, purpose: str) -> Any:
    """Add a command with the arguments that both take; return the way to add its own."""
    parser = commands.add_parser(
        name,
        help=purpose,
        description=f"{purpose.capitalize()}.",
        usage="%(prog)s MODEL.py [DATA.dat ...] [options]",
        prog=f"vecprox {name}",
        epilog=EXIT_CODES,
    )
    parser.set_defaults(run=run)
    add = parser.add_argument
    add("model", type=Path, metavar="MODEL.py", help="the file that defines the model")
    add("data", type=Path, nargs="*", default=[], metavar="DATA.dat", help="for an AbstractModel")
    add("--model-name", metavar="NAME", help="which model, if the file defines several")
    add("--objectives", nargs="+", metavar="NAME", help="which to use (default: all active ones)")
    add("--time-limit", type=float, metavar="SECONDS", help="stop after this long")
    add("--subsolver", metavar="NAME", help="the Pyomo solver for the subproblems")
    add(
        "--subsolver-options",
        action="extend",
        nargs="+",
        type=_setting,
        metavar="KEY=VALUE",
        help="passed on to the subsolver",
    )
    add("--traceback", action="store_true", help="show where an error arose")
    return parser.add_argument_group(f"options of {name}").add_argument
