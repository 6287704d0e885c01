"""The Pyomo model behind every Scalarization. It is built once; each solve only sets its Params."""

import logging
import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pyomo.core import Constraint, Objective, Param, Var

from ..algebra.arrays import Array
from ..algebra.program import Program
from ..algebra.reader import paused_collector
from ..clock import CLOCK_ERROR, OutOfTime
from ..cones import Order
from ..engines import Duals, Effort, Request, Solution, Status
from ..engines.choice import Subsolver
from ..evidence.answers import Finding, examine
from ..evidence.bounds import Cut
from ..evidence.feasibility import is_feasible, is_under
from ..evidence.optimality import Linearised
from ..evidence.repair import onto_bounds, vertex_onto_bounds
from ..problem.analysis import Analysis
from ..problem.definitions import inside_functions
from ..problem.scaling import Scaler
from ..problem.smooth_form import Style
from ..tolerances import TOL
from .candidate import Candidate, SolveFailed, WarmStart
from .scalarization import Scalarization

# With objectives of size 1 the barrier swamps them on large models.
MAGNIFICATION = 100.0


@dataclass
class Shared:
    """What the subproblems of one run have in common."""

    analysis: Analysis
    scaler: Scaler
    deadline: float  # on the time.monotonic() clock
    gap: float = 0.0
    last_model: Any = None
    log: Callable[[str], None] = logging.getLogger("pyomo_vecopt").debug
    many: bool = False  # whether a whole front is to be solved
    interrupted: bool = False  # by Ctrl-C, which a solver has answered with its best plan

    def heed_limits(self, early: float = 0.0) -> None:
        if self.interrupted:
            raise KeyboardInterrupt
        if time.monotonic() >= self.deadline - early:
            raise OutOfTime


