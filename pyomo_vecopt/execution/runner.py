"""Runs batches of tasks, here or on workers, and never the same task twice."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from ..engines import Effort
from ..subproblems import Candidate, Family, Scalarization
from .checkpoint import Checkpoint
from .execute import execute
from .records import from_record, key_of, to_record
from .workers import Batch, Remote

_GOLDEN = 0.618034  # its multiples, taken in order of their fractions, are evenly spread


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

    @property
    def width(self) -> int:
        """How many tasks can be solved at once."""
        return 1 if self._remote is None else self._remote.width

    def stay_here(self) -> None:
        """From now on, solve in this process."""
        if self._remote is not None:
            self._remote.dismiss()
        self._remote = None

    def recall(self, key: str) -> Candidate | None:
        return self._finished.get(self._prefix + key)

    def once(self, key: str, compute: Callable[[], Candidate]) -> Candidate:
        return self.recall(key) or self._keep(self._prefix + key, compute())

    def _keep(self, key: str, result: Candidate) -> Candidate:
        self._finished[key] = result
        # A resumed run tries again what failed.
        if self._checkpoint is not None and (result.infeasible or not result.failure):
            self._checkpoint.record(key, to_record(result, self._family.problem))
        return result

    def _solve(
        self, tasks: dict[str, Scalarization], in_order: bool
    ) -> Iterator[tuple[str, Candidate]]:
        # A batch that is cut short is then still spread over the front.
        spread = [key for _, key in sorted((k * _GOLDEN % 1, key) for k, key in enumerate(tasks))]
        batch = Batch(tasks if in_order else {key: tasks[key] for key in spread}, in_order)
        here = partial(execute, self._family, method=self._method)
        if self._remote is not None:
            return self._remote.solve(batch, here)
        return ((key, batch.note(here(batch.task(key)))) for key in batch.waiting)
