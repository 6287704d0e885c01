"""A quick way to an answer, which is dropped if it keeps missing."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from ..base import Request, Solution


@dataclass
class Shortcut:
    """Once its misses outweigh its hits by its credit, it is tried only now and then."""

    way: Any  # with `suits` and `solve`, which take a request; None if the model has no use for it
    credit: int
    pause: int  # requests between two such tries; 0 for no more tries
    worth: int = 1  # the misses that one hit makes up for
    _skipped: int = 0

    def solutions(self, request: Request) -> Iterator[Solution]:
        if self.way is None or not self.way.suits(request):
            return
        if self.credit <= 0:
            self._skipped += 1
            if self._skipped != self.pause:
                return
            self._skipped, self.credit = 0, 1
        if request.seconds_left() > 0 and (solution := self.way.solve(request)) is not None:
            self.credit += self.worth
            yield replace(solution, was_warm=True)
            self.credit -= self.worth  # the caller has turned it down
        self.credit -= 1
