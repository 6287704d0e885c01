"""SCIP through PySCIPOpt: global solutions of nonlinear models, with or without integers."""

import math
import time
from collections.abc import Callable, Iterator
from functools import partial, reduce
from typing import Any

import numpy as np

from ..algebra.program import INFINITE
from ..algebra.tape import Number, Operation, Parameter, Row
from ..errors import VecoptError, import_extra, suggest
from .base import MOST_OTHERS, WORK, Effort, Engine, Request, Solution, Status, out_of_time
from .pyomo.families import FAMILIES, NONLINEAR_GAP, SCIP_TOLERANCE

_COUNTED = "node totalnode stallnode sol bestsol restart mem"
_STATUS = {
    "optimal": Status.SOLVED,
    "gaplimit": Status.SOLVED,
    "infeasible": Status.INFEASIBLE,
    "unbounded": Status.DIVERGED,
    "inforunbd": Status.UNDECIDED,
    "timelimit": Status.TIME_LIMIT,
    **dict.fromkeys(map("{}limit".format, _COUNTED.split()), Status.ITERATION_LIMIT),
    "userinterrupt": Status.INTERRUPTED,
}


class Scip(Engine):
    rescales = True

    @classmethod
    def find(cls, solver: Any) -> Any:
        return import_extra("pyscipopt", "minlp")

    def solutions(self, request: Request) -> Iterator[Solution]:
        need, linear = request.need, self.program.degree <= 1
        own = {
            **FAMILIES["scip"].always,
            "numerics/feastol": SCIP_TOLERANCE[linear],
            "limits/nodes": 1 if need.effort is Effort.LOW else self.program.strategy.nodes // 2,
        }
        yield self._solve(request, own, "SCIP")
        if need.effort is Effort.FULL:
            yield self._solve(request, {**own, **FAMILIES["scip"].again}, "SCIP without presolve")

    def plain(self, request: Request) -> Solution:
        return self._solve(request, {}, "", plain=True)

    def _solve(
        self, request: Request, own: dict[str, Any], name: str, plain: bool = False
    ) -> Solution:
        if request.seconds_left() <= 0:
            return out_of_time()
        began, need, linear = time.perf_counter(), request.need, self.program.degree <= 1
        model, variables, sizes = self._model(request, plain)
        settings = {
            "limits/gap": need.gap,
            "limits/absgap": 0.0 if linear else NONLINEAR_GAP,
            "limits/softtime": need.seconds if math.isfinite(need.seconds) else -1.0,
            "expr/pow/expandmaxexponent": 1,
            **own,
            **self.options,
        }
        if str(settings.get("presolving/maxrounds")) == "0":
            settings.setdefault("misc/usesymmetry", 0)  # SCIP 10's search would crash the process
        settings["limits/time"] = min(
            float(settings.get("limits/time", INFINITE)), max(request.seconds_left(), 0.0)
        )
        for option, setting in settings.items():
            _set_option(model, option, setting)
        try:
            model.optimizeNogil()
        except Exception as error:  # PySCIPOpt has no error class of its own
            return Solution(Status.FAILED, str(error))
        WORK.add(0, began)
        ending = model.getStatus()
        solution = Solution(_STATUS.get(ending, Status.FAILED), f"SCIP: {ending}", attempt=name)
        solution.over_budget = ending == "nodelimit" and "limits/nodes" not in self.options
        plans = [
            sizes * np.array([model.getSolVal(plan, variable) for variable in variables])
            for plan in model.getSols()[:MOST_OTHERS]
        ]
        if plans:
            bound = model.getDualbound()
            solution.x, solution.others = plans[0], plans[1:]
        if plans and (not linear or self.program.integer.any()):
            solution.bound = -math.inf if model.isInfinity(abs(bound)) else bound
        return solution

    def _model(self, request: Request, plain: bool) -> tuple[Any, list[Any], Any]:
        """SCIP has no parameters, so the model is written again with the Params' values."""
        program, tape, limits = self.program, self.program.tape, self.program.limits()
        model = self.solver.Model()
        model.hideOutput("display/verblevel" not in self.options)
        sizes = np.where(program.integer | plain, 1.0, program.sizes)
        row_sizes = np.where(plain, 1.0, program.row_sizes)
        variables = [
            model.addVar(vtype="I" if whole else "C", lb=_finite(low), ub=_finite(high))
            for whole, low, high in zip(program.integer, limits.lower / sizes, limits.upper / sizes)
        ]
        built: dict[int, Any] = {
            node: size * variable
            for node, size, variable in zip(program.variable_nodes, sizes.tolist(), variables)
        }

        def expression(root: int) -> Any:
            return tape.fold(root, built, lambda index: self._node(tape.nodes[index], built))

        rows = zip(program.row_nodes, row_sizes, limits.row_lower, limits.row_upper)
        for node, size, low, high in rows:
            body = (self.solver.Expr() + expression(node)) * float(1 / size)
            if math.isfinite(low) or math.isfinite(high):
                model.addCons(self.solver.ExprCons(body, _finite(low / size), _finite(high / size)))
        goal = self.solver.Expr() + expression(program.goal)
        plan = dict(zip(range(len(variables)), (request.start / sizes).tolist()))
        held = list(variables)
        if goal.degree() > 1:  # SCIP's objective is linear
            held.append(model.addVar(lb=None))
            model.addCons(goal - held[-1] <= 0)
            program.evaluator.refresh()
            goal, plan[len(variables)] = held[-1], float(program.evaluator.values(request.start)[0])
        model.setObjective(goal)
        if all(map(math.isfinite, plan.values())):
            start = model.createSol()
            for j, number in plan.items():
                model.setSolVal(start, held[j], number)
            model.addSol(start)
        return model, variables, sizes

    def _node(self, node: Any, built: dict[int, Any]) -> Any:
        if isinstance(node, Number):
            return node.value
        if isinstance(node, Parameter):
            return float(node.component.value)
        if isinstance(node, Row):
            terms = [float(c) * built[i] for i, c in zip(node.nodes, node.coefficients)]
            terms += [self._product(float(c), built[i], built[j]) for i, j, c in zip(*node[3:])]
            total = sum(term for term in terms if isinstance(term, float)) + float(node.constant)
            varying = [term for term in terms if not isinstance(term, float)]
            return self.solver.quicksum(varying) + total if varying else total
        assert isinstance(node, Operation)
        functions = _functions(self.solver)
        if node.name not in functions:
            name = "Expr_if" if node.name in ("if", "<", "<=", "==") else node.name
            name = name if node.call is None else node.call[0].box.name
            raise VecoptError(
                f"SCIP cannot take the function '{name}'. Write it with binary variables or with "
                "other functions, or pass another mixed-integer nonlinear solver as subsolver=."
            )
        return functions[node.name](*[built[i] for i in node.arguments])

    def _product(self, factor: float, left: Any, right: Any) -> Any:
        if any(isinstance(side, float) and side == 0 for side in (left, right)):
            return 0.0
        return factor * _power(self.solver, left, 2.0) if left is right else factor * left * right


