"""The options of `solve` and `pareto_front`. The manual's reference is generated from them."""

import math
import numbers
import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pyomo.common.config import ConfigDict, ConfigValue

from .errors import VecoptError, suggest

Domain = Callable[[Any], Any]  # raises ValueError with what the value must be

METHOD_NAMES = [
    "auto",
    "proximal_point",
    "forward_backward",
    "inertial",
    "accelerated",
    "proximal_gradient",
    "projected_gradient",
    "interior_proximal",
    "lexicographic",
]
STEP_OPTIONS = ("weights", "step", "inertia", "lipschitz", "inexact", "distance", "tol", "max_iter")
MOST_POINTS = 10_000


@dataclass(frozen=True)
class Relative:
    """An objective's ideal or nadir, moved by a share of its absolute value."""

    end: str  # "best" or "worst"
    percent: float

    def to(self, end: float) -> float:
        """The number meant, given the objective's value at that end."""
        return float(end + abs(end) * self.percent / 100)

    def __repr__(self) -> str:
        return f"'{self.end}{self.percent:+g}%'" if self.percent else f"'{self.end}'"


def number_or_relative(given: Any) -> float | Relative:
    """Raises ValueError with what the value must be."""
    if isinstance(given, Relative):
        return given
    form = r"\s*(best|worst)\s*(?:([+-])\s*([\d.][\d.e+-]*)\s*%\s*)?"
    try:
        if isinstance(given, str) and (parts := re.fullmatch(form, given.lower())):
            return Relative(parts[1], _FINITE(parts[2] + parts[3]) if parts[2] else 0.0)
        return _FINITE(given)
    except ValueError:
        raise ValueError("a finite number, or text such as 'best+5%' or 'worst-20%'") from None


def _such_that(test: Callable[[Any], Any], wanted: str, convert: Domain = lambda x: x) -> Domain:
    def domain(given: Any) -> Any:
        if not test(given):
            raise ValueError(wanted)
        return convert(given)

    return domain


def _number(test: Callable[[float], bool], wanted: str, convert: Domain = float) -> Domain:
    def domain(given: Any) -> Any:
        try:
            number = float(given)  # the pyomo command passes text
        except (TypeError, ValueError):
            raise ValueError(wanted) from None
        if isinstance(given, bool) or not test(number):
            raise ValueError(wanted)
        return convert(given if isinstance(given, numbers.Integral) else number)

    return domain


def _count(least: int, most: float = math.inf) -> Domain:
    wanted = f"a whole number from {least} " + ("up" if math.isinf(most) else f"to {most:,}")
    return _number(lambda n: n.is_integer() and least <= n <= most, wanted, int)


def _one_of(*names: str) -> Domain:
    def domain(given: Any) -> str:
        if not isinstance(given, str) or given not in names:
            raise ValueError(f"a known name. {suggest(given, names).rstrip('.')}")
        return given

    return domain


def _or(domain: Domain, test: Callable[[Any], bool], wanted: str) -> Domain:
    def either(given: Any) -> Any:
        try:
            return given if test(given) else domain(given)
        except ValueError as error:
            raise ValueError(f"{error}, or {wanted}") from None

    return either


def _each(domain: Domain, alone: bool = False) -> Domain:
    """A dict of such values by objective or, with `alone`, also one value for all."""

    def members(given: Any) -> Any:
        if not isinstance(given, Mapping):
            if alone:
                return _or(domain, lambda _: False, "a dict of such by objective name")(given)
            raise ValueError("a dict by objective name")
        checked = {}
        for key, setting in given.items():
            name = getattr(key, "name", key)
            try:
                checked[name] = domain(setting)
            except ValueError as error:
                raise ValueError(f"a dict in which the entry for '{name}' is {error}") from None
        return checked

    return members


