"""The arguments of `alternatives`, checked."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from pyomo.common.config import ConfigDict, ConfigValue

from ...algebra.hierarchy import is_component
from ...errors import VecoptError
from ...front.layout import member_names
from ...front.selection import Selected, Selection
from ...options import FRONT_CONFIG, MOST_POINTS, _count, read_options
from ...problem.objectives import find_objectives

MOST_DESIGNS = 500
_AS_FOR_A_FRONT = (
    "objectives limits subsolver subsolver_options plain time_limit tee logfile mip_gap report "
    "progress restarts seed workers executor checkpoint"
)
CONFIG = ConfigDict()
CONFIG.declare("count", ConfigValue(10, _count(1, MOST_DESIGNS)))
for _name in _AS_FOR_A_FRONT.split():
    CONFIG.declare(_name, ConfigValue(FRONT_CONFIG[_name], FRONT_CONFIG.get(_name)._domain))


class Request(NamedTuple):
    options: dict[str, Any]
    varied: list[Selected]
    names: list[str]
    members: list[Any]


def read_request(model: Any, vary: Any, given: Mapping[str, Any]) -> Request:
    options = read_options(CONFIG, given)
    if not options.get("limits"):
        raise VecoptError(
            "alternatives needs limits on an objective, such as {'cost': (None, 'best+5%')}."
        )
    options["limits"] = {getattr(k, "name", k): pair for k, pair in options["limits"].items()}
    if isinstance(vary, Mapping) and not is_component(vary):
        varied = [_named(model, *entry) for entry in vary.items()]
    else:
        varied = Selection(model, "vary").of(vary)
    members = {
        name: member
        for item in varied
        for name, member in zip(member_names(item.name, item.labels), item.members)
    }
    if not members:
        raise VecoptError("vary is empty. List the variables or expressions that are to differ.")
    if len(members) > MOST_POINTS:
        raise VecoptError(
            f"vary has {len(members):,} members, and the limit is {MOST_POINTS:,}. Each takes two "
            "solves, so vary the capacities, or sums such as 'power[*,sum]'."
        )
    return Request(options, varied, list(members), list(members.values()))


def _named(model: Any, name: Any, expr: Any) -> Selected:
    try:
        (named,) = find_objectives(model, {name: expr})
    except VecoptError as error:
        raise VecoptError(f"vary takes a dict as objectives does. {error}") from None
    return Selected(name, None, [named.expr])
