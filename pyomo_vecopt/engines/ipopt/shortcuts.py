"""The default nonlinear engine: quicker ways first, and Ipopt on the whole model behind them."""

from collections.abc import Iterator
from functools import cached_property

from ...algebra.reader import paused_collector
from ..base import Effort, Request, Solution, Status
from .active_set import ActiveSet
from .central_path import CentralPath
from .credit import Shortcut
from .descent import Descent
from .embedded import EmbeddedIpopt
from .reduced import Reduced

# A miss of Newton's costs a tenth of a solve, and one of a descent or a reduced solve a third.
_NEWTON_CREDIT, _NEWTON_WORTH, _DESCENT_CREDIT, _REDUCED_CREDIT = 8, 4, 4, 3
_FEW_FREEDOMS = 10
_NEWTON_PAUSE = 5  # its starts get better as a front fills in


class IpoptWithShortcuts(EmbeddedIpopt):
    """Whoever sets Ipopt's options gets Ipopt, on the model as it stands."""

    @property
    def polishes(self) -> bool:
        return not self.options and self._newton.way is not None

    def solutions(self, request: Request) -> Iterator[Solution]:
        if not self.options:
            yield from self._newton.solutions(request)
            if request.need.polished:
                yield Solution(Status.FAILED, "Newton's method gave no answer that stands")
                return
            yield from self._descent.solutions(request)
            if self._reduced.way is not None and self._reduced.credit > 0:
                yield from self._reduced.solutions(request)
                if request.need.effort is Effort.GLANCE:
                    yield Solution(Status.FAILED, "the reduced model gave no answer that stands")
                    return
            elif self._path_suits(request):
                yield from self._path.solutions(request)
        yield from super().solutions(request)

    def _path_suits(self, request: Request) -> bool:
        """Of cold solves only those from the user's values, which a rigid model nearly meets."""
        if request.warm is None:
            return request.need.effort is Effort.FAIR and request.many and self._is_rigid
        return request.need.any_solution or self._is_rigid

    @cached_property
    def _is_rigid(self) -> bool:
        """With so few degrees of freedom there is no wide set of solutions to drift along."""
        return self.program.limits().freedom <= _FEW_FREEDOMS

    @cached_property
    def _newton(self) -> Shortcut:
        return Shortcut(ActiveSet.of(self.program), _NEWTON_CREDIT, _NEWTON_PAUSE, _NEWTON_WORTH)

    @cached_property
    def _descent(self) -> Shortcut:
        return Shortcut(Descent.of(self.program), _DESCENT_CREDIT, _NEWTON_PAUSE)

    @cached_property
    def _path(self) -> Shortcut:
        return CentralPath.shortcut(self)

    @cached_property
    def _reduced(self) -> Shortcut:
        with paused_collector():
            return Shortcut(Reduced.of(self.program), _REDUCED_CREDIT, 0)
