"""What a design's statements divide by, and which of them are linear."""

from dataclasses import replace
from functools import lru_cache

from identify.program.atoms import TOTAL, Atoms
from identify.program.linear import NonlinearError
from identify.program.linearise import linearise
from identify.spec import syntax as s
from identify.spec.design import Spec


def conditioning_events(node: s.Node) -> list[s.Event]:
    events = (probability.given for probability in s.probabilities_in(node))
    return list(dict.fromkeys(event for event in events if event is not None))


def denominators(node: s.Node) -> list[s.Expression]:
    """All that the node divides by, conditioning events aside."""
    found = []
    for inner in s.walk(node):
        if isinstance(inner, s.Reciprocal):
            found.append(inner.operand)
        elif isinstance(inner, s.Power) and (s.constant_value(inner.exponent) or 0) < 0:
            found.append(inner.base)
    return list(dict.fromkeys(found))


def divisors_in(node: s.Node) -> list[s.Expression]:
    return [*map(s.Probability, conditioning_events(node)), *denominators(node)]


def occurring_atoms(spec: Spec, atoms: Atoms) -> set[int]:
    """The events that are taken to occur, because a value conditional on them was observed."""
    trees = [symbol.probability.tree for symbol in spec.symbols.values() if symbol.probability]
    given = {atoms.of(event) for tree in trees for event in conditioning_events(tree)}
    known = [atoms.masks[atom] for atom in given if atoms.masks[atom].any()]
    wider = (a for a, mask in enumerate(atoms.masks) if any((k <= mask).all() for k in known))
    return {TOTAL, *wider}


def is_linear(spec: Spec, target: str | None = None) -> bool:
    try:
        linearise(spec, target)
    except NonlinearError:
        return False
    return True


@lru_cache(maxsize=16)
def linear_part(spec: Spec) -> Spec:
    """The spec without its unknowns, and without the entries that are not linear."""
    known = {name: x for name, x in spec.symbols.items() if x.kind != "unknown"}
    observed = [name for name, symbol in known.items() if symbol.probability]
    part = replace(spec, symbols=known, assumptions={}).unobserved(observed)
    for name in [*observed, *spec.assumptions]:
        if name in observed and (text := known[name].probability):
            tree: s.Node = text.tree
            larger = part.extended([known[name]])
        else:
            tree = spec.assumptions[name].statement.tree
            larger = part.extended(assumptions=[spec.assumptions[name]])
        if known.keys() >= set(s.symbols_in(tree)) and is_linear(larger):
            part = larger
    return part
