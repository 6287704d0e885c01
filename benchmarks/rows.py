"""The comparisons and their targets, by the table that shows them."""

from collections.abc import Iterator
from functools import partial

from benchmarks import checks, goals, linear_checks
from benchmarks.engineering import evolution, scores
from benchmarks.goals import Goal
from benchmarks.problems import Model, nl_solver_name, versioned
from benchmarks.runner import Row, Side
from models import re_suite

MIP_GAP = 0.005
JOS1_METHOD = "projected_gradient"


def headline() -> Iterator[Row]:
    quarter = _energy(hours=2190)
    yield _linear("lp_quarter", "energy LP, 2,190 hours", quarter, 12, goals.faster(1.3, 3))
    yield _commitment()
    yield _knapsack()
    yield _nonlinear("case118", "PGLib case118", _grid("case118_ieee"), 50, goals.faster(12, 20))
    yield _nonlinear("portfolio", "100-asset portfolio", _portfolio(100), 50, goals.faster(20, 50))
    recycle = "recycle_flowsheet.build", {}
    yield _nonlinear("flowsheet", "IDAES flowsheet", recycle, 20, goals.faster(5, 10))
    title, grid = "PGLib case1354, no feasible start", _grid("case1354_pegase")
    yield _one_point("solve_case1354", title, grid, False, goals.time_within(2.5, 1.5))
    yield _zdt("zdt3", goals.faster(3, 5))


def more() -> Iterator[Row]:
    lean = goals.faster(1.2, 3), goals.memory_within(1.5)
    yield _linear("lp_year", "energy LP, 8,760 hours", _energy(hours=8760), 12, *lean, slow=True)
    district = "district_heating.build", {}
    yield _linear("lp_oemof", "oemof.solph, 720 hours", district, 10, goals.faster(1.3, 3))
    yield _commitment_week()
    grid = _grid("case500_goc")
    yield _nonlinear("case500", "PGLib case500", grid, 20, goals.faster(8, 20), repeats=1)
    dense = _portfolio(400)
    yield _one_point("solve_portfolio", "400-asset portfolio", dense, True, goals.time_within(3))
    yield _many_starts(JOS1_METHOD)
    yield _two_starts("jos1_l1", "JOS1 + l1", ("classic.jos1", {"n": 100, "l1": True}), -2, 4)
    yield from _two_workers()
    yield from _scaling()
    yield _importing()


def engineering() -> Iterator[Row]:
    points = 100
    for name, problem in re_suite.PROBLEMS.items():
        count = evolution.objective_count(name)
        yield Row(
            name.lower(),
            f"{name}, {problem.title}, {count} objectives",
            f"{versioned('pymoo')} NSGA-{'II' if count < evolution.MANY else 'III'}",
            _front(("re_suite.build", {"name": name}), points=points),
            Side("evolution.engineering_front", {"name": name, "population": points}),
            partial(scores.score, name),
            [
                goals.at_least("Points", "{:g}", points),
                goals.at_least("Hypervolume", "{:+.2%}", 0),
                goals.at_most("Ideal", "{:.1%}", 0.05),
                goals.at_most("Nadir", "{:.1%}", 0.05),
                goals.at_most("Dominated", "{:g}", 0),
            ],
            most_repeats=1,
            allowance=10,
        )


TABLES = {"headline": headline, "more": more, "engineering": engineering}


def _energy(**arguments: int) -> Model:
    return "energy.build", arguments


def _portfolio(assets: int) -> Model:
    return "dense_portfolio.build", {"assets": assets}


def _grid(case: str) -> Model:
    return "power_flow.build", {"case": case}


# For each nonlinear model, the objective that a loop optimises and the one that it limits
_ROLES = {
    "dense_portfolio.build": {"objective": "variance", "bounded": "expected_return"},
    "power_flow.build": {"objective": "obj", "bounded": "generation"},
    "recycle_flowsheet.build": {"objective": "purity", "bounded": "duty"},
}


def _front(model: Model, **options: object) -> Side:
    return Side("vecopt.front", {"model": model, **options}, options.get("workers", 1))


def _beside_highs(model: Model, **options: object) -> tuple[str, Side, Side]:
    """Return the peer's name and both sides, which get the same options."""
    loop = Side("highs_loop.front", {"model": model, **options})
    return f"epsilon loop, {versioned('highspy')}", _front(model, **options), loop


def _linear(
    name: str, title: str, model: Model, points: int, *targets: Goal, slow: bool = False
) -> Row:
    repeats, solves = (1, 1) if slow else (None, 3)
    check = partial(linear_checks.same_linear_front, model, points, solves)
    sides = _beside_highs(model, points=points)
    return Row(name, f"{points} points, {title}", *sides, check, list(targets), repeats)


def _commitment() -> Row:
    model, points = _energy(hours=24, units=16), 10
    return Row(
        "commitment",
        f"{points} points, unit commitment, 384 binaries, {MIP_GAP:.1%} gap",
        *_beside_highs(model, points=points, mip_gap=MIP_GAP),
        partial(linear_checks.front_within_gap, model, points, MIP_GAP),
        [goals.faster(1, 2)],
    )


