"""The default nonlinear engine: quicker ways first, and Ipopt on the whole model behind them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from ...algebra.reader import paused_collector
from ..base import Effort, Request, Solution, Status
from .active_set import ActiveSet
from .embedded import EmbeddedIpopt
from .reduced import Reduced


@dataclass
class _Shortcut:
    """Once its misses outnumber its hits by its credit, it is tried only now and then."""

    way: Any
    credit: int
    pause: int  # requests between two such tries; 0 for no more tries
    _skipped: int = 0

    def solutions(self, request: Request) -> Iterator[Solution]:
        if self.credit <= 0:
            self._skipped += 1
            if self._skipped != self.pause:
                return
            self._skipped, self.credit = 0, 1
        if request.seconds_left() > 0 and (solution := self.way.solve(request)) is not None:
            self.credit += 1
            yield replace(solution, was_warm=True)
            self.credit -= 1  # the caller has turned it down
        self.credit -= 1


# A miss of Newton's costs a tenth of a solve, and one of a reduced solve a third.
_NEWTON_CREDIT, _REDUCED_CREDIT = 8, 3
_NEWTON_PAUSE = 5  # its starts get better as a front fills in


class IpoptWithShortcuts(EmbeddedIpopt):
    """Whoever sets Ipopt's options gets Ipopt, on the model as it stands."""

    def solutions(self, request: Request) -> Iterator[Solution]:
        if not self.options:
            if request.warm is not None and ActiveSet.accepts(self.program):
                yield from self._newton.solutions(request)
            reduced = self._reduced
            if reduced.way is not None and reduced.credit > 0 and reduced.way.suits(request):
                yield from self._reduced.solutions(request)
                if request.need.effort is Effort.GLANCE:
                    yield Solution(Status.FAILED, "the reduced model gave no answer that stands")
                    return
        yield from super().solutions(request)

    @cached_property
    def _newton(self) -> _Shortcut:
        return _Shortcut(ActiveSet(self.program), _NEWTON_CREDIT, _NEWTON_PAUSE)

    @cached_property
    def _reduced(self) -> _Shortcut:
        with paused_collector():
            return _Shortcut(Reduced.of(self.program), _REDUCED_CREDIT, 0)
