"""Derivations as a reader gets them. Numbers, verdicts and intervals never wait for this."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from weakref import WeakKeyDictionary

from identify.errors import SpecError
from identify.program.size import is_small
from identify.spec.design import Spec
from identify.symbolic import cache
from identify.symbolic.expressions import generators, is_choice
from identify.symbolic.result import Derivation
from identify.work.budget import Budget, OutOfTimeError, UndecidedError
from identify.work.dispatch import fair_seconds, run
from identify.work.job import Job, Stopped
from identify.work.running import publish

_FORM, _MOST_LISTS, _MOST_TERMS, _MOST_CASES = "shown", 8, 200, 6
_LONGEST_LIST, _MOST_SYMBOLS = 1000, 16
_NO_EFFORT = cache.Effort(0, 0)  # only what is proved is kept, and that holds for any time limit
_remembered: WeakKeyDictionary[Spec, dict[str, Derivation]] = WeakKeyDictionary()


def shown(
    spec: Spec, derivations: Sequence[Derivation], time_limit: float | None = None
) -> list[Derivation]:
    """The spec's bounds in short formulas, whose boundary cases are set apart.

    If the time runs out, a formula stays as its method wrote it.
    """
    return [_shown(spec, derivation, fair_seconds(time_limit, 1)) for derivation in derivations]


def _shown(spec: Spec, derivation: Derivation, seconds: float) -> Derivation:
    target, is_proved = derivation.target, derivation.status == "proved"
    if derivation.status == "numeric" or _is_a_long_sum(derivation) or _is_by_margins(derivation):
        return derivation
    if _has_a_long_list(derivation):
        return derivation
    known = _remembered.setdefault(spec, {}) if is_proved else {}
    if target not in known and is_proved and (entry := cache.load(spec, target, _NO_EFFORT, _FORM)):
        known[target] = entry[0]
    if target not in known:
        job = Job(partial(shortened_afresh, spec, seconds), seconds, is_small(spec))
        outcome = run(job, derivation, f"Shortening the bounds of {target}")
        if isinstance(outcome, Stopped):
            return outcome.best or derivation
        known[target], is_finished = outcome
        if not is_finished:
            return known.pop(target)
        if is_proved:
            cache.store(spec, known[target], _NO_EFFORT, _FORM)
    return known[target]


def _is_a_long_sum(derivation: Derivation) -> bool:
    """Many strata, each with a short list already. They must stay alike, to be printed as one."""
    sides = derivation.lower, derivation.upper
    return max(sum(map(is_choice, generators(side))) for side in sides) > _MOST_LISTS


def _is_by_margins(derivation: Derivation) -> bool:
    """Fractions over a table's margins read best as they are, in a point or at great length."""
    terms = getattr(derivation.lower, "args", ())
    margins = sum(divisor.is_Add for divisor in derivation.nonzero)
    if getattr(derivation.lower, "is_Piecewise", False):
        return margins > 1 and len(terms) > _MOST_CASES
    return margins > 2 and (derivation.identification == "point" or len(terms) > _MOST_TERMS)


def _has_a_long_list(derivation: Derivation) -> bool:
    """Nobody reads a thousand terms, and rewriting them takes as long as deriving them."""
    nodes = (*generators(derivation.lower), *generators(derivation.upper))
    return any(len(node.args) > _LONGEST_LIST for node in nodes)


def _is_one_plain_sum(spec: Spec, derivation: Derivation) -> bool:
    """With no lists to keep apart and no index to print, pieces may share their factors."""
    parts = (*generators(derivation.lower), *generators(derivation.upper))
    is_short = len(spec.symbols) <= _MOST_SYMBOLS and not spec.vocabulary.families
    return is_short and all(part.is_Symbol for part in parts)


def shortened_afresh(spec: Spec, seconds: float, derivation: Derivation) -> tuple[Derivation, bool]:
    """In this process, with no cache; and whether there was time to finish."""
    from identify.symbolic.writing.shortening import shorter_forms

    best = derivation
    try:
        if derivation.is_assembled:
            best = _piece_by_piece(spec, derivation, Budget(seconds))
            if not _is_one_plain_sum(spec, best):
                return best, True
        forms = shorter_forms(spec, best, Budget(seconds))
        for best in forms:
            publish(best)
    except OutOfTimeError:
        return best, False
    except (SpecError, UndecidedError):
        return best, True
    return best, True


def _piece_by_piece(spec: Spec, derivation: Derivation, budget: Budget) -> Derivation:
    """So like strata stay alike, and each kind is shortened once."""
    from identify.symbolic.definedness import where_defined
    from identify.symbolic.derive import by_pieces
    from identify.symbolic.writing.shortening import shorter_forms

    def shorter(piece: Spec, found: Derivation) -> Derivation:
        if found.status != "proved":
            return found
        if found.is_assembled:
            return _piece_by_piece(piece, found, Budget(budget.remaining))
        *_, best = shorter_forms(piece, found, Budget(budget.remaining))
        return found if best.boundaries else best

    if (assembly := by_pieces(spec, derivation.target, budget, shorter)) is None:
        return derivation
    again = where_defined(spec, assembly.derivation(derivation.target))
    return replace(again, note=derivation.note, identification=derivation.identification)
