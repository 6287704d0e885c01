"""The default nonlinear engine: quicker ways first, and Ipopt on the whole model behind them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from ...algebra.reader import paused_collector
from ..base import Request, Solution
from .active_set import ActiveSet
from .embedded import EmbeddedIpopt
from .reduced import Reduced


@dataclass
class _Shortcut:
    """It is given up once its misses outnumber its hits by more than its credit."""

    way: Any
    credit: int

    def solutions(self, request: Request) -> Iterator[Solution]:
        if self.credit <= 0 or request.seconds_left() <= 0:
            return
        if (solution := self.way.solve(request)) is not None:
            self.credit += 1
            yield replace(solution, was_warm=True)
            self.credit -= 1  # the caller has turned it down
        self.credit -= 1


# A miss of Newton's costs a tenth of a solve, and one of a reduced solve a third.
_NEWTON_CREDIT, _REDUCED_CREDIT = 20, 3


class IpoptWithShortcuts(EmbeddedIpopt):
    """Whoever sets Ipopt's options gets Ipopt, on the model as it stands."""

    def solutions(self, request: Request) -> Iterator[Solution]:
        if not self.options:
            if request.warm is not None and ActiveSet.accepts(self.program):
                yield from self._newton.solutions(request)
            if self._reduced.way is not None:
                yield from self._reduced.solutions(request)
        yield from super().solutions(request)

    @cached_property
    def _newton(self) -> _Shortcut:
        return _Shortcut(ActiveSet(self.program), _NEWTON_CREDIT)

    @cached_property
    def _reduced(self) -> _Shortcut:
        with paused_collector():
            return _Shortcut(Reduced.of(self.program), _REDUCED_CREDIT)
