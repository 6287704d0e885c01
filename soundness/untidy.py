"""Rewrites that make a core untidy. None of them changes its front, and each says why."""

import numpy as np

from .core import Core, Function, Random, Row
from .draft import Constraint, Draft, Sum, Variable
from .regions import ROUNDING

# A larger M beside a row's limit would round the limit, and so change the model.
LARGEST_M_BESIDE_A_LIMIT = 1e6


def untidy(core: Core, random: Random) -> Draft:
    draft = Draft(core)
    for j in core.implied:
        draft.variables[j].upper = np.inf
    dear = _add_dear_twin(draft, random) if random.random() < 0.25 else None
    _copy(draft)
    if dear is not None:
        _charge(draft, dear, _price(random), _some_objectives(draft, random), "twin")
    for chance, rewrite in (
        (0.2, _add_elastic_slack),
        (0.15, _add_idle_slack),
        (0.6 if core.integer.any() else 0.15, _add_big_m),
        (0.35, _add_redundant_rows),
        (0.35, _move_bounds_to_rows),
        (0.25, _add_constants),
        (0.6, _maximise),
        (0.35, _define_objectives),
        (0.25, _loosen_bounds),
    ):
        if random.random() < chance:
            rewrite(draft, random)
    return draft


def _copy(draft: Draft) -> None:
    core = draft.core
    rows = [
        Constraint(f"row{i}", draft.sum_of(row.body), row.lower, row.upper)
        for i, row in enumerate(core.rows)
    ]
    draft.constraints = [*rows, *draft.constraints]
    draft.objectives = [draft.sum_of(objective) for objective in core.objectives]
    if core.penalty:
        k, slack, price = core.penalty
        draft.objectives[k] = draft.objectives[k].plus(_core_variable(draft, slack), price)


def _core_variable(draft: Draft, j: int) -> Sum:
    return draft.sum_of(Function(np.eye(draft.core.n)[j]))


def _price(random: Random) -> float:
    return 10.0 ** random.integers(3, 10)


def _some_objectives(draft: Draft, random: Random) -> list[int]:
    count = len(draft.objectives)
    return random.permutation(count)[: 1 if random.random() < 0.7 else count].tolist()


def _slack(draft: Draft, name: str) -> int:
    return draft.add(Variable(name, lower=0.0, integer=bool(draft.core.integer.all())))


def _charge(draft: Draft, slack: int, price: float, objectives: list[int], kind: str) -> None:
    for k in objectives:
        draft.objectives[k] = draft.objectives[k].plus(Sum({slack: price}))
    draft.traits.append(f"{kind} penalty {price:.0e}")


def _add_dear_twin(draft: Draft, random: Random) -> int:
    """A slack that does just what one variable does, which can always do it for less."""
    core = draft.core
    j = int(random.choice(np.flatnonzero(core.integer == core.integer.all())))
    twin = _slack(draft, "unmet")
    draft.shares[j].append(twin)
    variable = draft.variables[j]
    if np.isfinite(variable.upper):
        draft.constraints.append(Constraint("cap", _core_variable(draft, j), upper=variable.upper))
        variable.upper = np.inf
    return twin


def _add_elastic_slack(draft: Draft, random: Random) -> None:
    """Let a row be broken, at a price in every objective that is above any gain.

    In a convex model, a step towards a point with `room` to spare mends a breach v, and costs
    at most v / room of an objective's span. A whole slack is at least 1.
    """
    core = draft.core
    plain = [i for i, row in enumerate(core.rows) if not row.body.terms]
    if not plain or core.fate != "solvable" or core.penalty:
        return
    i = int(random.choice(plain))
    row = core.rows[i]
    side = 1.0 if np.isfinite(row.lower) else -1.0
    room = float(core.integer.all()) if core.integer.any() else _room(core, row, side)
    if room > 0:
        span = 2 * max(objective.size(core.extent) for objective in core.objectives)
        price = max(_price(random), 10 ** np.ceil(np.log10(2 * span / room)))
        slack = _slack(draft, "breach")
        draft.constraints[i].body.linear[slack] = side
        _charge(draft, slack, price, list(range(len(core.objectives))), "elastic")


def _room(core: Core, row: Row, side: float) -> float:
    """How far inside the row's limit some point lies that meets all other rows."""
    if row.lower < row.upper:
        return side * (row.body.value(core.inner) - (row.lower if side > 0 else row.upper))
    equalities = [other for other in core.rows if other.lower == other.upper]
    matrix = np.array([other.body.linear for other in equalities])
    direction = np.linalg.pinv(matrix) @ [float(other is row) for other in equalities]
    for room in (0.3, 0.1, 0.03):
        if core.violation(core.inner + room * direction, without=row) <= ROUNDING:
            return row.body.value(core.inner + room * direction) - row.lower
    return 0.0


def _add_idle_slack(draft: Draft, random: Random) -> None:
    """A soft limit that the bounds keep out of reach."""
    core = draft.core
    bounded = np.isfinite(core.upper)
    if bounded.any():
        slack = _slack(draft, "overtime")
        body = draft.sum_of(Function(1.0 * bounded)).plus(Sum({slack: -1.0}))
        draft.constraints.append(Constraint("soft", body, upper=core.upper[bounded].sum() + 1))
        _charge(draft, slack, _price(random), _some_objectives(draft, random), "idle")


