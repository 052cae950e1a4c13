"""Worker processes, started when first needed and kept for the next job.

`multiprocessing`, `concurrent.futures` and loky cannot stop one task and keep the rest, and the
first two run the user's script again and refuse to start from a daemonic process.
"""

import atexit
import math
import os
import signal
import sys
import threading
import time
import warnings
from contextlib import suppress
from functools import cache
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from identify.errors import IdentifyError
from identify.work import serving
from identify.work.clock import GRACE
from identify.work.messages import IN_HAND, Batch, received, send, skip_greeting

# Each message with its worker. None says that the worker has ended.
Inbox = SimpleQueue[tuple["Worker", bytes | None]]

THREAD_NAME = "idbounds"
_START = (
    "import sys; sys.path[:] = sys.argv[1:]; from identify.work.serving import serve; serve(0, 1)"
)
_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}
_QUOTA_FILE = Path("/sys/fs/cgroup/cpu.max")
_QUEUE_SECONDS = 1.5  # how long the callers' threads wait for a worker before they add one

_forks_allowed = False


def most_workers() -> int:
    """0 means that all work is done in this process, where it cannot be stopped by force."""
    if serving.is_worker:
        return 0
    if wanted := os.environ.get("IDBOUNDS_WORKERS", "").strip():
        if not wanted.isdecimal():
            raise IdentifyError(f'IDBOUNDS_WORKERS must be a whole number, not "{wanted}"')
        return int(wanted)
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    return min(cores, _quota() or cores)


@cache
def _quota() -> int | None:
    """A container may see all the cores of its host, and be allowed the time of a few."""
    with suppress(OSError, ValueError):
        allowed, period = map(int, _QUOTA_FILE.read_text().split())
        return math.ceil(allowed / period)
    return None


def allow_forks() -> None:
    """For the command, whose process is ours. A fork starts at once, with its imports done."""
    global _forks_allowed
    _forks_allowed = sys.platform == "linux"
    warnings.filterwarnings("ignore", r".*use of fork\(\)", DeprecationWarning)


def can_fork() -> bool:
    """Not beside others' threads, such as a Dask client's, which may hold any lock."""
    return _forks_allowed and all(
        thread is threading.main_thread() or thread.name == THREAD_NAME
        for thread in threading.enumerate()
    )


def _python() -> str:
    """In a program that embeds Python, `sys.executable` may be that program."""
    prefix = Path(sys.exec_prefix)
    for path in (Path(sys.executable or ""), prefix / "bin" / "python3", prefix / "python.exe"):
        if path.name.lower().startswith(("python", "pypy")) and path.exists():
            return str(path)
    raise OSError("no Python interpreter was found")


class Worker:
    """Raises OSError if no process can be started."""

    def __init__(self) -> None:
        self.inbox: Inbox = SimpleQueue()
        self.has_begun = self.has_ended = False
        self._process: Any = None
        self._pid = 0
        self.inherited: frozenset[bytes] = frozenset()  # tokens of IN_HAND
        self._pipes: list[int] = []  # for orders, and for replies
        self._lock = threading.Lock()
        launched: SimpleQueue[Exception | None] = SimpleQueue()
        self._reader = threading.Thread(
            target=self._attend, args=(launched,), name=THREAD_NAME, daemon=True
        )
        try:
            self._reader.start()
        except RuntimeError as error:
            raise OSError(error) from None
        if failure := launched.get():
            raise OSError(failure)

    def _attend(self, launched: SimpleQueue[Exception | None]) -> None:
        """Linux ties a process to the thread that started it, so this one lives just as long."""
        try:
            self._launch()
        except Exception as error:
            launched.put(error)
            return
        _pool.everyone.add(self)
        launched.put(None)
        with suppress(OSError):
            skip_greeting(self._pipes[1])
            for message in received(self._pipes[1]):
                self.inbox.put((self, message))
        self.kill()
        with self._lock:
            self.has_ended = True
            self.close_pipes()
        with suppress(ChildProcessError):
            self._process.wait() if self._process else os.waitpid(self._pid, 0)
        _pool.everyone.discard(self)
        self.inbox.put((self, None))

    def _launch(self) -> None:
        (orders, to_worker), (from_worker, replies) = os.pipe(), os.pipe()
        self._pipes = [to_worker, from_worker]
        try:
            if not can_fork():
                self._process = _spawned(orders, replies)
            elif pid := os.fork():
                self._pid, self.inherited = pid, frozenset(IN_HAND)
            else:
                os.setsid()
                self.close_pipes()
                serving.serve(orders, replies)
        except Exception:
            self.close_pipes()
            raise
        finally:
            os.close(orders)
            os.close(replies)

    def close_pipes(self) -> None:
        while self._pipes:
            os.close(self._pipes.pop())

    def give(self, batch: Batch, inbox: Inbox) -> None:
        """If the worker has ended, the inbox hears of it."""
        self.inbox = inbox
        with self._lock, suppress(OSError):
            if self.has_ended:
                inbox.put((self, None))
            else:
                send(self._pipes[0], batch)

    def kill(self) -> None:
        with self._lock, suppress(OSError):
            if not self.has_ended:
                self._process.kill() if self._process else os.kill(self._pid, signal.SIGKILL)

    def wait(self) -> None:
        self._reader.join(GRACE)


def _spawned(orders: int, replies: int) -> Any:
    import subprocess

    paths = [str(path) for path in sys.path if path]
    if (home := str(Path(__file__).parents[2])) not in paths:
        paths.insert(0, home)
    # Ctrl-C is for the parent alone, and Windows must open no console.
    flags = sum(getattr(subprocess, f"CREATE_{x}", 0) for x in ("NEW_PROCESS_GROUP", "NO_WINDOW"))
    return subprocess.Popen(
        [_python(), "-c", _START, *paths],
        stdin=orders,
        stdout=replies,
        stderr=subprocess.DEVNULL,
        env={**os.environ, **_ONE_THREAD},
        start_new_session=True,
        creationflags=flags,
    )


class _Pool:
    """Shared by all the threads of the host."""

    def __init__(self) -> None:
        self.everyone: set[Worker] = set()
        self.idle: list[Worker] = []
        self.lock = threading.Lock()
        self.last_taken = 0.0


_pool = _Pool()


def has_idle_worker() -> bool:
    return bool(_pool.idle)


def take_worker(may_start: bool, is_urgent: bool) -> Worker | None:
    """An idle worker, or a new one. An urgent caller gets one soon, even if all cores are busy."""
    with _pool.lock:
        _pool.idle = [worker for worker in _pool.idle if not worker.has_ended]
        is_overdue = is_urgent and time.monotonic() - _pool.last_taken > _QUEUE_SECONDS
        if not (_pool.idle or is_overdue or (may_start and len(_pool.everyone) < most_workers())):
            return None
        _pool.last_taken = time.monotonic()
        return _pool.idle.pop() if _pool.idle else Worker()


def return_worker(worker: Worker) -> None:
    with _pool.lock:
        _pool.idle.append(worker)


@atexit.register
def end_workers() -> None:
    workers = list(_pool.everyone)
    for worker in workers:
        worker.kill()
    for worker in workers:
        worker.wait()


def _disown_workers() -> None:
    """A fork of this process must not use its workers, nor hold their pipes open."""
    global _pool
    for worker in _pool.everyone:
        worker.close_pipes()
    _disowned.append(_pool)
    _pool = _Pool()


_disowned: list[_Pool] = []  # if collected, they would warn of processes that still run
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown_workers)
