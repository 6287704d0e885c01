"""Ctrl-C inside a compiled solver."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def deferred_interrupt() -> Iterator[list[BaseException]]:
    """Raise, on leaving, what the SIGINT handler raised inside.

    The solver sees the exception and stops, but then swallows it and reports a failure.
    """
    raised: list[BaseException] = []
    previous = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(previous):
        yield raised
        return

    def remember(number: int, frame: Any) -> None:
        try:
            previous(number, frame)
        except BaseException as error:
            raised.append(error)
            raise

    signal.signal(signal.SIGINT, remember)
    try:
        yield raised
    except BaseException:
        if not raised:
            raise
    finally:
        signal.signal(signal.SIGINT, previous)
    if raised:
        raise raised[0]
