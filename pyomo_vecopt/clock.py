"""The deadline of the present call, for work that no subsolver's own clock covers."""

import math
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")

CLOCK_ERROR = 0.5  # seconds by which a subsolver may stop early
GRACE = 1.0  # seconds that any solve gets to hand in its plan: some round a limit down
LONGER = 3.0  # times the last allowance: each further try starts its branching anew
POLL = 0.05  # seconds between two looks at the clock and at Ctrl-C, for a thread that waits
_DEADLINE = ContextVar("deadline", default=math.inf)  # on the time.monotonic() clock


class OutOfTime(Exception):
    pass


@contextmanager
def until(deadline: float) -> Iterator[None]:
    token = _DEADLINE.set(deadline)
    try:
        yield
    finally:
        _DEADLINE.reset(token)


def seconds_left() -> float:
    return _DEADLINE.get() - time.monotonic()


def in_time(items: Iterable[T], every: int = 1000) -> Iterator[T]:
    """The items, until the time is up. A loop too short to matter is never cut off."""
    for k, item in enumerate(items, 1):
        if k % every == 0 and seconds_left() <= 0:
            raise OutOfTime
        yield item
