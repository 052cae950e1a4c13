"""`f(v) <= f(w) for v, w if v < w` over many levels, without writing out every pair."""

from identify.spec import surface as t
from identify.spec import syntax as s
from identify.spec.expansion.context import Context, size_of
from identify.spec.expansion.expressions import expression
from identify.spec.expansion.indices import loop_variables
from identify.spec.vocabulary import Index

_FEW_LEVELS = 20


def long_order(body: t.Comparison, loop: t.Loop, at: Context) -> s.Statement | None:
    """None unless the loop says just that of one quantity, or that it is the same at all levels."""
    names = [index.name for index, _ in loop.indices]
    if len(names) != 2 or body.relations not in (("<=",), (">=",), ("=",)):
        return None
    variable, other = loop_variables(loop, [body], at)
    used = [[name for name in names if name in s.symbols_in(side)] for side in body.operands]
    if variable != other or len(variable.levels) <= _FEW_LEVELS:
        return None
    if used not in ([names[:1], names[1:]], [names[1:], names[:1]]):
        return None
    left, right = (s.Name(name) for (name,) in used)
    match loop.condition:
        case None:
            relation = "!="
        case t.Comparison(operands=pair, relations=(sign,)) if pair == (left, right):
            relation = sign
        case t.Comparison(operands=pair, relations=(sign,)) if pair == (right, left):
            relation = sign.translate(str.maketrans("<>", "><"))
        case _:
            return None
    at.grow(len(variable.levels) * size_of(body), loop)
    levels = sorted(variable.levels, key=variable.rank)
    contexts = [at.binding(dict.fromkeys(names, Index(variable, level))) for level in levels]
    ours, theirs = (tuple(expression(side, inner) for inner in contexts) for side in body.operands)
    if relation == "=" or ours != theirs:
        return None
    signs: tuple[s.Relation, ...] = tuple("<=" for _ in ours[1:])
    rising, falling = s.Ordered(ours, signs), s.Ordered(ours[::-1], signs)
    if relation == "!=" or body.relations == ("=",):
        return s.All((rising, falling))
    return rising if relation[0] == body.relations[0][0] else falling
