"""Which rays lie on which constraints, as bit sets, and which rays are adjacent."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from identify.symbolic.polyhedra.integers import Indices

Bits = NDArray[np.uint64]
Tick = Callable[[], None]

# Array entries handled in one go: few enough to stay in cache and to tick often.
_BATCH = 2**17
# Below this many comparisons, building a table costs more than it saves.
_DIRECT = 2**15


def pack(flags: NDArray[np.bool_]) -> Bits:
    """Each row of `flags` as 64-bit words."""
    rows, width = flags.shape
    packed = np.zeros((rows, -(-width // 64) * 8), dtype=np.uint8)
    packed[:, : -(-width // 8)] = np.packbits(flags, axis=1, bitorder="little")
    return packed.view(np.uint64)


def batches(count: int, width: int, tick: Tick) -> Iterator[slice]:
    """Slices of `count` items that cost `width` each, with a tick before every slice."""
    size = max(1, _BATCH // max(1, width))
    for start in range(0, count, size):
        tick()
        yield slice(start, start + size)


def adjacent_pairs(
    tight: Bits, left: Indices, right: Indices, dimension: int, tick: Tick
) -> tuple[Indices, Indices]:
    """The pairs from `left` and `right` that span a two-dimensional face.

    `tight` has a row for every extreme ray of a pointed cone. Two are adjacent exactly when no
    third lies on all the constraints that they share, of which there must be `dimension - 2`.
    """
    firsts, seconds = [left[:0]], [right[:0]]
    words = np.ascontiguousarray(tight[right].T)
    for batch in batches(len(left), len(right), tick):
        ours = tight[left[batch]]
        shared = np.zeros((len(ours), len(right)), dtype=np.int32)
        for index, word in enumerate(words):
            shared += np.bitwise_count(ours[:, index, None] & word)
        rows, columns = np.divmod(np.flatnonzero(shared >= dimension - 2), len(right))
        firsts.append(left[batch][rows])
        seconds.append(right[columns])
    first, second = np.concatenate(firsts), np.concatenate(seconds)
    adjacent = _count_supersets(tight, tight[first] & tight[second], tick) == 2
    return first[adjacent], second[adjacent]


def _count_supersets(sets: Bits, queries: Bits, tick: Tick) -> NDArray[np.int64]:
    counts = np.zeros(len(queries), dtype=np.int64)
    if len(queries) * sets.size <= _DIRECT:
        missing = np.zeros((len(queries), len(sets)), dtype=np.uint64)
        for index, word in enumerate(~sets.T):
            missing |= queries[:, index, None] & word
        return counts + (missing == 0).sum(axis=1)
    query_bytes = queries.view(np.uint8)
    used = np.flatnonzero(np.bitwise_or.reduce(queries, axis=0).view(np.uint8))
    for block in batches(len(sets), len(used) * 2, tick):
        tables = _superset_tables(sets[block].view(np.uint8)[:, used])
        everything = pack(np.ones((1, len(sets[block])), dtype=bool))
        for batch in batches(len(queries), everything.size * 4, tick):
            holders = everything.repeat(len(queries[batch]), axis=0)
            for table, position in zip(tables, used, strict=True):
                holders &= table.take(query_bytes[batch, position], axis=0)
            counts[batch] += np.bitwise_count(holders).sum(axis=1, dtype=np.int64)
    return counts


def _superset_tables(set_bytes: NDArray[np.uint8]) -> Bits:
    """For each byte position and each of its 256 values, the sets that have all those bits."""
    members = pack(np.unpackbits(set_bytes, axis=1, bitorder="little").T.view(np.bool_))
    tables = np.empty((set_bytes.shape[1], 256, members.shape[1]), dtype=np.uint64)
    tables[:, 0] = ~np.uint64(0)
    for bit in range(8):
        size = 1 << bit
        np.bitwise_and(tables[:, :size], members[bit::8, None], out=tables[:, size : 2 * size])
    return tables
