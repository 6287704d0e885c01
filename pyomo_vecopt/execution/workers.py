"""Shares out tasks. A thread feeds each worker, which takes a task only when it is free."""

import logging
import pickle
import queue
import threading
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import cache
from typing import Any

from ..clock import GRACE, POLL
from ..subproblems import Candidate, Family, OutOfTime, Scalarization
from .parcel import Reply, forget, packer, work
from .pools import SCOUTING, Pool, share_of_cores

logger = logging.getLogger(__name__)

_PATIENCE = 5.0  # seconds for which an executor's workers are awaited, before solving here


class Batch:
    """This process takes tasks from the front, and the workers from the back."""

    def __init__(self, tasks: dict[str, Scalarization], in_order: bool) -> None:
        self._tasks, self._in_order = tasks, in_order
        self._last: dict[Any, Candidate] = {}  # by place
        self.waiting, self.lost = deque(tasks), deque[str]()
        self.replies = queue.SimpleQueue[tuple[str, Reply]]()
        self.away: set[str] = set()  # with a worker, or among the replies

    def task(self, key: str, place: Any = None) -> Scalarization:
        """In an ordered batch, it starts from the last point that was found in that place."""
        if not self._in_order or place not in self._last:
            return self._tasks[key]
        # The way is the whole front, which is no time to drift.
        following = self._tasks[key].starting_at(self._last[place])
        return following.needing(distance=1.0, any_solution=False)

    def claim(self, key: str) -> bool:
        """For a worker. False if the task has been taken."""
        if is_free := key in self.waiting:
            self.away.add(key)
            self.waiting.remove(key)
        return is_free

    def note(self, outcome: Any, place: Any = None) -> Any:
        if isinstance(outcome, Candidate) and not outcome.failure:
            self._last[place] = outcome
        return outcome


class Remote:
    def __init__(
        self,
        pool: Pool,
        family: Family,
        options: Mapping[str, Any],
        method: Mapping[str, Any] | None,
    ) -> None:
        self._pool, self._family, self._run = pool, family, uuid.uuid4().hex
        self._pack, self._began = cache(packer(family, options, method)), time.monotonic()
        self._packing = threading.Lock()
        self._batch = Batch({}, False)
        self._ready: dict[Any, bool] = {None: False}  # by place; None until some have been sought
        self._has_warned = False
        if pool.is_ours:
            family.subsolver.limit_threads(share_of_cores(options["workers"]))
        threading.Thread(target=self._scout, daemon=True).start()

    @property
    def width(self) -> int:
        """How many tasks can be solved at once, when all workers are ready."""
        return max(len(self._ready.copy().keys() - {None}) + self._pool.is_ours, 1)

    def dismiss(self) -> None:
        self._pool.close()

    def solve(
        self, batch: Batch, here: Callable[[Scalarization], Candidate]
    ) -> Iterator[tuple[str, Candidate]]:
        """Whatever cuts it short, the points that are ready come first."""
        shared, is_late = self._family.shared, False
        try:
            while batch.waiting or batch.lost or batch.away:
                try:
                    if batch.replies.empty() and (key := self._take_here(batch)) is not None:
                        yield key, batch.note(here(batch.task(key)))
                    elif shared.interrupted:
                        raise KeyboardInterrupt
                    else:
                        yield from self._replies(batch, POLL)
                except OutOfTime:
                    is_late = True
                    self._withdraw(batch)
                if (batch.waiting or batch.away) and time.monotonic() > shared.deadline + 2 * GRACE:
                    raise OutOfTime
            if is_late:
                raise OutOfTime
        except KeyboardInterrupt:
            with suppress(OutOfTime):
                yield from self._replies(batch, 0.0)
            raise
        finally:
            self._withdraw(batch)

    def _withdraw(self, batch: Batch) -> None:
        with self._pool.changed:
            batch.waiting.clear()
            batch.lost.clear()

    def _take_here(self, batch: Batch) -> str | None:
        """It also shows the batch to the workers, which thus never get its only task."""
        with self._pool.changed:
            if self._batch is not batch:
                self._batch = batch
                self._pool.changed.notify_all()
            awaited = self._ready and time.monotonic() < self._began + _PATIENCE
            solves = self._pool.is_ours or not (awaited or any(self._ready.values()))
            source = batch.lost or (batch.waiting if solves else None)
            return source.popleft() if source else None

    def _replies(self, batch: Batch, seconds: float) -> Iterator[tuple[str, Candidate]]:
        with suppress(queue.Empty):
            while True:
                key, (outcome, lines) = batch.replies.get(timeout=seconds)
                batch.away.remove(key)
                seconds = 0.0
                for line in lines:
                    self._family.shared.log(line)
                if isinstance(outcome, Exception):
                    raise outcome
                if outcome is None:
                    batch.lost.append(key)
                else:
                    yield key, outcome

    def _scout(self) -> None:
        """Start a thread for each place, as workers come."""
        pool, seen, pause = self._pool, set[Any](), 0.0
        try:
            while True:
                with pool.changed:
                    if pool.changed.wait_for(lambda: pool.is_closed, pause):
                        return forget(self._run)
                places, pause = pool.places(), SCOUTING
                for place in places.keys() - seen:
                    seen.add(place)
                    with pool.changed:
                        self._ready[place] = False
                    arguments = place, places[place]
                    threading.Thread(target=self._feed, args=arguments, daemon=True).start()
                self._leave(None)
        finally:
            self._leave(None)

    def _leave(self, place: Any) -> None:
        with self._pool.changed:
            self._ready.pop(place, None)

    def _feed(self, place: Any, sharers: int) -> None:
        pool = self._pool

        def ask(task: Scalarization | None) -> Reply:
            """The model goes with the first call, and again only to a worker that lacks it."""
            packed = task and pickle.dumps(task)
            for model in (None, parcel) if task else (parcel,):
                sent = model and pool.sent(place, model)
                seconds = self._family.shared.deadline - time.monotonic()
                if reply := pool.call(place, work, self._run, sent, sharers, packed, seconds):
                    break
            return reply

        try:
            if pool.is_ours:  # a search that is over before a process is up packs nothing
                pool.call(place, int)
            with self._packing:
                parcel = self._pack()
            if pool.is_pinned:
                ask(None)
            with pool.changed:
                self._ready[place] = True
            # A first solve compiles, and has no basis. This process does not wait for that.
            on_trial = pool.is_ours and not self._family.branches
            while self._solve_one(place, ask, on_trial):
                on_trial = False
        except (Exception, CancelledError) as error:
            if not (pool.is_closed or self._has_warned):
                self._has_warned = True
                logger.warning("A worker was lost (%r); the search goes on without it.", error)
        finally:
            self._leave(place)

    def _solve_one(self, place: Any, ask: Callable[[Scalarization], Reply], on_trial: bool) -> bool:
        """False once the pool is closed. A task on trial stays in the batch meanwhile."""
        pool = self._pool
        with pool.changed:
            pool.changed.wait_for(lambda: pool.is_closed or self._batch.waiting)
            if pool.is_closed:
                return False
            batch = self._batch
            key = batch.waiting[-1]
            is_mine = not on_trial and batch.claim(key)
        reply = Reply(None, [])
        try:
            reply = ask(batch.task(key, place))
            batch.note(reply.outcome, place)
        finally:
            with pool.changed:
                if is_mine or batch.claim(key):
                    batch.replies.put((key, reply))
        return True