def _commitment_week() -> Row:
    model, points = _energy(hours=168, units=10), 10
    return Row(
        "commitment_week",
        f"{points} points, a week of unit commitment, 10 units, `time_limit=60`",
        *_beside_highs(model, points=points, time_limit=60),
        partial(linear_checks.front_in_time, model),
        [
            goals.at_least("Points", "{:g} points with a gap", points),
            goals.at_most("Hole", "widest hole {:.0%}", 2 / (points - 1)),  # twice an even step
            goals.at_most("Gap", "largest gap {:.2%}", None, 0.01),
        ],
        most_repeats=1,
    )


def _knapsack() -> Row:
    items = 100
    model = "knapsack.build", {"items": items}
    return Row(
        "knapsack",
        f"all points, {items}-item knapsack",
        f"{versioned('pyaugmecon')} with our HiGHS settings",
        _front(model, points="all"),
        Side("augmecon.front", {"model": model}),
        partial(linear_checks.whole_knapsack_front, items),
        [goals.faster(1.5, 3)],
    )


def _nonlinear(
    name: str, title: str, model: Model, points: int, target: Goal, repeats: int | None = None
) -> Row:
    return Row(
        name,
        f"{points} points, {title}",
        f"epsilon loop, {nl_solver_name()}",
        _front(model, points=points),
        Side("plain_pyomo.epsilon_loop", {"model": model, "points": points, **_ROLES[model[0]]}),
        partial(checks.same_front, model, points),
        [target],
        repeats,
    )


def _one_point(name: str, title: str, model: Model, feasible_start: bool, target: Goal) -> Row:
    single = {"model": model, "objective": _ROLES[model[0]]["objective"]}
    return Row(
        name,
        f"`solve`, {title}",
        f"one solve by {nl_solver_name()}",
        Side("vecopt.solve", {"model": model}),
        Side("plain_pyomo.single_solve", single),
        partial(checks.efficient_point, model, feasible_start),
        [target],
    )


def _zdt(name: str, target: Goal) -> Row:
    return Row(
        name,
        f"100 points, {name.upper()}",
        f"{versioned('pymoo')} NSGA-II",
        _front((f"classic.{name}", {}), points=100),
        Side("evolution.front", {"name": name, "population": 100, "generations": 250}),
        partial(checks.near_true_front, name, 100),
        [target, goals.at_most("IGD", "{:.3g}× the IGD", 1)],
    )


def _starts(model: Model, count: int, low: float, high: float) -> dict:
    """The rows draw their starts from the boxes of zfista's own benchmark."""
    return {
        "model": model,
        "starts": {"count": count, "n": model[1]["n"], "low": low, "high": high},
    }


def _many_starts(method: str) -> Row:
    model, count = ("classic.jos1", {"n": 1000}), 100
    return Row(
        "jos1",
        f'JOS1, n = 1000, {count} starts, `method="{method}"`',
        versioned("zfista"),
        _front(model, points=count, method=method),
        Side("fista.solve_from_starts", _starts(model, count, -2, 4)),
        partial(checks.same_accuracy_as_front, model),
        [goals.faster(1)],
    )


def _two_starts(name: str, title: str, model: Model, low: float, high: float) -> Row:
    task = _starts(model, 2, low, high)
    return Row(
        name,
        f"`solve`, {title}, n = {model[1]['n']}, 2 starts",
        versioned("zfista"),
        Side("vecopt.solve_from_starts", task),
        Side("fista.solve_from_starts", task),
        partial(checks.same_accuracy, model),
        [goals.faster(10)],
        most_repeats=1,
    )


def _two_workers() -> Iterator[Row]:
    """Fronts that take one worker about half a minute."""
    grid, plant = _grid("case500_goc"), _energy(hours=24, units=16)
    sack = "knapsack.build", {"items": 200}
    for name, work, model, options, check in (
        (
            "workers",
            "1,500 points, PGLib case500",
            grid,
            {"points": 1500},
            partial(checks.same_front, grid, 1500),
        ),
        (
            "workers_commitment",
            f"60 points, unit commitment, {MIP_GAP:.1%} gap",
            plant,
            {"points": 60, "mip_gap": MIP_GAP},
            partial(linear_checks.front_within_gap, plant, 60, MIP_GAP),
        ),
        (
            "workers_knapsack",
            "all points, 200-item knapsack",
            sack,
            {"points": "all"},
            partial(linear_checks.whole_knapsack_front, 200),
        ),
    ):
        sides = _front(model, **options, workers=2), _front(model, **options)
        yield Row(name, f"{work}, `workers=2`", "one worker", *sides, check, [goals.faster(1.6)])


def _scaling() -> Iterator[Row]:
    small, large = (("optimal_control.build", {"elements": n}) for n in (1400, 14000))
    linear = [goals.time_within(12, 10), goals.memory_within(12, 10)]
    for name, work, peer, model, count in (
        ("variables", "8 points, dynamic model, 99,000 variables", "9,900 variables", large, 8),
        ("points", "80 points, dynamic model, 9,900 variables", "8 points", small, 80),
    ):
        ours, theirs = _front(model, points=count), _front(small, points=8)
        check = partial(checks.cart_fronts, count, 8)
        yield Row(f"more_{name}", work, peer, ours, theirs, check, linear, most_repeats=5)


def _importing() -> Row:
    return Row(
        "import",
        "`import pyomo_vecopt`, after Pyomo",
        "`import pyomo.environ`",
        Side("imports.load", {"module": "pyomo_vecopt", "after": "pyomo.environ"}),
        Side("imports.load", {"module": "pyomo.environ"}),
        checks.registered,
        [goals.at_most("seconds", "adds {:.2g} s", 0.2)],
    )
