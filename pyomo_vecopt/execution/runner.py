"""Runs batches of tasks, here or on workers, and never the same task twice."""

import logging
import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError, Future, as_completed
from concurrent.futures import TimeoutError as FutureTimeout
from typing import Any

from ..engines import Effort
from ..errors import VecoptError
from ..subproblems import Candidate, Family, OutOfTime, Scalarization, Unbounded
from .checkpoint import Checkpoint
from .execute import execute
from .records import from_record, key_of, to_record
from .workers import Remote

logger = logging.getLogger(__name__)

_GOLDEN = 0.618034  # its multiples, taken in order of their fractions, are evenly spread
_GRACE = 2.0  # seconds after the deadline in which workers may still hand in their best plans


class Runner:
    def __init__(
        self,
        family: Family,
        remote: Remote | None,
        checkpoint: Checkpoint | None,
        prefix: str,
        method: Mapping[str, Any] | None = None,
    ) -> None:
        """`prefix` sets this run's records apart from others in the same checkpoint."""
        self._prefix, self._method = prefix, method
        self._family, self._remote, self._checkpoint = family, remote, checkpoint
        records = {} if checkpoint is None else checkpoint.finished
        self._finished = {
            key: from_record(record, family.problem)
            for key, record in records.items()
            if key.startswith(prefix)
        }
        self.recorded = list(self._finished.values())  # by earlier runs
        self.on_result: Callable[[Candidate], None] = lambda result: None

    def run(
        self,
        tasks: Sequence[Scalarization],
        results: list[Candidate | None],
        in_order: bool = False,
    ) -> None:
        """Fill `results`, so that what is done stays with the caller if the run is cut short.

        With `in_order` each task lies beside the one before it, and is best started from there.
        """
        keys = [self._prefix + key_of(task) for task in tasks]
        done = {key: self._finished[key] for key in keys if key in self._finished}
        done = {key: result for key, result in done.items() if not result.stopped}
        waiting = {key: task for key, task in zip(keys, tasks) if key not in done}
        try:
            for key, result in self._solve(waiting, in_order):
                done[key] = self._keep(key, result)
                if result.failure and waiting[key].need.effort < Effort.FULL:
                    del self._finished[key]  # more effort may solve it
                self.on_result(result)
        finally:
            results[:] = [done.get(key) for key in keys]

    def stay_here(self) -> None:
        """From now on, solve in this process."""
        self._remote = None

    def once(self, key: str, compute: Callable[[], Candidate]) -> Candidate:
        key = self._prefix + key
        return self._finished.get(key) or self._keep(key, compute())

    def _keep(self, key: str, result: Candidate) -> Candidate:
        self._finished[key] = result
        # A resumed run tries again what failed.
        if self._checkpoint is not None and (result.infeasible or not result.failure):
            self._checkpoint.record(key, to_record(result, self._family.problem))
        return result

    def _solve(
        self, tasks: dict[str, Scalarization], in_order: bool
    ) -> Iterator[tuple[str, Candidate]]:
        left = dict(tasks)
        # A batch that is cut short is then still spread over the front.
        spread = [key for _, key in sorted((k * _GOLDEN % 1, key) for k, key in enumerate(tasks))]
        if self._remote is not None:
            yield from self._on_workers(self._remote, left, list(tasks) if in_order else spread)
        elif in_order:
            yield from self._one_from_another(left)
        for key in spread:
            if key in left:
                yield key, execute(self._family, left[key], self._method)

    def _one_from_another(self, left: dict[str, Scalarization]) -> Iterator[tuple[str, Candidate]]:
        last = None
        for key in list(left):
            task = left.pop(key)
            if last is not None:  # the way is the whole front, which is no time to drift
                task = task.starting_at(last).needing(distance=1.0, any_solution=False)
            result = execute(self._family, task)
            last = last if result.failure else result
            yield key, result

    def _on_workers(
        self, remote: Remote, left: dict[str, Scalarization], keys: list[str]
    ) -> Iterator[tuple[str, Candidate]]:
        """What a worker loses stays in `left`."""
        futures: dict[Future[tuple[Candidate, list[str]]], str] = {}
        late: OutOfTime | None = None
        try:
            try:
                for key in keys:
                    futures[remote.submit(left[key])] = key
            except RuntimeError as error:
                logger.warning("The executor takes no more tasks (%s); going on here.", error)
                self._remote = None
            seconds = self._family.shared.deadline - time.monotonic() + _GRACE
            for future in as_completed(futures, seconds if math.isfinite(seconds) else None):
                try:
                    result, lines = future.result()
                except OutOfTime as error:
                    late = error
                except (VecoptError, Unbounded):
                    raise
                except (Exception, CancelledError) as error:
                    logger.warning("A worker was lost (%r); its task is solved here.", error)
                else:
                    for line in lines:
                        self._family.shared.log(line)
                    del left[futures[future]]
                    yield futures[future], result
        except FutureTimeout:
            raise OutOfTime from None
        finally:
            for future in futures:
                future.cancel()
        if late is not None:
            raise late
