"""A job on this machine: in this process while it is quick and safe, and then in workers."""

import math
import os
import pickle
import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from queue import Empty, SimpleQueue
from typing import Any

from identify.errors import IdentifyWarning
from identify.work import workers
from identify.work.clock import GRACE, deadline, within
from identify.work.job import Job, Stopped
from identify.work.messages import IN_HAND, Batch
from identify.work.running import NeedsWorker, Watch, watched
from identify.work.workers import Inbox, Worker

_TRIAL_SECONDS = 1.0  # a light item that takes longer starts again in a worker
_START_SECONDS, _FORK_SECONDS = 0.7, 0.03  # about what a new worker costs
_LOADING_SECONDS = 60.0  # a worker's imports are not counted against its first item
_BATCH_SECONDS = 0.1
_POLL_SECONDS = 0.05  # Windows hears Ctrl-C only between waits

# Time spent so far on items that workers could share. As many workers are started as it would have
# paid for, so that a run of short jobs comes to use them too.
_shareable_seconds = 0.0


@dataclass
class _Shift:
    """One worker's batch. The first of `places` is the item in hand."""

    places: deque[int]
    is_fresh: bool
    since: float = field(default_factory=time.monotonic)
    has_begun: bool = False
    best: Any = None


class LocalRun:
    """`finished` is told each item's place and its result, in any order."""

    def __init__(
        self,
        job: Job[Any, Any],
        items: Sequence[Any],
        finished: Callable[[int, Any], None],
        warned: Callable[[Warning], None],
        cores: float = math.inf,
    ) -> None:
        self._job, self._items, self._finished, self._warned = job, items, finished, warned
        self._cores = min(cores, workers.most_workers())
        self._waiting = deque(range(len(items)))
        self._shifts: dict[Worker, _Shift] = {}
        self._inbox: Inbox = SimpleQueue()
        self._deadline = deadline()
        self._timed, self._seconds = 0, 0.0
        self._spent_on_trial = 0.0
        self._token = os.urandom(16)

    @cached_property
    def _pickled(self) -> bytes:
        return pickle.dumps(self._job.function)

    def run(self) -> None:
        if self._cores and self._job.is_light and not workers.can_fork():
            self._try_here()
        if self._cores and self._waiting:
            try:
                self._in_workers()
            except _NoWorkerError as error:
                text = f"no worker process could start ({error}), so time limits may be overrun"
                self._warned(IdentifyWarning(text))
        while self._waiting and not self._is_over():
            self._here(math.inf)
        for place in self._waiting:
            self._finished(place, Stopped())

    def _is_over(self) -> bool:
        return time.monotonic() > self._deadline + GRACE

    def _here(self, trial_ends: float) -> None:
        with watched(Watch(trial_ends=trial_ends)), within(self._job.seconds):
            result = self._job.function(self._items[self._waiting[0]])
        self._finished(self._waiting.popleft(), result)

    def _try_here(self) -> None:
        while self._waiting and not self._is_over():
            started = time.monotonic()
            try:
                self._here(min(started + _TRIAL_SECONDS, self._deadline + GRACE))
            except NeedsWorker:
                self._spent_on_trial = time.monotonic() - started
                return
            if self._cores > 1 and len(self._items) > 1:
                self._count(time.monotonic() - started)
                ahead = len(self._waiting) * self._mean_seconds()
                is_ready = workers.has_idle_worker() or _shareable_seconds > 2 * _START_SECONDS
                is_long = ahead > 4 * _START_SECONDS and self._timed > 2
                if len(self._waiting) > 1 and (is_long or (is_ready and ahead > _BATCH_SECONDS)):
                    return

    def _count(self, seconds: float) -> None:
        """The first item pays for imports, so the second replaces it."""
        global _shareable_seconds
        _shareable_seconds += seconds if len(self._items) > 1 else 0.0
        self._timed += 1
        self._seconds = seconds + (self._seconds if self._timed > 2 else 0.0)

    def _mean_seconds(self) -> float:
        return max(self._seconds / max(self._timed - 1, 1), 1e-5)

    def _in_workers(self) -> None:
        IN_HAND[self._token] = self._job.function
        try:
            while self._shifts or (self._waiting and not self._is_over()):
                self._hire()
                try:
                    worker, message = self._inbox.get(timeout=_POLL_SECONDS)
                except Empty:
                    pass
                else:
                    self._hear(worker, *(pickle.loads(message) if message else ("ended", None)))
                if self._inbox.empty():
                    for worker in [w for w, shift in self._shifts.items() if self._is_late(shift)]:
                        self._dismiss(worker, crashed=False)
        finally:
            del IN_HAND[self._token]
            for worker, shift in self._shifts.items():
                worker.kill()
                self._waiting.extend(shift.places)

    def _hire(self) -> None:
        """Idle workers at once, and new ones as far as the work ahead would repay them."""
        while self._waiting and len(self._shifts) < self._cores and not self._is_over():
            now = time.monotonic()
            in_hand = [now - shift.since for shift in self._shifts.values() if shift.has_begun]
            ahead = len(self._waiting) * max([self._mean_seconds(), *in_hand])
            cost = _FORK_SECONDS if workers.can_fork() else _START_SECONDS
            is_repaid = ahead + _shareable_seconds >= cost * len(self._shifts)
            try:
                worker = workers.take_worker(is_repaid, is_urgent=not self._shifts)
            except OSError as error:
                if not self._shifts:
                    raise _NoWorkerError(error) from None
                self._cores = len(self._shifts)
                return
            if worker is None:
                return
            self._assign(worker)

    def _assign(self, worker: Worker) -> None:
        size = _BATCH_SECONDS / self._mean_seconds() if self._timed else 1
        size = max(1, int(min(size, len(self._waiting) / 2 / self._cores, 4 * self._timed)))
        places = deque(self._waiting.popleft() for _ in range(size))
        self._shifts[worker] = _Shift(places, is_fresh=not worker.has_begun)
        items = [self._items[place] for place in places]
        overall = self._deadline - time.monotonic()
        function = self._token if self._token in worker.inherited else self._pickled
        worker.give(Batch(function, items, self._allowed(), overall), self._inbox)

    def _allowed(self) -> float:
        return self._job.seconds - (self._spent_on_trial if len(self._items) == 1 else 0.0)

    def _hear(self, worker: Worker, kind: str, content: Any) -> None:
        if (shift := self._shifts.get(worker)) is None:
            return  # last words
        if kind == "begun":
            shift.since, shift.has_begun, worker.has_begun = time.monotonic(), True, True
        elif kind == "best":
            shift.best = content
        elif kind == "warning":
            self._warned(content)
        elif kind == "ended":
            self._dismiss(worker, crashed=True)
        elif kind == "error":
            workers.return_worker(worker)
            del self._shifts[worker]
            raise content
        else:
            self._count(time.monotonic() - shift.since)
            shift.since, shift.best, place = time.monotonic(), None, shift.places.popleft()
            if not shift.places:
                del self._shifts[worker]
                workers.return_worker(worker)
            self._finished(place, content)
            if shift.places and self._is_over():
                self._dismiss(worker, crashed=False)

    def _is_late(self, shift: _Shift) -> bool:
        waited = time.monotonic() - shift.since
        if not shift.has_begun:
            return waited > _LOADING_SECONDS
        return waited > self._allowed() + GRACE or (self._is_over() and waited > GRACE / 2)

    def _dismiss(self, worker: Worker, crashed: bool) -> None:
        """Only the item in hand is lost. None is, if the worker had ended while it was idle."""
        worker.kill()
        worker.wait()
        shift = self._shifts.pop(worker)
        if shift.has_begun:
            self._finished(shift.places.popleft(), Stopped(crashed, shift.best))
        self._waiting.extendleft(reversed(shift.places))
        if shift.is_fresh and not shift.has_begun:
            raise _NoWorkerError("it ended as it was loading")


class _NoWorkerError(Exception):
    pass
