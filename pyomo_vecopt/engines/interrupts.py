"""Ctrl-C inside a compiled solver."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any

from ..clock import POLL


@contextmanager
def noted_interrupts(passed_on: bool = False) -> Iterator[list[BaseException]]:
    """Gives a list of what the SIGINT handler raised inside. It goes no further unless asked."""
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
            if passed_on:
                raise

    signal.signal(signal.SIGINT, remember)
    try:
        yield raised
    except BaseException:
        if not raised:
            raise
    finally:
        signal.signal(signal.SIGINT, previous)


@contextmanager
def deferred_interrupt() -> Iterator[list[BaseException]]:
    """For a solver that sees the exception and stops, but then swallows it: raise it on leaving."""
    with noted_interrupts(passed_on=True) as raised:
        yield raised
    if raised:
        raise raised[0]


def watched(
    solve: Callable[[], Any], stop: Callable[[], None], deadline: float
) -> tuple[Future[Any], bool]:
    """Solve in another thread until the end, Ctrl-C or the deadline. Says whether it was Ctrl-C."""
    with noted_interrupts() as raised, ThreadPoolExecutor(1) as thread:
        handler, pause = signal.getsignal(signal.SIGINT), POLL / 1000
        running = thread.submit(solve)
        while wait([running], pause).not_done:
            pause = min(2 * pause, POLL)
            if threading.current_thread() is threading.main_thread() and handler is not None:
                signal.signal(signal.SIGINT, handler)  # Xpress would let Ctrl-C end the process
            if raised or time.monotonic() > deadline:
                stop()
    if raised and not isinstance(raised[0], KeyboardInterrupt):
        raise raised[0]
    return running, bool(raised)