class Subproblem:
    """One with no proximal term. Subclasses change its terms through the first four methods."""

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

    def prepare(self, goal: Scalarization, gain: float) -> list[float]:
        """Set the Params of `distance`, times `gain`. Gives the start of the variables it added."""
        return []

    def __init__(self, shared: Shared, subsolver: Subsolver, order: Order) -> None:
        self._shared, self.analysis = shared, shared.analysis
        plain = self.analysis.strategy.plain
        is_ipopt = not (subsolver.integers or plain)
        style = Style(subsolver.kind.rescales or plain, subsolver.takes_norms, is_ipopt)
        self.form = form = self.analysis.form(order, style)
        self.problem = form.problem
        self._stored: dict[int, list[float]] = {}
        self._unlimited: Array | None = None  # what `_set_rows` gave, while all rows are off
        self._needs_duals = not (subsolver.integers and self.linear and self.analysis.linear)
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
            program.steady[0][: len(self.problem.lower)] = self.problem.lower  # with no tokens
            program.row_sizes[: self._shared_rows] = form.sources.size
            # No check would catch a plan that branching loses beside a penalty's huge entries.
            sizes = self.problem.least_sizes if self.analysis.integer else self.problem.sizes
            program.sizes[: len(common)] = np.append(sizes, form.helper_sizes)
            program.strategy = self.analysis.strategy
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
        m.epsilon = Param(rows, mutable=True, initialize=1.0)
        m.direction = Param(rows, mutable=True, initialize=0.0)
        above = [-m.epsilon[k] - m.direction[k] * m.t for k in rows]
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
        listed = numbers.tolist()
        if self._stored.get(id(param)) != listed:
            self._stored[id(param)] = listed
            param.store_values(dict(zip(param.keys(), listed)), check=False)

    def solve(self, goal: Scalarization) -> Candidate:
        """The first of the engine's answers that stands. Raises SolveFailed if none does."""
        shared, began, tried = self._shared, time.perf_counter(), list[str]()
        if shared.interrupted:
            raise KeyboardInterrupt
        shared.last_model = self.model
        request, failures = self._request(goal), list[Solution]()
        try:
            for solution in self._attempts(goal, request, failures):
                shared.interrupted = solution.status is Status.INTERRUPTED
                answer = self._judged(goal, solution, failures)
                tried.append(solution.attempt or solution.message)
                if isinstance(answer, Candidate):
                    return answer
                if shared.interrupted:
                    raise KeyboardInterrupt
                if solution.status is Status.TIME_LIMIT and request.seconds_left() <= CLOCK_ERROR:
                    raise OutOfTime
                if solution.status is Status.SOLVED:
                    message = f"{solution.message}, but {answer}"
                    solution = replace(solution, status=Status.FAILED, message=message)
                tried[-1] += f" ({solution.message})"
                failures.append(solution)
        finally:
            seconds = time.perf_counter() - began
            shared.log(f"{seconds:8.3f} s  {goal.purpose}: {', then '.join(tried)}")
        verdicts = [s for s in failures if s.status is Status.DIVERGED]
        verdicts = verdicts or [s for s in failures if self._is_a_refusal(goal, s)]
        raise SolveFailed((verdicts or failures or [Solution(Status.FAILED, "no attempt")])[-1])

    def _attempts(
        self, goal: Scalarization, request: Request, failures: list[Solution]
    ) -> Iterator[Solution]:
        """Ours, and then the plain subsolver, which also gives a second opinion on a refusal."""
        plain = self.analysis.strategy.plain
        for solution in () if plain else self._engine.solutions(request):
            yield solution
            if solution.status is Status.DIVERGED and not solution.was_warm:
                if self.program.degree > 1 or self.endless_descent(goal, goal.start) is not None:
                    return
            elif solution.over_budget or self._is_a_refusal(goal, solution):
                break
        if plain or goal.need.effort is Effort.FULL:
            if (last := self._engine.plain(request)) is not None:
                yield replace(last, attempt="plain")
            elif plain:
                yield from self._engine.solutions(request)

    def endless_descent(self, goal: Scalarization, x: Array) -> Array | None:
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

    def prices(self, duals: Duals) -> Array:
        """The multipliers of the problem's own constraints."""
        prices = np.zeros(len(self.problem.constraints) + 1)  # the last is for helpers' rows
        origins, factors, _ = self.form.sources
        np.add.at(prices, origins, factors * duals.constraints[: len(origins)])
        return prices[:-1]

    def _is_a_refusal(self, goal: Scalarization, solution: Solution) -> bool:
        """Whether a solver calls it infeasible, and no known point says otherwise."""
        said = solution.status is Status.INFEASIBLE and not solution.was_warm
        return said and not self._admits(goal, goal.start)

    def _judged(
        self, goal: Scalarization, solution: Solution, failures: list[Solution]
    ) -> Candidate | str:
        """The candidate, or what is wrong with the answer."""
        if solution.x is None or not np.isfinite(solution.x).all():
            return "it gave no point"
        if solution.over_budget and goal.need.effort is Effort.FULL:
            return "it did not finish"
        per_t, duals = goal.unit / MAGNIFICATION, solution.duals
        settled = vertex_onto_bounds if solution.vertex else onto_bounds
        x = settled(self.problem, solution.x[: len(goal.start)])
        t = 0.0 if goal.direction is None else solution.x[self._shared_variables] * per_t
        found = Candidate(x, self.problem.goals.values(x), t, goal)
        # A plan that leans on the tolerance does not overturn a proof that there is none.
        refused = self.analysis.integer and any(self._is_a_refusal(goal, s) for s in failures)
        exact = refused or solution.tentative
        if not self._holds(goal, found, 10 * TOL.strict if exact else TOL.feasible):
            return "its point breaks a constraint"
        if goal.need.proof or solution.bound is not None:
            deadline = self._shared.deadline
            checked = replace(solution, x=self.form.with_true_helpers(solution.x))
            finding = examine(self.program, checked, MAGNIFICATION, deadline, goal.need.effort)
            if finding is None or solution.tentative and not self._is_exact(finding):
                return "its point is not optimal"
            found.duality_gap, duals = finding.duality_gap * per_t, finding.duals
            found.bound = (finding.value - finding.duality_gap - self.model.constant.value) * per_t
            found.cuts = _cuts(goal, found.bound)
        elif solution.status is not Status.SOLVED and not solution.stalled:
            return "it did not finish"
        if solution.bound is not None:
            if self._refutes(goal, found):
                return "its bound is worse than a known point"
            found.stopped = None if solution.status is Status.SOLVED else solution
            found.others = [self.problem.within_bounds(y[: len(x)]) for y in solution.others]
        if duals is not None and self._level_rows:
            on = False if goal.epsilon is None else np.isfinite(goal.epsilon)
            level = duals.constraints[self._level_rows]
            found.multipliers = np.where(on, level * goal.unit / goal.row_units, 0.0)
            found.warm = WarmStart(found.multipliers + goal.row_weights(), duals.times(per_t), self)
        return found

    def _is_exact(self, finding: Finding) -> bool:
        """As far as a front, or a single point, is promised to be."""
        share = TOL.on_front if self._shared.many else TOL.linear_gain
        return finding.duality_gap <= share * max(MAGNIFICATION, abs(finding.value))

    def _admits(self, goal: Scalarization, x: Array) -> bool:
        """Whether x is feasible for the goal."""
        if not is_feasible(self.problem, x, TOL.strict):
            return False
        if goal.epsilon is None or goal.direction is not None:
            return True
        return goal.order.excess(goal.order.rows @ self.problem.goals.values(x) - goal.epsilon) <= 0

    def _refutes(self, goal: Scalarization, found: Candidate) -> bool:
        if goal.weights is None or not found.cuts or not self._admits(goal, goal.start):
            return False
        reached = goal.weights @ self.problem.goals.values(goal.start)
        return bool(reached < found.cuts[0].bound - TOL.gain * max(goal.unit, found.duality_gap))

    def _request(self, goal: Scalarization) -> Request:
        if goal.epsilon is not None or self._unlimited is None:
            own = self._set_rows(goal)
            self._unlimited = own if goal.epsilon is None else None
        else:
            own = self._unlimited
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
            beside = goal.start + self._shared.scaler.nudge(goal.start, TOL.beside)
            return np.append(self.problem.within_bounds(beside), own)

        sizes, warm = np.append(goal.scale.sizes, sizes), self._warm_duals(goal, len(start))
        need = replace(goal.need, gap=self._shared.gap) if self._shared.gap else goal.need
        return Request(
            start, sizes, warm, need, self._shared.deadline, elsewhere, self._shared.many
        )

    def _constant(self, goal: Scalarization) -> float:
        """What makes a relative gap in the subproblem one in the user's objectives."""
        problem, per_t = self.problem, goal.unit / MAGNIFICATION
        if goal.weights is not None:
            return float(goal.weights @ problem.offsets) / per_t
        if goal.epsilon is None or goal.direction is None:
            return 0.0
        moved = np.isfinite(goal.epsilon) & (goal.direction > 0)
        levels = goal.order.rows @ problem.shown(problem.goals.values(goal.start))
        return float(abs(levels[moved] / goal.direction[moved]).max()) / per_t

    def _set_rows(self, goal: Scalarization) -> Array:
        """Gives the start of t and of the round cone's variables."""
        m, order = self.model, goal.order
        count = len(m.level)
        epsilon = np.full(count, np.inf) if goal.epsilon is None else goal.epsilon
        on = np.isfinite(epsilon)
        gain = np.where(on, MAGNIFICATION / goal.row_units[:count], 0.0)
        idle = order.inward if order.curved else 1.0  # a row that is off reads 0 <= 1
        epsilon = np.where(on, np.where(on, epsilon, 0.0) * gain, idle)
        per_t = goal.unit / MAGNIFICATION
        direction = np.zeros(count) if goal.direction is None else goal.direction * gain * per_t
        rows = order.rows[:count] * gain[:, None]
        self.store(m.row, rows[self._pattern])
        self.store(m.epsilon, epsilon)
        self.store(m.direction, direction)
        least = goal.least_t / per_t
        m.t.setlb(0.0 if goal.direction is None else least if np.isfinite(least) else None)
        if not count:
            return np.zeros(1)
        above = rows @ self.compared_at(goal.start) - epsilon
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

    def _warm_duals(self, goal: Scalarization, variables: int) -> Duals | None:
        """The last multipliers, rescaled so that they state the same trade-off for this goal."""
        last = goal.warm
        if last is not None and not self._needs_duals:  # a linear solver has its own bases
            return last.duals
        if last is None or goal.order.curved or len(last.trade_off) != len(self._level_rows):
            return None
        if last.source is not None and last.source.form is not self.form:
            return None
        wanted, trade_off = goal.row_weights(), np.maximum(last.trade_off, 0.0)
        present = trade_off @ (goal.row_units if goal.direction is None else goal.direction)
        if not present > 0:
            return None
        if goal.direction is not None:
            factor = 1 / present
        elif goal.epsilon is None:
            factor = wanted @ goal.row_units / present
        else:  # a multiplier grows without limit at an end of the front
            most = TOL.vast * abs(wanted) @ goal.row_units / present
            least = np.finfo(float).tiny + abs(wanted) / (most or 1.0)
            factor = min(most, (wanted / np.maximum(trade_off, least)).max())
        duals = Duals(np.zeros(len(self.program.constraints)), np.zeros(variables))
        kept = (
            (None, None)
            if last.source in (None, self)
            else (self._shared_rows, self._shared_variables)
        )
        for new, old, count in zip(duals, last.duals, kept):
            new[:count] = old[:count] * factor * MAGNIFICATION / goal.unit
        multipliers = np.maximum(factor * trade_off - wanted, 0.0)
        duals.constraints[self._level_rows] = multipliers * goal.row_units / goal.unit
        duals.bounds[self._shared_variables] = -1.0 if goal.direction is None else 0.0
        return duals

    def _holds(self, goal: Scalarization, found: Candidate, tolerance: float) -> bool:
        """Whatever the subsolver says, check its point."""
        if not is_feasible(self.problem, found.x, tolerance):
            return False
        if not self.compares_objectives or not found.is_defined or goal.epsilon is None:
            return not self.compares_objectives or found.is_defined
        # The units are those of the start, which may be far smaller than the rounding here.
        rounding = TOL.rounding * goal.order.row_units(abs(found.values))
        if goal.direction is None:
            units = goal.row_units + rounding / TOL.level
            return is_under(found.values, goal.epsilon, goal.order, units)
        # A ray's bounds are only an aim, so they need not hold as tightly as a level.
        move = found.t * goal.direction
        units = goal.row_units + (abs(move) * TOL.level + rounding) / TOL.gain
        return is_under(found.values, goal.epsilon + move, goal.order, units, TOL.gain)


def _cuts(goal: Scalarization, least: float) -> list[Cut]:
    """What it rules out that the scalarization is never below `least`."""
    if np.any(goal.pull):
        return []
    epsilon = np.full(len(goal.order.rows), np.inf) if goal.epsilon is None else goal.epsilon
    if goal.direction is None:
        seeks_any = goal.weights is None or not goal.weights.any()
        return [] if seeks_any else [Cut(np.asarray(goal.weights), epsilon, least)]
    # A bound at our own floor on t is that floor's doing, and says nothing of the model.
    if goal.weights is not None or not least > goal.least_t + TOL.gain * goal.unit:
        return []
    return [Cut(np.zeros(len(goal.scale.units)), epsilon + least * goal.direction, math.inf)]
