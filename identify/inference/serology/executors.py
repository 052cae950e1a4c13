"""Running chunks on an executor, by default this process and then this machine's cores."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import contextmanager
from queue import SimpleQueue
from types import ModuleType
from typing import Any, TypeVar

from identify.errors import IdentifyError
from identify.inference.serology.cluster import ClusterExecutor

T = TypeVar("T")
Chunk = TypeVar("Chunk")

_IN_FLIGHT = 1024


def run_chunks(
    executor: Executor,
    task: Callable[[Chunk], T],
    chunks: Sequence[Chunk],
    progress: Callable[[int, int], None],
) -> list[T]:
    """The chunks' results in order. On an error or an interrupt, the rest are cancelled."""
    futures: list[Future[T]] = []
    finished: SimpleQueue[Future[T]] = SimpleQueue()
    done = 0
    try:
        while done < len(chunks):
            if finished.empty() and len(futures) < min(len(chunks), done + _IN_FLIGHT):
                futures.append(executor.submit(task, chunks[len(futures)]))
                futures[-1].add_done_callback(finished.put)
            else:
                finished.get().result()
                done += 1
                progress(done, len(chunks))
    except (BrokenExecutor, CancelledError) as error:
        raise IdentifyError(
            "the scan lost its workers before it finished: they were stopped, ran out of memory "
            "or lost their scheduler"
        ) from error
    finally:
        # Ours are about to be closed, which drops their work; cancelling it first upsets them.
        if not isinstance(executor, LocalCores | ClusterExecutor):
            for future in futures:
                future.cancel()
    return [future.result() for future in futures]


class LocalCores(Executor):
    """Works in this process until the job has proved long enough to repay starting a pool."""

    def __init__(self, patience: float = 1.5) -> None:
        self._patience = patience
        self._pool: Executor | None = None
        self._workers: set[multiprocessing.process.BaseProcess] = set()
        affinity = getattr(os, "sched_getaffinity", None)
        # Windows allows a pool 61 processes, and a daemon may have no children.
        self._cores = len(affinity(0)) if affinity else min(os.cpu_count() or 1, 61)
        if multiprocessing.current_process().daemon:
            self._cores = 1

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        if self._patience > 0 or self._cores == 1:
            future: Future[T] = Future()
            started = time.thread_time()
            future.set_result(fn(*args, **kwargs))
            self._patience -= time.thread_time() - started
            return future
        if self._pool is None:
            from concurrent.futures import ProcessPoolExecutor

            context = multiprocessing.get_context("spawn")
            self._pool = ProcessPoolExecutor(self._cores, context, _follow_parent)
        if len(self._workers) == self._cores:
            return self._pool.submit(fn, *args, **kwargs)
        others = set(multiprocessing.active_children())
        with _spawning():
            future = self._pool.submit(fn, *args, **kwargs)
            self._workers |= set(multiprocessing.active_children()) - others
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Stops at once: whatever still runs belongs to a scan that was abandoned."""
        for worker in self._workers:
            worker.terminate()
        if self._pool is not None:
            self._pool.shutdown(wait)


@contextmanager
def _spawning() -> Iterator[None]:
    """Workers started here neither run the user's script again nor see Ctrl-C while they load."""
    main = sys.modules["__main__"]
    sys.modules["__main__"] = ModuleType("__main__")
    mask = getattr(signal, "pthread_sigmask", None)
    before = mask(signal.SIG_BLOCK, {signal.SIGINT}) if mask else None
    try:
        yield
    finally:
        sys.modules["__main__"] = main
        if mask:
            mask(signal.SIG_SETMASK, before)


def _follow_parent() -> None:
    """A worker leaves Ctrl-C to its parent, and does not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def exit_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=exit_with_parent, daemon=True).start()
