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

    # Linear and integer subproblems
    few_integers: bool  # plain branching is done before cuts, heuristics or a dive would pay
    exchanges: bool  # trying all exchanges around a plan is cheaper than a solve

    # Fronts
    boundary_first: bool  # with three objectives or more, corners are solved for before the inside
    restarts: int  # random starts for each objective in a wave, where convexity is not proved

    @classmethod
    def of(cls, size: Size, plain: bool = False) -> "Strategy":
        factor, overrides = _OVERRIDES.get()
        variables, rows, equalities, integers = (count * factor for count in size)
        # A cold solve costs the more, the more of the model's variables its equalities tie down.
        cost = (variables + rows) * variables / max(variables - equalities, 1)
        chosen = cls(
            plain=plain,
            pivots=1000 + 3 * (size.variables + size.rows),
            nodes=100_000,
            iterations=2000,
            newton=max(variables, rows) <= 600 and equalities <= 150,
            predictor_corrector=variables + rows >= 200,
            reduction=variables + rows >= 1000,
            regularisation=variables > 500 and not plain,
            few_integers=integers <= 200,
            exchanges=integers == variables and variables**2 * (rows + 2) < 1e6,
            boundary_first=variables <= 200,
            restarts=round(3 / (1 + cost / 500) ** 0.5),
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
