"""Runs a function in a forked process under a time limit, so that a model is built only once."""

import os
import pickle
import signal
import tempfile
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from benchmarks.clock import Clock
from benchmarks.runner import Failure

T = TypeVar("T")
UNTIMED = 120  # seconds for what comes before and after a clock


def isolated(work: Callable[[], T], seconds: float) -> T:
    """Return what `work` returns. An error, a crash or the end of the time raises `Failure`."""
    with tempfile.TemporaryFile() as reply:
        child = os.fork()
        if not child:
            try:
                os.setpgid(0, 0)
                _alarm(seconds)
                pickle.dump(_attempt(work), reply)
                reply.flush()
                os._exit(0)
            finally:
                os._exit(1)
        try:
            code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        finally:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(child, signal.SIGKILL)  # an `ipopt` may outlive the child
        if code == -signal.SIGALRM:
            raise Failure(f"no answer in {seconds:g} s")
        if code:
            raise Failure(f"the process ended with code {code}")
        reply.seek(0)
        value, error = pickle.load(reply)
    if error:
        raise Failure(error)
    return value


def timed(work: Callable[[Clock], T], seconds: float) -> tuple[T, dict[str, float]]:
    """The same, with the limit on the clock's `with` block alone. Returns its figures too."""

    def run() -> tuple[T, dict[str, float]]:
        _alarm(UNTIMED)
        clock = _LimitedClock(seconds)
        return work(clock), clock.figures

    return isolated(run, seconds)


def described(error: Exception) -> str:
    words = " ".join(str(error).split())
    return words if isinstance(error, Failure) else f"{type(error).__name__}: {words}"


class _LimitedClock(Clock):
    def __init__(self, limit: float) -> None:
        super().__init__()
        self._limit = limit

    def __enter__(self) -> None:
        _alarm(self._limit)
        super().__enter__()

    def __exit__(self, *error: object) -> None:
        super().__exit__(*error)
        _alarm(UNTIMED)


def _alarm(seconds: float) -> None:
    """The signal's default action ends the process, even inside a solver's own code."""
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    signal.setitimer(signal.ITIMER_REAL, seconds)


def _attempt(work: Callable[[], T]) -> tuple[T | None, str | None]:
    try:
        return work(), None
    except Exception as error:
        traceback.print_exc()
        return None, described(error)
