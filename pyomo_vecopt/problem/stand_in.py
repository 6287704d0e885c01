"""Disjunctions, logic and special ordered sets, written with binaries on a copy of the model."""

import logging
from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import pyomo.core as pyo
from pyomo.common.errors import InfeasibleConstraintException, PyomoException
from pyomo.common.log import LoggingIntercept
from pyomo.common.modeling import unique_component_name

from ..algebra.components import unread_components
from ..errors import VecoptError

_DISJUNCTIVE = {"Disjunction", "Disjunct"}


class StandIn(NamedTuple):
    """`originals` has the user's variable by the id of the copy's, and None for added ones."""

    model: Any
    objectives: list[Any]
    originals: dict[int, Any]
    unread: Iterable[tuple[str, Any]] | None = None  # of `model`, if they have been sought


def stand_in(model: Any, objectives: Sequence[Any]) -> StandIn:
    """The model itself, if it needs no rewriting."""
    unread = list(unread_components(model))
    kinds = {kind for kind, _ in unread}
    if not kinds & {*_DISJUNCTIVE, "LogicalConstraint", "SOSConstraint"}:
        return StandIn(model, list(objectives), {}, unread)
    copy = model.clone()
    kept = pyo.Var, pyo.BooleanVar, pyo.Objective
    pairs = list(zip(_members(copy, kept), _members(model, kept), strict=True))
    originals = {id(own): theirs for own, theirs in pairs}
    copies = {id(theirs): own for own, theirs in pairs}
    implied = cache(partial(_implied_bounds, copy))
    for constraint in list(copy.component_data_objects(pyo.SOSConstraint, active=True)):
        _write_with_binaries(copy, constraint, implied)
    if kinds - {"SOSConstraint"}:
        _write_logic(copy, bool(kinds & _DISJUNCTIVE))
    for own, theirs in pairs:
        binary = own.get_associated_binary() if own.ctype is pyo.BooleanVar else None
        if binary is not None and id(binary) not in originals:
            originals[id(binary)] = theirs
            if theirs.value is not None:
                binary.set_value(int(theirs.value))
    added = dict.fromkeys(map(id, _members(copy, pyo.Var)))
    return StandIn(copy, [copies.get(id(o), o) for o in objectives], {**added, **originals})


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


def _write_with_binaries(model: Any, constraint: Any, implied: Callable[[], Any]) -> None:
    """One binary for each run of neighbours that may be nonzero together."""
    members = [variable for variable, _ in sorted(constraint.get_items(), key=lambda i: i[1])]
    constraint.deactivate()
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
