"""Every choice that goes by a model's size, made once for a run.

Size chooses only how an answer is sought. Each answer is checked in the same way at every size.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

_OVERRIDES = ContextVar[tuple[int, dict[str, Any]]]("overrides", default=(1, {}))


class Size(NamedTuple):
    variables: int
    rows: int
    equalities: int
    integers: int


@dataclass(frozen=True)
class Strategy:
    plain: bool  # only the last attempt: the subsolver with its defaults, on the unscaled model

    # The work that all attempts before that one may do together, on one subproblem
    pivots: int
    nodes: int
    iterations: int

    # Nonlinear subproblems
    newton: bool  # dense Newton steps on an active set
    predictor_corrector: bool  # Mehrotra's steps: on a small model Ipopt's cost no more
    reduction: bool  # substitution and constraint generation, if the structure lets them pay
    regularisation: bool  # of the Hessian; and moderate numbers keep the modeller's scale
    drops_redundant_rows: bool  # the search for them is dense
    sparing: bool  # a cold solve is dear, so an attempt that has a fallback gives up early

    # Linear and integer subproblems
    boxstep: bool  # a smaller model is solved before the boxes pay
    few_integers: bool  # plain branching is done before cuts, heuristics or a dive would pay

    # Fronts
    anchors_first: bool  # a feasible point is sought only once an anchor point has failed
    boundary_first: bool  # with three objectives or more, edges are solved for before the inside
    restarts: int  # further starts for each anchor point, where convexity is not proved
    sampling: bool  # designs are drawn in bulk to start from

    @classmethod
    def of(cls, size: Size, plain: bool = False) -> "Strategy":
        factor, overrides = _OVERRIDES.get()
        variables, rows, equalities, integers = (count * factor for count in size)
        # Where equalities tie down nearly all of a large model, a random start meets none of them.
        tied = equalities > max(0.9 * variables, 200)
        restarts = 6 if variables <= 20 else 3 if variables <= 200 else int(variables <= 1000)
        chosen = cls(
            plain=plain,
            pivots=1000 + 3 * (size.variables + size.rows),
            nodes=100_000,
            iterations=2000,
            newton=max(variables, rows) <= 600 and equalities <= 150,
            predictor_corrector=variables + rows >= 200,
            reduction=variables + rows >= 1000,
            regularisation=variables > 500 and not plain,
            drops_redundant_rows=equalities <= 120 and not plain,
            sparing=variables > 1000,
            boxstep=rows > 5000,
            few_integers=integers <= 200,
            anchors_first=variables > 200,
            boundary_first=variables <= 200,
            restarts=0 if tied else restarts,
            sampling=variables <= 40,
        )
        return replace(chosen, **overrides)

    @staticmethod
    @contextmanager
    def overriding(times_larger: int = 1, **choices: Any) -> Iterator[None]:
        """For tests: runs begun inside choose as for a larger model, and then as told."""
        token = _OVERRIDES.set((times_larger, choices))
        try:
            yield
        finally:
            _OVERRIDES.reset(token)

    def __str__(self) -> str:
        chosen = {field.name.replace("_", " "): getattr(self, field.name) for field in fields(self)}
        return ", ".join(
            name if setting is True else f"{setting:,} {name}"
            for name, setting in chosen.items()
            if setting
        )
