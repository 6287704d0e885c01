"""A quick attempt, which is made ever less often if it keeps missing."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from ..base import Request, Solution, Status

_PAUSE = 5  # requests between two attempts, once the misses outweigh the hits


@dataclass
class BackOff:
    name: str
    solve: Callable[[Request], Solution | None]
    misses: int = 3  # that are allowed before it backs off
    worth: int = 1  # the misses that one hit makes up for
    _skipped: int = 0

    def solutions(self, request: Request) -> Iterator[Solution]:
        if self.misses <= 0:
            self._skipped += 1
            if self._skipped < _PAUSE:
                return
            self._skipped, self.misses = 0, 1
        if request.seconds_left() > 0:
            solution = self.solve(request) or Solution(Status.FAILED, f"{self.name} gave up")
            self.misses += self.worth
            yield replace(solution, was_warm=True, attempt=self.name)
            self.misses -= self.worth + 1  # the caller has turned it down
