"""The Pyomo model behind every Goal. It is built once; each solve only sets its Params."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pyomo.core import Constraint, Objective, Param, Var

from ..algebra.arrays import Array
from ..algebra.program import Program
from ..algebra.reader import paused_collector
from ..cones import Order
from ..engines import Duals, Request, Solution, Status
from ..engines.choice import Subsolver
from ..evidence.feasibility import is_feasible, is_under
from ..problem.analysis import Analysis
from ..problem.scaling import Scaler
from .goal import Goal, Outcome, OutOfTime, SolveFailed

logger = logging.getLogger(__name__)

# With objectives of size 1 the barrier swamps them on large models.
MAGNIFICATION = 100.0
_LEAST_T = -1e3
_CLOCK_ERROR = 0.5  # seconds by which a subsolver may stop early


@dataclass
class Shared:
    """What the subproblems of one run have in common."""

    analysis: Analysis
    scaler: Scaler
    deadline: float  # on the time.monotonic() clock
    last_model: Any = None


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
        self.form = form = self.analysis.form(order)
        self.problem = form.problem
        self._stored: dict[str, Array] = {}
        self.added: list[Any] = []
        with paused_collector():
            self.model = m = form.new_model(self.name)
            self._shared_rows = len(getattr(m, "constraints", ()))
            m.t = Var(initialize=0.0)
            self._add_rows(m, order)
            weighted = self.weighted(m)
            m.weight = Param(range(len(weighted)), mutable=True, initialize=0.0)
            cost = sum(m.weight[i] * term for i, term in enumerate(weighted))
            m.objective = Objective(expr=cost + m.t + self.distance(m))
            own = [m.t, *(m.inside.values() if order.curved else ()), *self.added]
            common = [*self.problem.variables, *form.helpers]
            self._engine = subsolver.engine(
                Program(m, self.problem.reader, common + own, len(common))
            )
        self._shared_variables = len(common)
        position = {id(c): k for k, c in enumerate(self._engine.program.constraints)}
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

    def store(self, param: Any, numbers: Array) -> None:
        if not np.array_equal(self._stored.get(param.local_name, ()), numbers):
            self._stored[param.local_name] = numbers
            param.store_values(dict(zip(param.keys(), numbers.tolist())), check=False)

    def solve(self, goal: Goal) -> Outcome:
        """The first of the engine's answers that holds. Raises SolveFailed if none does."""
        self._shared.last_model = self.model
        request = self._request(goal)
        for solution in self._engine.solutions(request):
            if solution.status is Status.SOLVED or solution.stalled and not goal.need.proof:
                outcome = self._outcome(goal, solution)
                if self._holds(goal, outcome):
                    return outcome
                message = f"{solution.message}, but its point breaks a constraint"
                solution = replace(solution, status=Status.FAILED, message=message)
            if solution.status is Status.TIME_LIMIT and request.seconds_left() <= _CLOCK_ERROR:
                raise OutOfTime
            logger.debug("%s: %s", self.name, solution.message)
        raise SolveFailed(solution)

    def _request(self, goal: Goal) -> Request:
        own = self._set_rows(goal)
        weights = np.zeros(len(goal.scale.units)) if goal.weights is None else goal.weights
        self.store(self.model.weight, weights[: len(self.model.weight)] * MAGNIFICATION / goal.unit)
        helpers = self.form.helper_values(goal.start)
        own = np.concatenate([helpers, own, self.prepare(goal, MAGNIFICATION / goal.unit)])
        sizes = np.ones(len(own))
        sizes[: len(helpers)] = np.exp2(np.floor(np.log2(np.maximum(abs(helpers), 1.0))))
        start = np.append(goal.start, own)

        def elsewhere() -> Array:
            beside = goal.start + self._shared.scaler.nudge(goal.start, 1e-3)
            return np.append(self.problem.within_bounds(beside), own)

        sizes, warm = np.append(goal.scale.sizes, sizes), self._warm_duals(goal, len(start))
        return Request(start, sizes, warm, goal.need, self._shared.deadline, elsewhere)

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
        above = np.nan_to_num(rows @ self.compared_at(goal.start) - ceiling)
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
            most = 1e3 * abs(wanted) @ goal.row_units / present
            factor = min(most, (wanted / np.maximum(shares, 1e-300 + wanted / most)).max())
        duals = Duals(np.zeros(len(self._engine.program.constraints)), np.zeros(variables))
        kept = (None, None) if last.source is self else (self._shared_rows, self._shared_variables)
        for new, old, count in zip(duals, last.duals, kept):
            new[:count] = old[:count] * factor * MAGNIFICATION / goal.unit
        multipliers = np.maximum(factor * shares - wanted, 0.0)
        duals.constraints[self._level_rows] = multipliers * goal.row_units / goal.unit
        duals.bounds[self._shared_variables] = -1.0 if goal.direction is None else 0.0
        return duals

    def _outcome(self, goal: Goal, solution: Solution) -> Outcome:
        assert solution.x is not None
        x = self.problem.within_bounds(solution.x[: len(goal.start)])
        per_t = goal.unit / MAGNIFICATION
        t = 0.0 if goal.direction is None else solution.x[self._shared_variables] * per_t
        outcome = Outcome(x, self.problem.goals.values(x), t, source=self)
        if solution.duals is not None and self._level_rows:
            on = False if goal.ceiling is None else np.isfinite(goal.ceiling)
            level = solution.duals.constraints[self._level_rows]
            outcome.multipliers = np.where(on, level * goal.unit / goal.row_units, 0.0)
            outcome.shares = outcome.multipliers + goal.row_weights()
            outcome.duals = solution.duals.times(per_t)
        return outcome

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
            goal.row_units * 100 + abs(outcome.t * goal.direction),
        )
