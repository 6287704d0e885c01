"""The comparisons and their targets."""

from collections.abc import Iterator
from functools import partial
from importlib.metadata import PackageNotFoundError, version

from benchmarks import checks, goals
from benchmarks.problems import Model, nl_solver_name
from benchmarks.runner import Row, Side


def all_rows() -> list[Row]:
    groups = (_loops, _evolution, _first_order, _knapsacks, _large_models, _scaling, _importing)
    return [row for group in groups for row in group()]


def versioned(distribution: str) -> str:
    try:
        return f"{distribution} {version(distribution)}"
    except PackageNotFoundError:
        return f"{distribution} (not installed)"


def _portfolio(assets: int) -> Model:
    return "dense_portfolio.build", {"assets": assets}


def _grid(case: str) -> Model:
    return "power_flow.build", {"case": case}


def _front(model: Model, points: int | str, cores: int = 1) -> Side:
    workers = {"workers": cores} if cores > 1 else {}
    return Side("vecopt.front", {"model": model, "points": points, **workers}, cores)


def _loops() -> Iterator[Row]:
    points = 50
    for name, title, model, objective, bounded, target in (
        ("portfolio", "100-asset portfolio", _portfolio(100), "variance", "expected_return", 20),
        ("case118", "PGLib case118", _grid("case118_ieee"), "obj", "generation", 5),
    ):
        loop = {"model": model, "points": points, "objective": objective, "bounded": bounded}
        yield Row(
            f"front_{name}",
            f"{points}-point front, {title}",
            f"epsilon loop, {nl_solver_name()}",
            _front(model, points),
            Side("plain_pyomo.epsilon_loop", loop),
            partial(checks.same_front, model, points),
            [goals.faster(target)],
        )


def _evolution() -> Iterator[Row]:
    for name in ("zdt1", "zdt2", "zdt3"):
        yield Row(
            name,
            f"100 points, {name.upper()}",
            f"{versioned('pymoo')} NSGA-II, 100 × 250",
            _front((f"classic.{name}", {}), 100),
            Side("nsga2.front", {"name": name, "population": 100, "generations": 250}),
            partial(checks.lower_igd, name, 100),
            [goals.faster(3)],
        )


def _first_order() -> Iterator[Row]:
    # The boxes that the starts are drawn from are those of zfista's own benchmark.
    for name, title, model, count, box, target in (
        ("jos1_l1", "JOS1 + l1", ("classic.jos1", {"n": 100, "l1": True}), 2, (-2, 4), 10),
        ("fds", "FDS", ("classic.fds", {"n": 10}), 2, (-2, 2), 10),
        ("jos1", "JOS1", ("classic.jos1", {"n": 1000}), 2, (-2, 4), None),
    ):
        n = model[1]["n"]
        task = {"model": model, "starts": {"count": count, "n": n, "low": box[0], "high": box[1]}}
        work, peer = f"{title}, n = {n}, {count} starts", versioned("zfista")
        ours, theirs = (Side(f"{side}.solve_from_starts", task) for side in ("vecopt", "fista"))
        check = partial(checks.same_accuracy, model)
        repeats = 1 if name == "fds" else None
        yield Row(name, work, peer, ours, theirs, check, [goals.faster(target)], repeats)
        if name != "fds":
            # zfista only ever shortens its step, and its default is far below JOS1's 1 / L.
            tuned = Side(theirs.function, {**task, "lr": n / 2})
            tuned_peer = f"{peer}, step 1/L"
            yield Row(f"{name}_tuned", work, tuned_peer, ours, tuned, check, [goals.faster(target)])
        fista = Side(ours.function, {**task, "method": "accelerated", "inertia": "fista"})
        work += ', `method="accelerated"`'
        yield Row(f"{name}_accelerated", work, peer, fista, theirs, check, [goals.faster(None)], 1)


def _knapsacks() -> Iterator[Row]:
    for items, repeats in ((50, None), (100, 1)):
        model = "knapsack.build", {"items": items}
        peer = f"{versioned('pyaugmecon')}, {versioned('highspy')}"
        for tuned in (False, True):
            yield Row(
                f"knapsack{items}" + "_tuned" * tuned,
                f"all points, {items}-item knapsack",
                peer + ", with our HiGHS settings" * tuned,
                _front(model, "all"),
                Side("augmecon.front", {"model": model, "tuned": tuned}),
                partial(checks.whole_knapsack_front, items),
                [goals.faster(None if tuned else 1.5)],
                repeats,
            )


def _large_models() -> Iterator[Row]:
    for name, title, model, objective in (
        ("case1354", "PGLib case1354", _grid("case1354_pegase"), "obj"),
        ("portfolio", "400-asset portfolio", _portfolio(400), "variance"),
    ):
        single = {"model": model, "objective": objective}
        yield Row(
            f"solve_{name}",
            f"`solve`, {title}",
            "one `vecprox_ipopt` solve",
            Side("vecopt.solve", {"model": model}),
            Side("vecopt.single_solve", single),
            partial(checks.efficient_point, model),
            [goals.time_within(3), goals.memory_under(2)],
        )
        yield Row(
            f"setup_{name}",
            f"set-up alone, {title}",
            f"{versioned('pyomo')} writing the .nl file",
            Side("vecopt.set_up", single),
            Side("plain_pyomo.write_nl", single),
            checks.same_size,
            [goals.time_within(4)],
        )


def _scaling() -> Iterator[Row]:
    grid, points = _grid("case500_goc"), 120
    yield Row(
        "workers",
        f"{points}-point front, PGLib case500, `workers=2`",
        "one worker",
        _front(grid, points, cores=2),
        _front(grid, points),
        partial(checks.same_front, grid, points),
        [goals.faster(1.6), goals.baseline_lasts(30)],
    )
    small, large = (("optimal_control.build", {"elements": n}) for n in (1400, 14000))
    linear = [goals.time_within(15), goals.memory_within(12)]
    for name, work, peer, model, count in (
        (
            "variables",
            "8-point front, dynamic model, 99,000 variables",
            "9,900 variables",
            large,
            8,
        ),
        ("points", "80-point front, dynamic model, 9,900 variables", "8 points", small, 80),
    ):
        ours, theirs = _front(model, count), _front(small, 8)
        check = partial(checks.cart_fronts, count, 8)
        yield Row(f"more_{name}", work, peer, ours, theirs, check, linear, most_repeats=1)


def _importing() -> Iterator[Row]:
    yield Row(
        "import",
        "`import pyomo_vecopt`, after Pyomo",
        "`import pyomo.environ`",
        Side("imports.load", {"module": "pyomo_vecopt", "after": "pyomo.environ"}),
        Side("imports.load", {"module": "pyomo.environ"}),
        checks.registered,
        [goals.time_under(0.2)],
    )