def _power(scip: Any, base: Any, exponent: Any) -> Any:
    if not isinstance(exponent, float):
        return scip.exp(exponent * (math.log(base) if isinstance(base, float) else scip.log(base)))
    # PySCIPOpt would multiply out (x - 300)**4, whose terms of 1e10 then cancel.
    is_a_sum = isinstance(base, scip.Expr) and len(base.terms) > 1
    return (scip.scip.buildGenExprObj(base) if is_a_sum else base) ** exponent


def _functions(scip: Any) -> dict[str, Callable[..., Any]]:
    def extreme(sign: float) -> Callable[..., Any]:
        return lambda *terms: reduce(lambda a, b: (a + b + sign * abs(a - b)) * 0.5, terms)

    return {
        **{name: getattr(scip, name) for name in ("exp", "log", "sqrt", "sin", "cos")},
        "abs": abs,
        "norm": scip.sqrt,
        "smooth norm": scip.sqrt,
        "backward": lambda one, x: x,
        "divide": lambda x, y: x / y,
        "power": partial(_power, scip),
        "max": extreme(1.0),
        "min": extreme(-1.0),
        "log10": lambda x: scip.log(x) * (1 / math.log(10)),
        "tan": lambda x: scip.sin(x) / scip.cos(x),
        "sinh": lambda x: (scip.exp(x) - scip.exp(-x)) * 0.5,
        "cosh": lambda x: (scip.exp(x) + scip.exp(-x)) * 0.5,
        "tanh": lambda x: 1 - 2 / (scip.exp(2 * x) + 1),
    }


def _finite(limit: float) -> float | None:
    return float(limit) if math.isfinite(limit) else None


def _set_option(model: Any, name: str, setting: Any) -> None:
    try:
        model.setParam(name, setting)
    except LookupError:
        raise VecoptError(
            f"SCIP has no option '{name}'. {suggest(name, model.getParams())}"
        ) from None
    except (ValueError, TypeError, Warning):
        raise VecoptError(
            f"SCIP refused {setting!r} for its option '{name}'. Give another value."
        ) from None
