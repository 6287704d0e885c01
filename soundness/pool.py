"""Run cases in other processes, so that a crash or a hang costs only its own case."""

import logging
import multiprocessing
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from multiprocessing.connection import Connection, wait

from .trial import Finding, Verdict, try_case

PATIENCE = 260.0  # seconds for a case: more than the time limits of all of its calls


class _Worker:
    def __init__(self, job: Callable[[int], Verdict]) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, other_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(other_end, job), daemon=True)
        self.process.start()
        other_end.close()

    def stop(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


def verdicts(
    seeds: Iterable[int],
    workers: int = 1,
    job: Callable[[int], Verdict] = try_case,
    patience: float = PATIENCE,
) -> Iterator[Verdict]:
    """In the order in which they finish. An error in the judge itself is raised."""
    waiting, idle = deque(seeds), []
    busy: dict[_Worker, tuple[int, float]] = {}
    try:
        while waiting or busy:
            while waiting and len(busy) < workers:
                worker = idle.pop() if idle else _Worker(job)
                busy[worker] = waiting[0], time.monotonic() + patience
                worker.pipe.send(waiting.popleft())
            ready = wait([worker.pipe for worker in busy], timeout=1)
            for worker, (seed, deadline) in list(busy.items()):
                if worker.pipe not in ready and time.monotonic() < deadline:
                    continue
                reply = _reply(worker) if worker.pipe in ready else "it did not end"
                if isinstance(reply, Exception):
                    raise RuntimeError(f"Case {seed} could not be run. Try --case.") from reply
                del busy[worker]
                if isinstance(reply, str):
                    worker.stop()
                    yield Verdict(seed, [Finding("failed", "process", reply)])
                else:
                    idle.append(worker)
                    yield reply
    finally:
        for worker in [*idle, *busy]:
            worker.stop()


def _reply(worker: _Worker) -> Verdict | Exception | str:
    try:
        return worker.pipe.recv()
    except (EOFError, ConnectionError):
        return "it died"


def _serve(pipe: Connection, job: Callable[[int], Verdict]) -> None:
    logging.disable(logging.WARNING)  # the verdicts repeat every warning that matters
    while True:
        seed = pipe.recv()
        try:
            pipe.send(job(seed))
        except Exception as error:
            pipe.send(error)