def _add_big_m(draft: Draft, random: Random) -> None:
    """Widen rows that are switched off anyway, or add a switch that costs nothing."""
    core, big = draft.core, _price(random)
    switched = [(i, row.switch) for i, row in enumerate(core.rows) if row.switch]
    for i, (binary, off) in switched:
        row, on = draft.constraints[i], _core_variable(draft, binary)
        if off == 1:
            row.body = row.body.plus(on, -big)
        else:
            row.body = row.body.plus(
                Sum(constant=1.0).plus(on, -1), -min(big, LARGEST_M_BESIDE_A_LIMIT)
            )
    if not switched:
        if np.isinf(core.upper[0]):
            return
        fixed = bool(random.random() < 0.5)
        whole = fixed or bool(core.integer.any())
        gate = draft.add(Variable("open", 0.0, 1.0, whole, usual=Sum(constant=1.0), fixed=fixed))
        body = _core_variable(draft, 0).plus(Sum({gate: -big}))
        draft.constraints.append(Constraint("gate", body, upper=0.0))
    draft.traits.append(f"big M {big:.0e}")


def _add_redundant_rows(draft: Draft, random: Random) -> None:
    """Multiples of rows, sums of two, and rows with limits far away."""
    rows = [row for row in draft.constraints if not row.body.terms and row.body.linear]
    equalities = [row for row in rows if row.lower == row.upper]
    if not rows:
        return
    for i in range(random.integers(1, 4)):
        pool = equalities if equalities and random.random() < 0.6 else rows
        a, b = (pool[j] for j in random.integers(len(pool), size=2))
        name, kind = f"again{i}", random.random()
        body, lower, upper = a.body.plus(b.body), a.lower + b.lower, a.upper + b.upper
        # Adding a big M to an ordinary coefficient would round it.
        summable = body.linear and max(map(abs, body.linear.values())) < LARGEST_M_BESIDE_A_LIMIT
        if kind < 0.35 and summable and np.isfinite([lower, upper]).any():
            new = Constraint(name, body, lower, upper)
        elif kind > 0.85 and np.isfinite(a.upper):
            new = Constraint(name, Sum().plus(a.body), upper=1e9)
        else:
            times = float(random.choice([1, 1, 3, 0.1]))
            new = Constraint(name, Sum().plus(a.body, times), times * a.lower, times * a.upper)
        draft.constraints.append(new)
    draft.traits.append("redundant rows")


def _move_bounds_to_rows(draft: Draft, random: Random) -> None:
    keep_lower = random.random() < 0.5
    for j, variable in enumerate(draft.variables[: draft.core.n]):
        if variable.integer and variable.upper == 1:
            continue
        if np.isfinite(variable.upper):
            draft.constraints.append(Constraint(f"most{j}", Sum({j: 1.0}), upper=variable.upper))
            variable.upper = np.inf
        if np.isfinite(variable.lower) and not keep_lower:
            draft.constraints.append(Constraint(f"least{j}", Sum({j: 1.0}), lower=variable.lower))
            variable.lower = -np.inf
    draft.traits.append("bounds as rows")


def _add_constants(draft: Draft, random: Random) -> None:
    for k in _some_objectives(draft, random):
        draft.constants[k] = random.choice([-1, 1, 1]) * 10.0 ** random.integers(3, 9)
        draft.objectives[k].constant += float(draft.constants[k])
    draft.traits.append(f"constant {abs(draft.constants).max():.0e}")


def _maximise(draft: Draft, random: Random) -> None:
    for k in _some_objectives(draft, random):
        draft.signs[k] = -1
        draft.objectives[k] = Sum().plus(draft.objectives[k], -1)


def _define_objectives(draft: Draft, random: Random) -> None:
    """Name objectives by variables. An inequality does too, as no efficient point leaves room."""
    count = len(draft.objectives)
    # With whole steps only an equality keeps them whole, as points="all" needs.
    equal = bool(draft.core.integer.all() or random.random() < 0.7)
    chains = int(random.integers(1, 3)) if random.random() < 0.4 else 0
    for place, k in enumerate(random.permutation(count)[: random.integers(1, count + 1)].tolist()):
        total = draft.objectives[k]
        if place < chains:
            early = dict(list(total.linear.items())[::2])
            late = {j: c for j, c in total.linear.items() if j not in early}
            first = Sum(early, total.terms, total.constant)
            total = Sum(late).plus(_define(draft, f"subtotal{k}", first, k, equal))
        draft.objectives[k] = _define(draft, f"total{k}", total, k, equal)
    draft.traits.append(
        f"objectives {'==' if equal else '>='} variables{' in chains' * bool(chains)}"
    )


def _define(draft: Draft, name: str, total: Sum, k: int, equal: bool) -> Sum:
    size = draft.size(total, np.array([variable.size for variable in draft.variables]))
    j = draft.add(Variable(name, size=size, usual=total, objective=k))
    lower = 0.0 if equal or draft.signs[k] > 0 else -np.inf
    upper = 0.0 if equal or draft.signs[k] < 0 else np.inf
    draft.constraints.append(Constraint(f"define_{name}", total, lower, upper, defines=j))
    return Sum({j: 1.0})


def _loosen_bounds(draft: Draft, random: Random) -> None:
    """Bounds far beyond every efficient point, in place of none."""
    unlimited = [v for v in draft.variables if np.isinf(v.upper - v.lower)]
    if unlimited and draft.core.fate in ("solvable", "infeasible"):
        for variable in unlimited:
            variable.loose = bool(random.random() < 0.8)
        draft.traits.append("loose bounds")
