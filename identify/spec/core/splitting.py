"""What is left of an event at each level of a variable, found in one pass over the event."""

from collections.abc import Iterable
from typing import NamedTuple

from identify.spec import syntax as s


class Split(NamedTuple):
    """`CERTAIN` and `IMPOSSIBLE` stand here as those very objects, so `is` finds them."""

    special: dict[str, s.Event]  # by the text of the level
    otherwise: s.Event

    def at(self, level: str) -> s.Event:
        return self.special.get(level, self.otherwise)


def split(event: s.Event, variable: str) -> Split:
    if isinstance(event, s.Is):
        if event.variable != variable:
            return Split({}, event)
        return Split({str(event.level): s.CERTAIN}, s.IMPOSSIBLE)
    if isinstance(event, s.Not):
        special, otherwise = split(event.operand, variable)
        return Split({x: _opposite(rest) for x, rest in special.items()}, _opposite(otherwise))
    is_all = isinstance(event, s.And)
    if is_all and (cell := _split_cell(event.operands, variable)):
        return cell
    neutral = s.CERTAIN if is_all else s.IMPOSSIBLE
    parts = [split(operand, variable) for operand in event.operands]
    if not any(part.special for part in parts):
        return Split({}, _joined(is_all, [part.otherwise for part in parts]))
    everywhere = [k for k, part in enumerate(parts) if part.otherwise is not neutral]
    naming: dict[str, set[int]] = {}
    for k, part in enumerate(parts):
        for level in part.special:
            naming.setdefault(level, set(everywhere)).add(k)
    otherwise = _joined(is_all, (parts[k].otherwise for k in everywhere))
    special = {}
    for level, places in naming.items():
        rest = _joined(is_all, (parts[k].at(level) for k in sorted(places)))
        if rest is not otherwise:
            special[level] = rest
    return Split(special, otherwise)


def _split_cell(tests: tuple[s.Event, ...], variable: str) -> Split | None:
    """A short way for the commonest event, one level each of some variables."""
    named, others = [], []
    for test in tests:
        if not isinstance(test, s.Is):
            return None
        if test.variable == variable:
            named.append(test)
        else:
            others.append(test)
    if named[1:]:
        return None
    rest = s.And(tuple(others)) if others[1:] else others[0] if others else s.CERTAIN
    return Split({str(named[0].level): rest}, s.IMPOSSIBLE) if named else Split({}, rest)


def simplified(event: s.Event) -> s.Event:
    """Flat, and without parts that are certain or impossible."""
    return split(event, "").otherwise


def _opposite(event: s.Event) -> s.Event:
    if event is s.CERTAIN or event is s.IMPOSSIBLE:
        return s.IMPOSSIBLE if event is s.CERTAIN else s.CERTAIN
    return event.operand if isinstance(event, s.Not) else s.Not(event)


def _joined(is_all: bool, parts: Iterable[s.Event]) -> s.Event:
    kind = s.And if is_all else s.Or
    neutral, absorbing = (s.CERTAIN, s.IMPOSSIBLE) if is_all else (s.IMPOSSIBLE, s.CERTAIN)
    kept: list[s.Event] = []
    for part in parts:
        if part is absorbing:
            return absorbing
        kept += part.operands if isinstance(part, s.And | s.Or) and type(part) is kind else [part]
    return kind(tuple(kept)) if kept[1:] else kept[0] if kept else neutral
