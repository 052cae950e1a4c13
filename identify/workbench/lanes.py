"""Work for the page, in processes of its own, so that it can be stopped."""

import asyncio
import math
import operator
import pickle
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from queue import Empty
from typing import Any, Generic, TypeVar

from identify.errors import IdentifyError
from identify.work.messages import Batch
from identify.work.workers import Inbox, Worker

Value = TypeVar("Value")
_POLL_SECONDS = 0.05
_PATIENCE = 2.0  # outdated work may finish for so long, since a new process is slow to start


@dataclass(frozen=True)
class Reply(Generic[Value]):
    value: Value | None
    problem: str = ""
    warnings: tuple[str, ...] = ()


class Lane:
    """One task at a time. Only the one that was asked for last has a reply."""

    def __init__(self) -> None:
        self.doing = ""
        self._wanted: object = None
        self._turn = asyncio.Lock()
        self._worker: Worker | None = None

    async def ask(self, task: Callable[[], Value]) -> Reply[Value] | None:
        """None if it was cancelled, or if a newer task has taken its place."""
        ticket = self._wanted = object()
        async with self._turn:
            try:
                reply = await asyncio.to_thread(self._run, task, ticket)
            except asyncio.CancelledError:
                self.cancel()
                raise
        return reply if ticket is self._wanted else None

    def cancel(self) -> None:
        self._wanted = None

    def _run(self, task: Callable[[], Any], ticket: object) -> Reply[Any] | None:
        if ticket is not self._wanted:
            return None
        if self._worker is None or self._worker.has_ended:
            self._worker = Worker()
        worker, inbox, self.doing = self._worker, Inbox(), ""
        worker.give(Batch(pickle.dumps(operator.call), [task], math.inf, math.inf), inbox)
        warnings, is_warm, started = list[str](), worker.has_begun, time.monotonic()
        while self._wanted is not None:
            if ticket is not self._wanted and time.monotonic() - started > _PATIENCE * (
                3 - 2 * is_warm
            ):
                break
            with suppress(Empty):
                _, message = inbox.get(timeout=_POLL_SECONDS)
                kind, content = pickle.loads(message) if message else ("ended", None)
                if kind == "begun":
                    worker.has_begun = True
                elif kind == "best" and isinstance(content, str):
                    self.doing = content
                elif kind == "warning":
                    warnings.append(str(content))
                elif kind == "result":
                    return Reply(content, "", tuple(dict.fromkeys(warnings)))
                elif kind in ("error", "ended"):
                    return Reply(None, _problem(content), tuple(dict.fromkeys(warnings)))
        worker.kill()
        self._worker = None
        return None


def _problem(error: Exception | None) -> str:
    if isinstance(error, IdentifyError):
        return str(error)
    cause = "its process ended" if error is None else f"{type(error).__name__}: {error}"
    return f"The computation failed ({cause}). Your spec and data are unchanged."
