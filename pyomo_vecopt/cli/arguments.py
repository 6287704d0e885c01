"""The commands' flags, and the options of the functions behind them."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..errors import VecoptError, suggest
from ..plugins import VERSION
from . import notation
from .console import EXIT_CODES, Exit

# Every other argument is an option of the same name.
_OWN = {"command", "model", "data", "model_name", "front", "others", "out", "traceback"}
_DICTS = {"limits", "subsolver_options", "reference", "priorities", "levels"}
_SLACKS = {"slack", "absolute_slack"}
_MANY = {"action": "extend", "nargs": "+"}


def read_arguments(argv: Sequence[str]) -> argparse.Namespace:
    parser, commands = _parser()
    arguments, unknown = parser.parse_known_args(_with_plain_slacks_joined(argv))
    if unknown:
        command, word = commands[arguments.command], unknown[0].partition("=")[0]
        flags = [flag for action in command._actions for flag in action.option_strings]
        cure = (
            suggest(word, flags) if word.startswith("-") else "Give the files before the options."
        )
        command.error(f"unrecognized arguments: {' '.join(unknown)}. {cure}")
    return arguments


def _with_plain_slacks_joined(argv: Sequence[str]) -> list[str]:
    """A plain number is all that a slack takes, so the model's file may follow it."""
    words: list[str] = []
    for word in argv:
        if words[-1:] in (["--slack"], ["--absolute-slack"]) and "=" not in word:
            words[-1] += f"={word}"
        else:
            words.append(word)
    return words


def options_of(arguments: argparse.Namespace) -> dict[str, Any]:
    """Only what the user gave, so that the defaults stay the solver's own."""
    options = {k: v for k, v in vars(arguments).items() if k not in _OWN and v is not None}
    for name, given in options.items():
        if name in _DICTS:
            options[name] = dict(given)
        elif name == "weights":
            options[name] = _by_name_or_plain(name, given)
        elif name in _SLACKS:
            slack = _by_name_or_plain(name, given)
            options[name] = slack if isinstance(slack, dict) else slack[-1]
    return options


def _by_name_or_plain(
    option: str, given: list[tuple[str, float]]
) -> list[float] | dict[str, float]:
    if all(name for name, _ in given):
        return dict(given)
    if any(name for name, _ in given):
        flag = option.replace("_", "-")
        raise VecoptError(f"Give --{flag} either all as NAME=NUMBER or all as plain numbers.")
    return [number for _, number in given]


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> Any:
        sentence = message if message.endswith((".", "?")) else f"{message}."
        self.exit(Exit.USAGE, f"vecprox: error: {sentence} See '{self.prog} --help'.\n")


def _parser() -> tuple[argparse.ArgumentParser, dict[str, Any]]:
    parser = _Parser(
        prog="vecprox", description="Solve Pyomo models with several objectives.", epilog=EXIT_CODES
    )
    parser.add_argument("--version", action="version", version=f"pyomo-vecopt {VERSION}")
    names = "{solve,front,alternatives,show}"
    commands = parser.add_subparsers(required=True, dest="command", metavar=names)
    _solve_flags(_model_command(commands, "solve", "find one efficient point"))
    _front_flags(_model_command(commands, "front", "find the whole trade-off"))
    purpose = "find what else could be built within limits"
    _alternatives_flags(_model_command(commands, "alternatives", purpose))
    purpose = "make the table, picture and page of a saved front"
    _show_flags(_command(commands, "show", purpose, "FRONT.json [OTHER.json ...]").add_argument)
    return parser, commands.choices


def _solve_flags(add: Any) -> None:
    add("--out", type=Path, metavar="FILE.csv", help="write every objective and variable here")
    _reference_flag(add)
    _limits_flag(add, "an objective must stay in this range")
    add("--priorities", **_MANY, type=notation.priority, metavar="NAME=N", help="higher goes first")
    for flag, kind in ("--slack", "relative"), ("--absolute-slack", "absolute"):
        purpose = f"the {kind} loss allowed in an earlier objective: a number, or NAME=S for each"
        add(flag, **_MANY, type=notation.number, metavar="S", help=purpose)
    add(
        "--start",
        choices=["auto", "current", "free"],
        help="improve on the variables' values (current), or take them as a guess (free)",
    )
    _method_flags(add, "such as proximal_point or lexicographic (default: auto)")


def _front_flags(add: Any) -> None:
    purpose = "how many (default: 50); all: linear or integer models"
    add("--points", type=notation.points, metavar="N|all", help=purpose)
    purpose = "in place of --points: one for each of these values of all objectives but one"
    add("--levels", action="append", type=notation.levels, metavar="NAME=V,V,...", help=purpose)
    add("--max-error", type=float, metavar="E", help="convex models: stop at this error bound")
    add("--known", type=Path, metavar="FILE", help="keep this saved front's points, and add others")
    _method_flags(add, "run this published method from spread starts")
    _search_flags(add, "front")


