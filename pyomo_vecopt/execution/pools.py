"""Where workers come from: processes of our own, a Dask cluster, or any other executor."""

import logging
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any
from urllib.parse import urlsplit

from ..clock import POLL
from ..errors import VecoptError

logger = logging.getLogger(__name__)

SCOUTING = 10 * POLL  # seconds between two looks for workers that have come or gone
_UNKNOWN_WIDTH = 64  # tasks at a time, for an executor that does not say how many it can run
# A worker does not import __main__, so notebooks and unguarded scripts work. It moves its two
# pipes out of the way of solvers that read or print.
_BOOT = f"""import os, sys
pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
os.dup2(os.open(os.devnull, os.O_RDONLY), 0), os.dup2(2, 1)
sys.path[:] = sys.argv[1:]
import pyomo.environ, {__package__}.parcel
from {__name__} import serve
serve(*pipes)"""


def share_of_cores(sharers: int) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max((cores or 1) // sharers, 1)


class Pool:
    """Any executor. A place is where one task can run, and each is used from its own thread."""

    is_ours = False  # then this process solves too
    is_pinned = False  # whether a place is always the same worker

    def __init__(self, executor: Any) -> None:
        self._executor, self._futures = executor, dict[Any, Any]()
        self.changed, self.is_closed = threading.Condition(), False

    def places(self) -> dict[Any, int]:
        """Each with the number of places that share its machine."""
        width = getattr(self._executor, "_max_workers", None) or _UNKNOWN_WIDTH
        return dict.fromkeys(range(width), width)

    def sent(self, place: Any, parcel: bytes) -> Any:
        """What stands for the parcel among a call's arguments."""
        return parcel

    def call(self, place: Any, function: Callable[..., Any], *arguments: Any) -> Any:
        """Raises an error if the worker is lost."""
        self._futures[place] = self._executor.submit(function, *arguments)
        return self._futures[place].result()

    def close(self) -> None:
        with self.changed:
            self.is_closed = True
            self.changed.notify_all()
        for future in list(self._futures.values()):
            with suppress(Exception):  # a client may have been closed
                future.done() or future.cancel()


class Cluster(Pool):
    """A Dask client. A place is a worker's address and one of its threads."""

    is_pinned = True

    def __init__(self, client: Any) -> None:
        super().__init__(client)
        self._threads: dict[str, int] = {}
        self._parcels: dict[str, Any] = {}
        self._locks: dict[str, Any] = {}

    def places(self) -> dict[Any, int]:
        threads: dict[str, int] = {}
        with suppress(Exception):  # a scheduler that is gone has no workers
            threads = self._executor.nthreads() if self._executor.status == "running" else {}
        self._threads = threads
        hosts = {(a, k): urlsplit(a).hostname for a, count in threads.items() for k in range(count)}
        sharers = Counter(hosts.values())
        return {place: sharers[host] for place, host in hosts.items()}

    def sent(self, place: Any, parcel: bytes) -> Any:
        address = place[0]
        with self._locks.setdefault(address, threading.Lock()):
            if address not in self._parcels:
                self._parcels[address] = self._executor.scatter(parcel, [address], hash=False)
        return self._parcels[address]

    def call(self, place: Any, function: Callable[..., Any], *arguments: Any) -> Any:
        import asyncio  # whose TimeoutError is another before Python 3.11

        future = self._executor.submit(function, *arguments, workers=[place[0]], pure=False)
        while place[0] in self._threads and not self.is_closed:
            with suppress(TimeoutError, asyncio.TimeoutError):
                future.exception(SCOUTING)  # waits, and fetches nothing
                return future.result()
        raise ConnectionError(f"{place[0]} has left")  # dropping the future cancels its task

    def close(self) -> None:
        super().close()
        self._parcels.clear()


class Processes(Pool):
    """All of `workers` but this process. They load Pyomo while this one reads the model."""

    is_ours = is_pinned = True

    def __init__(self, workers: int) -> None:
        super().__init__(None)
        self._workers, self._started = workers, dict[int, Any]()
        self._folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        try:
            for place in range(1, workers):
                self._started[place] = self._start()
        except OSError as error:
            logger.warning("A worker could not be started (%r); the search goes on.", error)

    def places(self) -> dict[Any, int]:
        return dict.fromkeys(self._started, self._workers)

    def call(self, place: Any, function: Callable[..., Any], *arguments: Any) -> Any:
        process = self._started[place]
        pickle.dump(pickle.dumps((function, arguments)), process.stdin)
        process.stdin.flush()
        answer, error = pickle.load(process.stdout)
        if error:
            raise RuntimeError(error)
        return answer

    def _start(self) -> Any:
        """In a group of its own, so that Ctrl-C reaches only this process."""
        threads = str(share_of_cores(self._workers))
        own = {"OPENBLAS_NUM_THREADS": threads, "OMP_NUM_THREADS": threads}
        return subprocess.Popen(
            [sys.executable, "-c", _BOOT, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**own, **os.environ, "TMPDIR": self._folder.name},
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )

    def close(self) -> None:
        super().close()
        started, self._started = self._started.values(), {}
        for process in started:
            with suppress(OSError):
                _end(process.pid)
        for process in started:
            with suppress(OSError), process:  # closes its pipes, and waits
                pass
        self._folder.cleanup()


def _end(worker: int) -> None:
    """And any solver program that it runs."""
    if os.name == "nt":
        os.kill(worker, signal.SIGTERM)
    else:
        os.killpg(worker, signal.SIGKILL)


def serve(requests: Any, replies: Any) -> None:
    """A worker's life. It ends with the process that started it, even in the midst of a solve."""
    calls = queue.SimpleQueue[bytes]()

    def listen() -> None:
        with suppress(EOFError, pickle.UnpicklingError):
            while True:
                calls.put(pickle.load(requests))
        _end(os.getpid())

    threading.Thread(target=listen, daemon=True).start()
    while True:
        try:
            function, arguments = pickle.loads(calls.get())
            reply = pickle.dumps((function(*arguments), ""))
        except Exception as error:
            reply = pickle.dumps((None, repr(error)))
        sys.stdout.flush()
        with suppress(OSError):
            replies.write(reply)
            replies.flush()


@contextmanager
def executor_for(options: Mapping[str, Any]) -> Iterator[Pool | None]:
    """For the user's executor, or for `workers` processes; or None."""
    given, workers = options.get("executor"), options["workers"]
    if given is not None and workers > 1:
        raise VecoptError("Both workers and executor are set. Give only one.")
    if given is None and workers == 1:
        yield None
        return
    client = getattr(given, "_client", given)  # as in what a client's get_executor gives
    is_dask = hasattr(client, "scatter") and hasattr(client, "nthreads")
    pool = Processes(workers) if given is None else Cluster(client) if is_dask else Pool(given)
    try:
        yield pool
    finally:
        pool.close()
