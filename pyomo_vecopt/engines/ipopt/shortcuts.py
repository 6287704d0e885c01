"""The default nonlinear engine: quicker attempts first, and Ipopt on the whole model behind."""

from collections.abc import Iterator
from functools import partial

from ...algebra.reader import paused_collector
from ...lazy import cached_property
from ..base import Effort, Request, Solution
from .active_set import newton
from .back_off import BackOff
from .cusps import Cusps
from .embedded import EmbeddedIpopt
from .predictor_corrector import PredictorCorrector
from .reduced import Reduced


class IpoptWithShortcuts(EmbeddedIpopt):
    """Whoever sets Ipopt's options gets Ipopt, on the model as it stands."""

    def solutions(self, request: Request) -> Iterator[Solution]:
        if self.options or request.sizes is None:
            return super().solutions(request)
        return self._cusps.around(request, self._shortcuts_first(request))

    def _shortcuts_first(self, request: Request) -> Iterator[Solution]:
        strategy = self.program.strategy
        if strategy.newton and request.warm is not None:
            yield from self._newton.solutions(request)
        if strategy.reduction and self._reduced is not None and self._reduced.misses > 0:
            yield from self._reduced.solutions(request)
            if request.need.effort is Effort.LOW:
                return
        elif strategy.predictor_corrector and _suits_mehrotras_steps(request):
            yield from self._path.solutions(request)
        yield from super().solutions(request)

    @cached_property
    def _cusps(self) -> Cusps:
        return Cusps(self)

    @cached_property
    def _newton(self) -> BackOff:
        """A miss costs a tenth of a solve by Ipopt, where one of the others costs a third."""
        return BackOff("Newton", partial(newton, self.program), misses=8, worth=4)

    @cached_property
    def _path(self) -> BackOff:
        return PredictorCorrector.attempt(self.program)

    @cached_property
    def _reduced(self) -> BackOff | None:
        with paused_collector():
            reduced = Reduced.of(self.program)
        return None if reduced is None else BackOff("reduced model", reduced.solve)


def _suits_mehrotras_steps(request: Request) -> bool:
    """They need a warm start and an interior, and they drift along a set of solutions."""
    return request.warm is not None and request.need.any_solution and not request.need.thin
