"""A copy of the model where it needs one: disjunctions, logic and special ordered sets are
written with binaries, and a kernel model as a ConcreteModel.
"""

import logging
from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import pyomo.core as pyo
from pyomo.common.errors import InfeasibleConstraintException, PyomoException
from pyomo.common.log import LoggingIntercept
from pyomo.common.modeling import unique_component_name
from pyomo.core.expr import replace_expressions

from ..algebra.components import unread_components
from ..algebra.hierarchy import is_kernel
from ..algebra.reader import paused_collector
from ..errors import VecoptError
from .kernel_copy import KernelCopy
from .objectives import NamedObjective

_DISJUNCTIVE = {"Disjunction", "Disjunct"}


class StandIn(NamedTuple):
    """`originals` has the user's variable by the id of the copy's, and None for added ones."""

    model: Any
    objectives: list[Any]
    originals: dict[int, Any]
    unread: Iterable[tuple[str, Any]] | None = None  # of `model`, if they have been sought
    translated: Callable[[Any], Any] = lambda expr: expr  # from the user's variables to the copy's


def stand_in(model: Any, objectives: Sequence[Any]) -> StandIn:
    """The model itself, if it needs no rewriting."""
    unread = list(unread_components(model))
    if is_kernel(model):
        return _of_kernel(
            model, objectives, [pair for pair in unread if pair[0] != "SOSConstraint"]
        )
    kinds = {kind for kind, _ in unread}
    if not kinds & {*_DISJUNCTIVE, "LogicalConstraint", "SOSConstraint"}:
        return StandIn(model, list(objectives), {}, unread)
    copy = model.clone()
    kept = pyo.Var, pyo.BooleanVar
    pairs = list(zip(_members(copy, kept), _members(model, kept), strict=True))
    originals = {id(own): theirs for own, theirs in pairs}
    translated = partial(replace_expressions, substitution_map={id(b): a for a, b in pairs})
    implied = cache(partial(_implied_bounds, copy))
    for constraint in list(copy.component_data_objects(pyo.SOSConstraint, active=True)):
        constraint.deactivate()
        _write_with_binaries(copy, constraint, constraint.get_items(), implied)
    if kinds - {"SOSConstraint"}:
        _write_logic(copy, bool(kinds & _DISJUNCTIVE))
    for own, theirs in pairs:
        binary = own.get_associated_binary() if own.ctype is pyo.BooleanVar else None
        if binary is not None and id(binary) not in originals:
            originals[id(binary)] = theirs
            if theirs.value is not None:
                binary.set_value(int(theirs.value))
    added = dict.fromkeys(map(id, _members(copy, pyo.Var)))
    return StandIn(copy, _copies(objectives, translated), added | originals, None, translated)


def _of_kernel(model: Any, objectives: Sequence[Any], unread: list[tuple[str, Any]]) -> StandIn:
    with paused_collector():
        copy = KernelCopy(model)
        copies = _copies(objectives, copy.translated)
    implied = cache(partial(_implied_bounds, copy.model))
    sets = list(model.component_data_objects(pyo.SOSConstraint, active=True))
    members = [[(copy.translated(v), pyo.value(w)) for v, w in one.items()] for one in sets]
    for one, items in zip(sets, members):
        _write_with_binaries(copy.model, one, items, implied)
    added = dict.fromkeys(map(id, _members(copy.model, pyo.Var)))
    return StandIn(copy.model, copies, added | copy.originals, unread, copy.translated)


def _copies(objectives: Sequence[Any], translated: Callable[[Any], Any]) -> list[Any]:
    return [NamedObjective(o.name, expr=translated(o.expr), sense=o.sense) for o in objectives]


def _members(model: Any, kinds: Any) -> list[Any]:
    from pyomo.gdp import Disjunct

    return list(model.component_data_objects(kinds, descend_into=(pyo.Block, Disjunct)))


def _write_logic(model: Any, disjunctive: bool) -> None:
    import pyomo.environ  # noqa: F401  (registers the transformations)
    from pyomo.gdp import GDP_Error

    try:
        with LoggingIntercept(module="pyomo", level=logging.ERROR):
            pyo.TransformationFactory("core.logical_to_linear").apply_to(model)
            if disjunctive:
                pyo.TransformationFactory("gdp.bigm").apply_to(model)
    except (GDP_Error, PyomoException, ValueError) as error:
        raise VecoptError(
            f"The disjunctions cannot be written with binary variables: {error} Give their "
            "variables bounds, or apply a 'gdp' transformation yourself."
        ) from error


def _write_with_binaries(
    model: Any, constraint: Any, items: Iterable[tuple[Any, float]], implied: Callable[[], Any]
) -> None:
    """One binary for each run of neighbours that may be nonzero together."""
    members = [variable for variable, _ in sorted(items, key=lambda item: item[1])]
    width = constraint.level
    if len(members) <= width:
        return
    block, runs = pyo.Block(concrete=True), range(len(members) - width + 1)
    model.add_component(unique_component_name(model, f"binaries of {constraint.name}"), block)
    used = min(next((j for j, member in enumerate(members) if member.value), 0), runs[-1])
    block.chosen = pyo.Var(runs, domain=pyo.Binary, initialize=lambda _, run: int(run == used))
    block.one = pyo.Constraint(expr=sum(block.chosen.values()) == 1)
    block.off = pyo.ConstraintList()
    for j, member in enumerate(members):
        low, high = (member.value,) * 2 if member.fixed else member.bounds
        if low is None or high is None:
            low, high = implied().get(member, (low, high))
        if low is None or high is None:
            raise VecoptError(
                f"'{member.name}' in the special ordered set '{constraint.name}' has no bounds, "
                "and none follow from the constraints. Give it both."
            )
        on = sum(block.chosen[run] for run in runs[max(j - width + 1, 0) : j + 1])
        if high > 0:
            block.off.add(member <= high * on)
        if low < 0:
            block.off.add(member >= low * on)


def _implied_bounds(model: Any) -> Any:
    """The bounds that follow from the constraints, by variable."""
    from pyomo.contrib.fbbt.fbbt import BoundsManager, fbbt

    saved = BoundsManager(model)
    saved.save_bounds()
    try:
        return fbbt(model)
    except InfeasibleConstraintException:  # then any bounds will do
        return pyo.ComponentMap((variable, (0, 0)) for variable in _members(model, pyo.Var))
    finally:
        saved.pop_bounds()