def _levels(given: Any) -> list[float | Relative]:
    try:
        listed = [given] if isinstance(given, (str, numbers.Real, Relative)) else list(given)
        return [number_or_relative(level) for level in listed or [None]]
    except (TypeError, ValueError):
        raise ValueError("a list of finite numbers, or of texts such as 'worst-20%'") from None


def _word(word: str) -> Callable[[Any], bool]:
    return lambda given: isinstance(given, str) and given == word


def _is_cone(given: Any) -> bool:
    from .cones import Cone  # this loads NumPy, which importing the package must not

    return isinstance(given, Cone)


def _scheduled(name: str) -> Domain:
    return _or(DOMAINS[name], callable, "a function of the iteration number")


_POSITIVE = _number(lambda x: 0 < x < math.inf, "a positive number")
_NONNEGATIVE = _number(lambda x: 0 <= x < math.inf, "a number from 0 up")
_FLAG = _such_that(
    lambda x: str(x) in ("True", "False", "0", "1"),
    "True or False",
    lambda x: str(x) in ("True", "1"),
)
_FINITE = _number(math.isfinite, "a finite number")
_PATH = _such_that(lambda x: isinstance(x, (str, os.PathLike)), "a path")
_MAPPING = _such_that(lambda x: isinstance(x, Mapping), "a dict")
DOMAINS = {
    "step": _POSITIVE,
    "inertia": _number(lambda x: 0 <= x < 1, "a number from 0 to below 1"),
    "inexact": _NONNEGATIVE,
}


def _config(*entries: tuple[str, Any, Domain | None, str]) -> ConfigDict:
    config = ConfigDict()
    for name, default, domain, description in entries:
        config.declare(name, ConfigValue(default, domain, description))
    return config


_OBJECTIVES = (
    "objectives",
    None,
    None,
    "Objective components or their names, active or not; or `{name: expression}`, where a value "
    "may also be `(expression, pyo.maximize)` or an Objective. By default all active ones in "
    "declaration order or, if none is active, the members of the model's one ObjectiveList.",
)
_CONE = (
    "cone",
    None,
    _such_that(_is_cone, "a cone such as vo.Orthant()"),
    "The order. By default `Orthant()`.",
)
_TIME_LIMIT = (
    "time_limit",
    None,
    _number(lambda x: x >= 0, "a number of seconds"),
    "Seconds of wall-clock time, set-up included. It also stops a subproblem.",
)
_SUBSOLVER = (
    "subsolver",
    None,
    None,
    'What solves the subproblems: `"vecprox_ipopt"`, `"cyipopt"`, `"ipopt"`, or any Pyomo solver '
    "by name or as an object. By default HiGHS for linear models, SCIP for nonlinear integer "
    "ones, and else the embedded Ipopt.",
)
_MIP_GAP = (
    "mip_gap",
    None,
    _NONNEGATIVE,
    "The relative gap at which an integer subproblem may stop. By default 0, or the gap that "
    "`subsolver_options` or the solver object sets.",
)
_PLAIN = (
    "plain",
    False,
    _FLAG,
    "Give every subproblem to the subsolver with its own defaults, with the variables and "
    "constraints unscaled and no shortcut. The checks stay.",
)
_TEE = (
    "tee",
    False,
    _FLAG,
    "Print the strategy, a line for each subproblem with its seconds, purpose and attempts, and "
    "the iterates of `solve`.",
)
_LIMITS = (
    "A dict from the name of an objective, optimised or not, to (low, high). Each is a number, "
    'None, or [relative](fronts.md#relative-limits-and-levels), such as `"best+5%"`.'
)
_LOGFILE = ("logfile", None, _PATH, "A file to write that log to.")
_SUBSOLVER_OPTIONS = ("subsolver_options", None, _MAPPING, "A dict of options for the subsolver.")

