"""The Pyomo model behind every Goal. It is built once; each solve only sets its Params."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pyomo.core import Constraint, Objective, Param, Var

from ..algebra.arrays import Array
from ..algebra.program import Program
from ..algebra.reader import paused_collector
from ..clock import OutOfTime
from ..cones import Order
from ..engines import Duals, Request, Solution, Status
from ..engines.choice import Subsolver
from ..evidence.answers import examine
from ..evidence.bounds import Cut
from ..evidence.efficiency import GAP_TOLERANCE
from ..evidence.feasibility import STRICT, is_feasible, is_under
from ..evidence.optimality import Linearised
from ..problem.analysis import Analysis
from ..problem.definitions import inside_functions
from ..problem.scaling import Scaler
from ..problem.smooth_form import Style
from .goal import Goal, Outcome, SolveFailed

logger = logging.getLogger(__name__)

# With objectives of size 1 the barrier swamps them on large models.
MAGNIFICATION = 100.0
_LEAST_T = -1e3  # in units: a gain large enough, which bounds the check of an unbounded model
_BESIDE = 1e-3  # of each variable's size: how far off a second start lies
_MOST_SHARE = 1e3  # caps a warm multiplier, which grows without limit at an end of the front
_RAY_TOLERANCE = 100.0  # a ray's ceiling is only an aim, so it need not hold as tightly as a level
_OVERTURNS = 10 * STRICT  # a violation that a linear solver's usual tolerance can leave
CLOCK_ERROR = 0.5  # seconds by which a subsolver may stop early


@dataclass
class Shared:
    """What the subproblems of one run have in common."""

    analysis: Analysis
    scaler: Scaler
    deadline: float  # on the time.monotonic() clock
    gap: float = 0.0
    last_model: Any = None
    many: bool = False  # whether a whole front is to be solved
    interrupted: bool = False  # by Ctrl-C, which a solver has answered with its best plan


class Subproblem:
    """A Goal with no proximal term. Subclasses change its terms through the first four methods."""

    name = "level set"
    linear = True  # whether it is a linear program when the model is
    compares_objectives = True

    def compared(self, m: Any) -> Sequence[Any]:
        """What the rows combine."""
        return self.form.objectives

    def weighted(self, m: Any) -> Sequence[Any]:
        """What the weights multiply."""
        return self.form.objectives

    def distance(self, m: Any) -> Any:
        return 0

    def prepare(self, goal: Goal, gain: float) -> list[float]:
        """Set the Params of `distance`, times `gain`. Gives the start of the variables it added."""
        return []

    def __init__(self, shared: Shared, subsolver: Subsolver, order: Order) -> None:
        self._shared, self.analysis = shared, shared.analysis
        style = Style(subsolver.kind.rescales, subsolver.takes_norms)
        self.form = form = self.analysis.form(order, style)
        self.problem = form.problem
        self._stored: dict[int, list[float]] = {}
        self.added: list[Any] = []
        with paused_collector():
            self.model = m = form.new_model(self.name)
            self._shared_rows = len(getattr(m, "constraints", ()))
            m.t = Var(initialize=0.0)
            self._add_rows(m, order)
            weighted = self.weighted(m)
            m.weight = Param(range(len(weighted)), mutable=True, initialize=0.0)
            cost = sum(m.weight[i] * term for i, term in enumerate(weighted))
            m.constant = Param(mutable=True, initialize=0.0)
            m.objective = Objective(expr=cost + m.t + self.distance(m) + m.constant)
            own = [m.t, *(m.inside.values() if order.curved else ()), *self.added]
            common = [*self.problem.variables, *form.helpers]
            self.program = program = Program(m, self.problem.reader, common + own, len(common))
            program.row_sizes[: self._shared_rows] = form.sources.size
            # No check would catch a plan that branching loses beside a penalty's huge entries.
            sizes = self.problem.least_sizes if self.analysis.integer else self.problem.sizes
            program.sizes[: len(common)] = np.append(sizes, form.helper_sizes)
            self._engine = subsolver.engine(program)
        self._shared_variables = len(common)
        own_rows = enumerate(program.constraints[self._shared_rows :], self._shared_rows)
        position = {id(row): k for k, row in own_rows}
        self._level_rows = [position[id(row)] for row in m.level.values()]

    def _add_rows(self, m: Any, order: Order) -> None:
        compared = self.compared(m)
        rows = range(len(order.rows) if compared else 0)
        self._pattern = np.nonzero(self.analysis.pattern(order)[: len(rows)])
        entries = list(zip(*(index.tolist() for index in self._pattern)))
        m.row = Param(entries, mutable=True, initialize=0.0)
        m.ceiling = Param(rows, mutable=True, initialize=1.0)
        m.direction = Param(rows, mutable=True, initialize=0.0)
        above = [-m.ceiling[k] - m.direction[k] * m.t for k in rows]
        for k, i in entries:
            above[k] = above[k] + m.row[k, i] * compared[i]
        if not order.curved:
            m.level = Constraint(rows, rule=lambda _, k: above[k] <= 0)
            return
        # As a ratio the round cone is convex, smooth inside, and has a bounded slope at its apex.
        m.inside = y = Var(rows, bounds=lambda _, k: (None, None) if k else (0, None))
        m.level = Constraint(rows, rule=lambda _, k: (0 if k else None, above[k] + y[k], 0))
        m.cone = Constraint(expr=sum(y[k] ** 2 for k in rows[1:]) / y[0] - y[0] <= 0)

    @property
    def polishes(self) -> bool:
        return self._engine.polishes

    def store(self, param: Any, numbers: Array) -> None:
        listed = numbers.tolist()
        if self._stored.get(id(param)) != listed:
            self._stored[id(param)] = listed
            param.store_values(dict(zip(param.keys(), listed)), check=False)

    def solve(self, goal: Goal) -> Outcome:
        """The first of the engine's answers that stands. Raises SolveFailed if none does."""
        shared = self._shared
        if shared.interrupted:
            raise KeyboardInterrupt
        shared.last_model = self.model
        request, failures = self._request(goal), list[Solution]()
        for solution in self._engine.solutions(request):
            shared.interrupted = solution.status is Status.INTERRUPTED
            answer = self._judged(goal, solution)
            if isinstance(answer, Outcome):
                if not self._leans_on_tolerance(goal, answer, failures):
                    return answer
                solution = failures[0]
            if shared.interrupted:
                raise KeyboardInterrupt
            if solution.status is Status.TIME_LIMIT and request.seconds_left() <= CLOCK_ERROR:
                raise OutOfTime
            if solution.status is Status.SOLVED:
                solution = replace(
                    solution, status=Status.FAILED, message=f"{solution.message}, but {answer}"
                )
            logger.debug("%s: %s", self.name, solution.message)
            failures.append(solution)
            if self._is_final(goal, solution):
                break
        raise SolveFailed(
            next((s for s in failures[::-1] if s.status is Status.DIVERGED), solution)
        )

    def confirm(self, goal: Goal, multipliers: Array) -> Outcome | None:
        """The start of a goal with a direction, if these row multipliers show it optimal."""
        assert goal.ceiling is not None and goal.direction is not None
        if self._shared_rows or len(self.program.variables) != len(goal.start) + 1:
            return None
        self._shared.last_model, x = self.model, self._request(goal).start
        above = goal.order.rows @ self.compared_at(goal.start) - goal.ceiling
        x[-1] = (above / goal.direction).max() * MAGNIFICATION / goal.unit
        duals = Duals(multipliers * goal.row_units / goal.unit, np.zeros(len(x)))
        answer = self._judged(goal, Solution(Status.SOLVED, "The start is optimal", x, duals))
        return answer if isinstance(answer, Outcome) else None

    def endless_descent(self, goal: Goal, x: Array) -> Array | None:
        """A direction in which the goal, which was last set, improves for ever from x.

        Only variables that enter linearly take part, so the ray holds exactly.
        """
        count, problem = len(self.program.variables), self.problem
        straight = np.ones(count, dtype=bool)
        if self.program.degree > 1:
            if np.any(goal.pull) or goal.order.curved:
                return None
            bent = inside_functions(problem.tape, [*problem.objective_nodes, *problem.row_nodes])
            straight[:] = False
            straight[: len(x)] = [node not in bent for node in problem.variable_nodes]
            straight[self._shared_variables] = True  # t
        point = Linearised(
            self.program, np.append(x, np.zeros(count - len(x))), self._shared.deadline
        )
        ray = point.endless_descent(straight)
        return None if ray is None else ray[: len(x)]

    def prices(self, outcome: Outcome) -> Array:
        """The multipliers of the problem's own constraints."""
        assert outcome.duals is not None
        prices = np.zeros(len(self.problem.constraints) + 1)  # the last is for helpers' rows
        origins, factors, _ = self.form.sources
        np.add.at(prices, origins, factors * outcome.duals.constraints[: len(origins)])
        return prices[:-1]

    def _leans_on_tolerance(self, goal: Goal, outcome: Outcome, failures: list[Solution]) -> bool:
        """Whether a plan is too rough to overturn the first try's verdict that there is none."""
        refused = self.analysis.integer and failures and failures[0].status is Status.INFEASIBLE
        if not refused or self.program.degree > 1 or self._admits(goal, goal.start):
            return False
        return not is_feasible(self.problem, outcome.x, _OVERTURNS)

    def _is_final(self, goal: Goal, solution: Solution) -> bool:
        """Whether a verdict is worth more than another try. The caller still has to confirm it."""
        if solution.status is Status.INFEASIBLE:
            return (
                not solution.was_warm
                and self.program.degree > 1
                and not self._admits(goal, goal.start)
            )
        if solution.status is not Status.DIVERGED or solution.was_warm:
            return False
        return self.program.degree > 1 or self.endless_descent(goal, goal.start) is not None

    def _judged(self, goal: Goal, solution: Solution) -> Outcome | str:
        """The outcome, or what is wrong with the answer."""
        if solution.x is None or not np.isfinite(solution.x).all():
            return "it gave no point"
        outcome = self._outcome(goal, solution.x)
        if not self._holds(goal, outcome):
            return "its point breaks a constraint"
        per_t, duals = goal.unit / MAGNIFICATION, solution.duals
        outcome.polished = solution.polished
        if goal.need.proof or solution.bound is not None:
            finding = examine(
                self.program, solution, MAGNIFICATION, self._shared.deadline, goal.need.effort
            )
            if finding is None:
                return "its point is not optimal"
            outcome.shortfall, duals = finding.shortfall * per_t, finding.duals
            least = (finding.value - finding.shortfall - self.model.constant.value) * per_t
            outcome.cut = _cut(goal, least)
        elif solution.status is not Status.SOLVED and not solution.stalled:
            return "it did not finish"
        if solution.bound is not None:
            if self._refutes(goal, outcome):
                return "its bound is worse than a known point"
            outcome.stopped = None if solution.status is Status.SOLVED else solution
            outcome.others = [
                self.problem.within_bounds(x[: len(goal.start)]) for x in solution.others
            ]
        if duals is not None:
            outcome.duals = duals.times(per_t)
            if self._level_rows:
                on = False if goal.ceiling is None else np.isfinite(goal.ceiling)
                level = duals.constraints[self._level_rows]
                outcome.multipliers = np.where(on, level * goal.unit / goal.row_units, 0.0)
                outcome.shares = outcome.multipliers + goal.row_weights()
        return outcome

    def _admits(self, goal: Goal, x: Array) -> bool:
        """Whether x is feasible for the goal."""
        if not is_feasible(self.problem, x, STRICT):
            return False
        if goal.ceiling is None or goal.direction is not None:
            return True
        return goal.order.excess(goal.order.rows @ self.problem.goals.values(x) - goal.ceiling) <= 0

    def _refutes(self, goal: Goal, outcome: Outcome) -> bool:
        if goal.weights is None or outcome.cut is None or not self._admits(goal, goal.start):
            return False
        reached = goal.weights @ self.problem.goals.values(goal.start)
        return bool(reached < outcome.cut.bound - GAP_TOLERANCE * max(goal.unit, outcome.shortfall))

    def _request(self, goal: Goal) -> Request:
        own = self._set_rows(goal)
        weights = np.zeros(len(goal.scale.units)) if goal.weights is None else goal.weights
        self.store(self.model.weight, weights[: len(self.model.weight)] * MAGNIFICATION / goal.unit)
        helpers = self.form.helper_values(goal.start)
        own = np.concatenate([helpers, own, self.prepare(goal, MAGNIFICATION / goal.unit)])
        sizes = self.program.sizes[len(goal.start) :].copy()
        sizes[: len(helpers)] = np.exp2(
            np.floor(np.log2(np.maximum(abs(helpers), self.form.helper_sizes)))
        )
        self.model.constant.value = self._constant(goal) if self._shared.gap else 0.0
        start = np.append(goal.start, own)

        def elsewhere() -> Array:
            beside = goal.start + self._shared.scaler.nudge(goal.start, _BESIDE)
            return np.append(self.problem.within_bounds(beside), own)

        sizes, warm = np.append(goal.scale.sizes, sizes), self._warm_duals(goal, len(start))
        need = replace(goal.need, gap=self._shared.gap) if self._shared.gap else goal.need
        return Request(
            start, sizes, warm, need, self._shared.deadline, elsewhere, self._shared.many
        )

    def _constant(self, goal: Goal) -> float:
        """What makes a relative gap in the subproblem one in the user's objectives."""
        problem, per_t = self.problem, goal.unit / MAGNIFICATION
        if goal.weights is not None:
            return float(goal.weights @ problem.offsets) / per_t
        if goal.ceiling is None or goal.direction is None:
            return 0.0
        moved = np.isfinite(goal.ceiling) & (goal.direction > 0)
        levels = goal.order.rows @ problem.shown(problem.goals.values(goal.start))
        return float(abs(levels[moved] / goal.direction[moved]).max()) / per_t

    def _set_rows(self, goal: Goal) -> Array:
        """Gives the start of t and of the round cone's variables."""
        m, order = self.model, goal.order
        count = len(m.level)
        ceiling = np.full(count, np.inf) if goal.ceiling is None else goal.ceiling
        on = np.isfinite(ceiling)
        gain = np.where(on, MAGNIFICATION / goal.row_units[:count], 0.0)
        idle = order.inward if order.curved else 1.0  # a row that is off reads 0 <= 1
        ceiling = np.where(on, np.where(on, ceiling, 0.0) * gain, idle)
        per_t = goal.unit / MAGNIFICATION
        direction = np.zeros(count) if goal.direction is None else goal.direction * gain * per_t
        rows = order.rows[:count] * gain[:, None]
        self.store(m.row, rows[self._pattern])
        self.store(m.ceiling, ceiling)
        self.store(m.direction, direction)
        least = _LEAST_T * MAGNIFICATION if goal.least_t is None else goal.least_t / per_t
        m.t.setlb(0.0 if goal.direction is None else least if np.isfinite(least) else None)
        if not count:
            return np.zeros(1)
        above = rows @ self.compared_at(goal.start) - ceiling
        if not math.isfinite(above.sum()):
            above = np.nan_to_num(above)
        moved = direction > 0
        t = 0.0
        if moved.any():
            needed = (
                order.excess(above) / direction[0]
                if order.curved
                else (above[moved] / direction[moved]).max()
            )
            # Then a solver that stalls and calls its start optimal does not pass the check.
            t = max(needed, least) + (0.0 if self._engine.rescales else 1.0)
        inside = t * direction - above if order.curved else np.zeros(0)
        return np.append(t, inside)

    def compared_at(self, x: Array) -> Array:
        return self.problem.goals.values(x)

    def _warm_duals(self, goal: Goal, variables: int) -> Duals | None:
        """The last multipliers, rescaled so that they state the same trade-off for this goal."""
        last = goal.warm
        if last is None or last.duals is None or last.shares is None or goal.order.curved:
            return None
        if last.source.form is not self.form or len(last.shares) != len(self._level_rows):
            return None
        wanted, shares = goal.row_weights(), np.maximum(last.shares, 0.0)
        present = shares @ (goal.row_units if goal.direction is None else goal.direction)
        if not present > 0:
            return None
        if goal.direction is not None:
            factor = 1 / present
        elif goal.ceiling is None:
            factor = wanted @ goal.row_units / present
        else:
            most = _MOST_SHARE * abs(wanted) @ goal.row_units / present
            least = np.finfo(float).tiny + abs(wanted) / (most or 1.0)
            factor = min(most, (wanted / np.maximum(shares, least)).max())
        duals = Duals(np.zeros(len(self.program.constraints)), np.zeros(variables))
        kept = (None, None) if last.source is self else (self._shared_rows, self._shared_variables)
        for new, old, count in zip(duals, last.duals, kept):
            new[:count] = old[:count] * factor * MAGNIFICATION / goal.unit
        multipliers = np.maximum(factor * shares - wanted, 0.0)
        duals.constraints[self._level_rows] = multipliers * goal.row_units / goal.unit
        duals.bounds[self._shared_variables] = -1.0 if goal.direction is None else 0.0
        return duals

    def _outcome(self, goal: Goal, found: Array) -> Outcome:
        x = self.problem.within_bounds(found[: len(goal.start)])
        per_t = goal.unit / MAGNIFICATION
        t = 0.0 if goal.direction is None else found[self._shared_variables] * per_t
        return Outcome(x, self.problem.goals.values(x), t, source=self, goal=goal)

    def _holds(self, goal: Goal, outcome: Outcome) -> bool:
        """Whatever the subsolver says, check its point."""
        if not is_feasible(self.problem, outcome.x):
            return False
        if not self.compares_objectives:
            return True
        if not outcome.is_defined:
            return False
        if goal.ceiling is None:
            return True
        if goal.direction is None:
            return is_under(outcome.values, goal.ceiling, goal.order, goal.row_units)
        ceiling = goal.ceiling + outcome.t * goal.direction
        return is_under(
            outcome.values,
            ceiling,
            goal.order,
            goal.row_units * _RAY_TOLERANCE + abs(outcome.t * goal.direction),
        )


def _cut(goal: Goal, least: float) -> Cut | None:
    """What it rules out that the goal's objective is never below `least`."""
    if np.any(goal.pull):
        return None
    ceiling = np.full(len(goal.order.rows), np.inf) if goal.ceiling is None else goal.ceiling
    if goal.direction is None:
        return None if goal.weights is None else Cut(goal.weights, ceiling, least)
    if goal.weights is not None or not math.isfinite(least):
        return None
    return Cut(np.zeros(len(goal.scale.units)), ceiling + least * goal.direction, math.inf)
