"""A Dask cluster as an executor."""

import logging
import re
import socket
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager, suppress
from typing import Any, TypeVar
from urllib.parse import urlsplit

from identify.errors import IdentifyError, needs_extra, warn

T = TypeVar("T")

_CONNECT_SECONDS = 5


class ClusterExecutor(Executor):
    """The executor of a Dask client that is closed when the call ends."""

    def __init__(self, client: Any) -> None:
        self._executor: Executor = client.get_executor(pure=False)

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        return self._executor.submit(fn, *args, **kwargs)


@contextmanager
def dask_cluster(address: str) -> Iterator[Executor]:
    """The executor of the scheduler at `address`, which reruns the tasks of a worker that dies."""
    try:
        from distributed import Client, KilledWorker
        from distributed.comm import resolve_address
    except ImportError:
        raise IdentifyError(needs_extra("a Dask scheduler", "dask")) from None
    if not re.fullmatch(r"inproc://.+|(\w+://)?[^/\s]+:\d{1,5}", address):
        raise IdentifyError(f"scheduler: {address!r} is not an address; write tcp://HOST:PORT")
    try:
        # A client that fails on the address itself hangs, then complains as it is collected.
        _refuse_silent_port(resolve_address(address))
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise IdentifyError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    # A client that has lost its scheduler logs tracebacks; the error raised says as much.
    log = logging.getLogger("distributed.client")
    level = log.level
    log.setLevel(logging.CRITICAL)
    try:
        if not client.nthreads():
            text = f"the scheduler at {address} has no workers yet; waiting for one"
            warn(text)
        yield ClusterExecutor(client)
    except (KilledWorker, ImportError, OSError, RuntimeError) as error:
        raise IdentifyError(
            f"the cluster at {address} could not do the work (its scheduler and workers need "
            f"this version of idbounds): {error}"
        ) from error
    finally:
        client.close()
        log.setLevel(level)


def _refuse_silent_port(address: str) -> None:
    """A scheduler speaks first. At a port that does not, Dask's client would wait for ever."""
    place = urlsplit(address)
    if place.scheme != "tcp":
        return
    # A scheduler that is still starting refuses the connection, and the client tries again.
    with (
        suppress(ConnectionError),
        socket.create_connection((place.hostname, place.port or 0), _CONNECT_SECONDS) as connection,
    ):
        try:
            connection.recv(1)
        except TimeoutError:
            raise OSError("the port is open but silent; is it the dashboard's?") from None