SOLVE_CONFIG = _config(
    _OBJECTIVES,
    ("method", "auto", _one_of(*METHOD_NAMES), ", ".join(f'`"{n}"`' for n in METHOD_NAMES) + "."),
    (
        "start",
        "auto",
        _one_of("auto", "current", "free"),
        '`"current"` improves on the variables\' values, moved first to the nearest feasible point '
        'if need be. `"free"` takes them as a guess and returns the compromise. `"auto"` is '
        '`"current"` if they are feasible or a published method is named, and else `"free"`.',
    ),
    _CONE,
    (
        "weights",
        None,
        None,
        "z, for the objectives in minimisation form and their own units: a sequence, a dict by "
        "name, or a function of the iteration number (from 1). It must lie in the dual cone.",
    ),
    (
        "step",
        None,
        _scheduled("step"),
        "The step size, or a function of the iteration number. By default it adapts to the model.",
    ),
    (
        "inertia",
        None,
        _or(_scheduled("inertia"), _word("fista"), "'fista'"),
        'beta in [0, 1), a function of the iteration number, or `"fista"` (`accelerated` only).',
    ),
    (
        "lipschitz",
        None,
        _POSITIVE,
        "L. By default computed if the smooth part is quadratic, else found by backtracking.",
    ),
    (
        "inexact",
        None,
        _scheduled("inexact"),
        "Level-set methods: step n may miss its optimum by `inexact / n**2`, or by `inexact(n)`, "
        "which must be summable. `projected_gradient`: delta in [0, 1).",
    ),
    (
        "distance",
        None,
        _one_of("entropy", "burg", "log_quadratic", "barrier"),
        '`"entropy"`, `"burg"`, `"log_quadratic"` (the default) or `"barrier"`.',
    ),
    (
        "previous",
        None,
        None,
        "The point before the start, for inertia: (variable, value) pairs or a `ComponentMap`.",
    ),
    (
        "reference",
        None,
        _each(number_or_relative),
        'A dict from objective name to the value wanted, such as 400 or `"best+5%"`. Gives the '
        "efficient point that misses these least, or beats them most, each measured against its "
        "range. Objectives left out only break ties.",
    ),
    (
        "limits",
        None,
        _MAPPING,
        f"{_LIMITS} These are hard: if they cannot all be met, the message names those that "
        "conflict.",
    ),
    (
        "priorities",
        None,
        _each(_number(float.is_integer, "a whole number", int)),
        "A dict from objective name to a whole number, higher first; one left out has 0. Equal "
        'priorities are blended by `weights`. It implies `method="lexicographic"`.',
    ),
    (
        "slack",
        None,
        _each(_NONNEGATIVE, alone=True),
        "The relative loss allowed in an earlier objective: a number, or a dict by name.",
    ),
    (
        "absolute_slack",
        None,
        _each(_NONNEGATIVE, alone=True),
        "The same in the objective's own units. With both, the larger holds.",
    ),
    (
        "prices_in",
        None,
        _such_that(
            lambda x: isinstance(getattr(x, "name", x), str),
            "the name of an objective",
            lambda x: getattr(x, "name", x),
        ),
        "The name of an objective. The model's importing `dual` and `rc` Suffixes are filled in "
        "that objective's units.",
    ),
    _MIP_GAP,
    (
        "tol",
        1e-6,
        _NONNEGATIVE,
        "The final check follows two steps in a row no longer than this. "
        "It does not loosen the check.",
    ),
    ("max_iter", 1000, _count(0), "The most steps to take. With 0 the start is only checked."),
    _TIME_LIMIT,
    _TEE,
    _LOGFILE,
    (
        "load_solutions",
        True,
        _FLAG,
        "Load the last feasible iterate. If False, `model.solutions.load_from(results)` does.",
    ),
    (
        "callback",
        None,
        _such_that(callable, "a function of one iterate"),
        "Called with each iterate, the start too, while the model's variables hold it. "
        "Returning True stops the run.",
    ),
    _SUBSOLVER,
    _SUBSOLVER_OPTIONS,
    _PLAIN,
)