def _alternatives_flags(add: Any) -> None:
    purpose = "Vars and Expressions that are to differ, or sums such as 'power[*,sum]'"
    add("--vary", **_MANY, required=True, metavar="NAME", help=purpose)
    add("--count", type=int, metavar="N", help="how many designs (default: 10)")
    _search_flags(add, "alternatives")


def _search_flags(add: Any, stem: str) -> None:
    add("--report", **_MANY, metavar="NAME", help="Vars and Expressions that lead every view")
    add("--out", type=Path, metavar="DIR", help=f"write {stem}.json, .csv, .png and .html here")
    _limits_flag(add, "keep an objective in this range")
    add("--restarts", type=int, metavar="N", help="further starts, on nonconvex models")
    add("--seed", type=int, metavar="N", help="seeds the restarts on nonconvex models")
    add("--workers", type=int, metavar="N", help="solve in this many processes")
    add("--checkpoint", type=Path, metavar="FILE", help="record each solve here, and resume")
    add(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="show a progress bar (default: on a terminal)",
    )


def _show_flags(add: Any) -> None:
    add("front", type=Path, metavar="FRONT.json", help="a saved front, or a checkpoint")
    purpose = "fronts to draw on the same axes"
    add("others", type=Path, nargs="*", default=[], metavar="OTHER.json", help=purpose)
    purpose = "write FRONT.csv, .png and .html here (default: FRONT_views)"
    add("--out", type=Path, metavar="DIR", help=purpose)
    _reference_flag(add)
    _limits_flag(add, "pick a point with an objective or reported value in this range")


def _reference_flag(add: Any) -> None:
    purpose = "wanted values: the point misses them least, or beats them most"
    add("--reference", **_MANY, type=notation.wish, metavar="NAME=VALUE", help=purpose)


def _limits_flag(add: Any, purpose: str) -> None:
    purpose += "; an end may be left out, or be like best+5%% or worst-20%%"
    add("--limits", **_MANY, type=notation.limit, metavar="NAME=LOW:HIGH", help=purpose)


def _method_flags(add: Any, purpose: str) -> None:
    add("--method", metavar="NAME", help=purpose)
    add(
        "--weights",
        nargs="+",
        type=notation.number,
        metavar="W",
        help="numbers, or NAME=W for each",
    )
    add("--step", type=float, help="the method's step length")
    add("--inertia", metavar="BETA|fista", help="the share of the last step that is repeated")
    add("--lipschitz", type=float, metavar="L", help="the Lipschitz constant of the gradients")
    add("--inexact", type=float, metavar="E", help="how far a step may miss its optimum")
    add("--distance", metavar="NAME", help="for interior_proximal, such as entropy or burg")
    add("--tol", type=float, help="the method's stopping tolerance")
    add("--max-iter", type=int, metavar="N", help="the most steps of the method")


def _command(commands: Any, name: str, purpose: str, files: str) -> Any:
    parser = commands.add_parser(
        name,
        help=purpose,
        description=f"{purpose.capitalize()}.",
        usage=f"%(prog)s {files} [options]",
        prog=f"vecprox {name}",
        epilog=EXIT_CODES,
    )
    parser.add_argument("--traceback", action="store_true", help="show where an error arose")
    return parser


def _model_command(commands: Any, name: str, purpose: str) -> Any:
    """Add a command with the arguments that any solve takes; return the way to add its own."""
    parser = _command(commands, name, purpose, "MODEL [DATA.dat ...]")
    add = parser.add_argument
    add(
        "model", type=Path, metavar="MODEL", help="a .py file; or .mps, .mop or .lp, gzipped or not"
    )
    add("data", type=Path, nargs="*", default=[], metavar="DATA.dat", help="for an AbstractModel")
    add("--model-name", metavar="NAME", help="which model, if the file defines several")
    purpose = "which to use (default: all active ones); a file's row as NAME, NAME=min or NAME=max"
    add("--objectives", nargs="+", metavar="NAME", help=purpose)
    add("--time-limit", type=float, metavar="SECONDS", help="stop after this long")
    purpose = "the relative gap at which an integer subproblem may stop (default: 0)"
    add("--mip-gap", type=float, metavar="GAP", help=purpose)
    add("--subsolver", metavar="NAME", help="the Pyomo solver for the subproblems")
    purpose = "passed on to the subsolver"
    add("--subsolver-options", **_MANY, type=notation.setting, metavar="KEY=VALUE", help=purpose)
    add("--plain", action="store_const", const=True, help="the subsolver's defaults, no shortcuts")
    add("--tee", action="store_const", const=True, help="print a line for each subproblem")
    add("--logfile", metavar="FILE", help="write that log here")
    return parser.add_argument_group(f"options of {name}").add_argument
