"""Things that hang together because they share a name."""

from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

Item = TypeVar("Item")


def components(
    items: Iterable[Item], names_of: Callable[[Item], Iterable[Hashable]]
) -> list[list[Item]]:
    """The connected components, in order. NetworkX would take longer to import than this to run."""
    listed = list(items)
    leaders = list(range(len(listed)))

    def leader(k: int) -> int:
        while leaders[k] != k:
            leaders[k] = leaders[leaders[k]]
            k = leaders[k]
        return k

    first: dict[Hashable, int] = {}
    for k, item in enumerate(listed):
        for name in names_of(item):
            earlier, later = sorted((leader(k), leader(first.setdefault(name, k))))
            leaders[later] = earlier
    found: dict[int, list[Item]] = {}
    for k, item in enumerate(listed):
        found.setdefault(leader(k), []).append(item)
    return list(found.values())