FRONT_CONFIG = _config(
    (
        "points",
        50,
        _or(_count(1, MOST_POINTS), _word("all"), "'all'"),
        f'How many points, up to {MOST_POINTS:,}, or `"all"` for a linear or integer model.',
    ),
    _OBJECTIVES,
    _CONE,
    ("limits", None, _MAPPING, _LIMITS),
    _SUBSOLVER,
    _SUBSOLVER_OPTIONS,
    _PLAIN,
    _TIME_LIMIT,
    _TEE,
    _LOGFILE,
    (
        "levels",
        None,
        _each(_levels),
        "`{name: values}`, for all objectives but one: a point for each combination, the best in "
        "that one among those at least that good. Values may be relative. It replaces `points`.",
    ),
    (
        "known",
        None,
        _such_that(lambda x: hasattr(x, "_data"), "a Front"),
        "A `Front` of the same model. Its points are checked, kept and count towards `points`.",
    ),
    (
        "max_error",
        None,
        _POSITIVE,
        "For convex models: stop when `error_bound` is this small. `points` is then the most.",
    ),
    (
        "method",
        None,
        _one_of(*METHOD_NAMES),
        "A published method, to run from `points` spread starts. It takes its own options, `tol` "
        'and `max_iter`. By default `"projected_gradient"` under a variable order, '
        '`"proximal_point"` under a flat cone, and otherwise none.',
    ),
    *[
        (name, None, SOLVE_CONFIG.get(name)._domain, "As for `solve`, with `method`.")
        for name in STEP_OPTIONS
    ],
    _MIP_GAP,
    (
        "report",
        None,
        None,
        "Vars, Expressions or their names, indexed or not. Their values are kept with each point, "
        "and lead every table and view.",
    ),
    ("progress", None, _FLAG, "Show a progress bar. By default on terminals and in notebooks."),
    (
        "restarts",
        None,
        _count(0, MOST_POINTS),
        "How many further starts to spend where convexity is not proved. By default fewer the more "
        "a solve costs, and more where they meet several minima.",
    ),
    ("seed", 0, _count(0), "Seeds the restarts on models not proved convex."),
    ("workers", 1, _count(1, 256), "How many processes solve subproblems, this one included."),
    (
        "executor",
        None,
        _such_that(
            lambda x: hasattr(x, "submit"), "a concurrent.futures.Executor or a Dask client"
        ),
        "A `concurrent.futures.Executor` or a Dask client to solve subproblems on.",
    ),
    (
        "checkpoint",
        None,
        _PATH,
        "A file that records each finished solve. The same call resumes from it.",
    ),
)


def read_options(config: ConfigDict, given: Mapping[str, Any]) -> dict[str, Any]:
    """The defaults and the checked options. Those that are None are left out."""
    options = {name: config[name] for name in config if config[name] is not None}
    for name, setting in given.items():
        if name not in config:
            other = FRONT_CONFIG if config is SOLVE_CONFIG else SOLVE_CONFIG
            owner = "pareto_front()" if config is SOLVE_CONFIG else "solve()"
            cure = f"It belongs to {owner}." if name in other else suggest(name, config)
            raise VecoptError(f"Unknown option '{name}'. {cure}")
        domain = config.get(name)._domain
        if setting is not None:
            try:
                options[name] = domain(setting) if domain else setting
            except ValueError as error:
                wanted = str(error) + "." * (not str(error).endswith("?"))
                raise VecoptError(
                    f"The option {name} is {setting!r}, but it must be {wanted}"
                ) from None
    return options


def by_objective(option: str, given: Mapping[Any, Any], names: Sequence[str]) -> dict[str, Any]:
    """An option's entries by name, where the keys are names or components."""
    named = {getattr(key, "name", key): setting for key, setting in given.items()}
    for name in named:
        if name not in names:
            raise VecoptError(f"{option} names '{name}', not an objective. {suggest(name, names)}")
    return named
