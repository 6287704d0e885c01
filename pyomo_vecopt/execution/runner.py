"""Runs batches of tasks, here or on workers, and never the same task twice."""

import logging
import math
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, as_completed
from concurrent.futures import TimeoutError as FutureTimeout

from ..errors import VecoptError
from ..subproblems import Family, OutOfTime, Unbounded
from .checkpoint import Checkpoint
from .tasks import Result, Task, execute
from .workers import Remote

logger = logging.getLogger(__name__)


class Runner:
    def __init__(
        self, family: Family, remote: Remote | None, checkpoint: Checkpoint | None, prefix: str
    ) -> None:
        """`prefix` sets this run's records apart from others in the same checkpoint."""
        self._prefix = prefix
        self._family, self._remote, self._checkpoint = family, remote, checkpoint
        records = {} if checkpoint is None else checkpoint.finished
        self._finished = {key: Result.from_record(record) for key, record in records.items()}
        self.on_result: Callable[[Result], None] = lambda result: None

    def run(self, tasks: Sequence[Task], results: list[Result | None]) -> None:
        """Fill `results`, so that what is done stays with the caller if the run is cut short."""
        keys = [self._prefix + task.key for task in tasks]
        waiting = {key: task for key, task in zip(keys, tasks) if key not in self._finished}
        try:
            for key, result in self._solve(waiting):
                self._keep(key, result)
                self.on_result(result)
        finally:
            results[:] = [self._finished.get(key) for key in keys]

    def once(self, key: str, compute: Callable[[], Result]) -> Result:
        key = self._prefix + key
        if key not in self._finished:
            self._keep(key, compute())
        return self._finished[key]

    def _keep(self, key: str, result: Result) -> None:
        self._finished[key] = result
        # A resumed run tries again what failed.
        if self._checkpoint is not None and (result.infeasible or not result.failure):
            shown = result.values if result.failure else self._family.problem.shown(result.values)
            self._checkpoint.record(key, result.to_record(shown))

    def _solve(self, tasks: dict[str, Task]) -> Iterator[tuple[str, Result]]:
        # Golden-ratio order: a batch that is cut short is still spread over the front.
        keys = [key for _, key in sorted((k * 0.618034 % 1, key) for k, key in enumerate(tasks))]
        futures: dict[Future[Result], str] = {}
        left = dict.fromkeys(keys)
        try:
            if self._remote is not None:
                try:
                    for key in keys:
                        futures[self._remote.submit(tasks[key])] = key
                except RuntimeError as error:
                    logger.warning("The executor takes no more tasks (%s); going on here.", error)
                    self._remote = None
            seconds = self._family.shared.deadline - time.monotonic()
            for future in as_completed(futures, seconds + 1 if math.isfinite(seconds) else None):
                try:
                    result = future.result()
                except (VecoptError, Unbounded, OutOfTime):
                    raise
                except (Exception, CancelledError) as error:
                    logger.warning("A worker was lost (%r); its task is solved here.", error)
                    continue
                del left[futures[future]]
                yield futures[future], result
        except FutureTimeout:
            raise OutOfTime from None
        finally:
            for future in futures:
                future.cancel()
        for key in left:
            yield key, execute(self._family, tasks[key])
