"""Ctrl-C inside a compiled solver."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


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
