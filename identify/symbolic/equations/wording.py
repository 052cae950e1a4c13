"""What a derivation found, in words."""

from collections.abc import Sequence

import networkx as nx

from identify.symbolic.equations.system import System
from identify.symbolic.result import Expr

STUCK = "Elimination found no formula for this target, so each point is solved by itself."
NO_SOLUTION = "No values of the symbols give the model a solution at which the target is defined."
NOT_IDENTIFIED = "Not identified: these are the ends of its logical range, whatever the data."
_MOST_LISTED = 8


def _text(expr: Expr) -> str:
    text = str(expr).replace("**", "^")
    return {"oo": "inf", "-oo": "-inf"}.get(text, text)


def point_note(system: System) -> str:
    """Names the other unknowns that the assumptions tie to the target."""
    assert system.target is not None
    graph = nx.Graph()
    for formula in (*system.relations, system.target):
        nx.add_path(graph, [x.name for x in formula.free_symbols if x.name in system.unknowns])
    own = {symbol.name for symbol in system.target.free_symbols} & system.unknowns.keys()
    tied = {name for start in own for name in nx.node_connected_component(graph, start)}
    names = [name for name in system.unknowns if name in tied - own]
    if not names:
        return "Point identified."
    if len(names) == 1:
        return f"Point identified: {names[0]} cancels."
    return f"Point identified: {', '.join(names[:-1])} and {names[-1]} cancel."


def bounded_note(separate: Sequence[tuple[Expr, Expr]] = ()) -> str:
    """`separate` has the ends of each solution, if there can be several."""
    if not separate:
        return "Bounded, not point identified."
    items = [_text(a) if a == b else f"from {_text(a)} to {_text(b)}" for a, b in separate]
    items = list(dict.fromkeys(items))
    more = f"; and {len(items) - _MOST_LISTED} more" if len(items) > _MOST_LISTED else ""
    listed = "; ".join(items[:_MOST_LISTED])
    return (
        "Bounded: there can be several solutions, and values between them need not fit. "
        f"The bounds span those of these that fit the model: {listed}{more}."
    )
