"""Pickles, framed for the pipes between a worker and its parent.

The parent sends a `Batch`. The worker replies with pairs: ("begun", None), and then for each item
any number of ("best", …) and ("warning", …), and one ("result", …). ("error", …) ends the batch.
"""

import os
import pickle
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

GREETING = b"\0idbounds\0"  # whatever Python's start-up prints comes before it
# The functions of the jobs in hand, by a token. A worker that is forked meanwhile has them already,
# and a design with many thousands of symbols takes seconds to pickle.
IN_HAND: dict[bytes, Callable[[Any], Any]] = {}


@dataclass(frozen=True)
class Batch:
    function: bytes  # a pickle, or a token of IN_HAND
    items: list[Any]
    seconds: float  # for each item
    overall: float  # for all of them


@lru_cache(maxsize=32)
def unpickled(function: bytes) -> Callable[[Any], Any]:
    """The same object for the same bytes, so that what was cached for its spec is found again."""
    found: Callable[[Any], Any] = IN_HAND.get(function) or pickle.loads(function)
    return found


def send(pipe: int, message: object) -> None:
    body = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    rest = memoryview(len(body).to_bytes(8) + body)
    while rest:
        rest = rest[os.write(pipe, rest) :]


def received(pipe: int) -> Iterator[bytes]:
    """The pickles, until the other end closes."""
    buffer = bytearray()
    while part := os.read(pipe, 1 << 16):
        buffer += part
        while len(buffer) >= (end := 8 + int.from_bytes(buffer[:8])):
            yield bytes(buffer[8:end])
            del buffer[:end]


def skip_greeting(pipe: int) -> None:
    seen = b""
    while seen != GREETING and (byte := os.read(pipe, 1)):
        seen = (seen + byte)[-len(GREETING) :]
