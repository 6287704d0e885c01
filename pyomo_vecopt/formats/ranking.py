"""A file's priorities, weights and tolerances as options of `solve`."""

from collections.abc import Mapping
from typing import Any

from .table import Rank


def solve_options(ranks: Mapping[str, Rank | None]) -> dict[str, dict[str, float]]:
    """An objective with no rank, or whose whole priority has no weight, comes last."""
    weighed = {rank.priority for rank in ranks.values() if rank and rank.weight}
    if not weighed or len(ranks) < 2:
        return {}
    last = Rank(min(weighed) - 1)
    used = {k: rank if rank and rank.priority in weighed else last for k, rank in ranks.items()}
    return {
        "priorities": {name: int(rank.priority) for name, rank in used.items()},
        "weights": {name: abs(rank.weight) for name, rank in used.items()},
        "slack": {name: rank.reltol for name, rank in used.items()},
        # AbsTol is a loss in the objective times its weight.
        "absolute_slack": {k: rank.abstol / abs(rank.weight or 1) for k, rank in used.items()},
    }


def overridden(stated: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """The file's options under the user's. Another way to choose the point sets them aside."""
    priorities = stated.get("priorities", {})
    blends = "priorities" in given or len(set(priorities.values())) < len(priorities)
    other_method = given.get("method", "lexicographic") != "lexicographic"
    if other_method or "reference" in given or ("weights" in given and not blends):
        return dict(given)
    options = {**stated, **given}
    for name, by_objective in stated.items():
        if isinstance(given.get(name), Mapping):
            options[name] = by_objective | given[name]
    return options
