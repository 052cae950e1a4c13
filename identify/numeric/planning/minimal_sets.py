"""All minimal sets with a property that more members never take away, without trying every set.

This is Liffiton and others' MARCO. A SAT solver proposes a set that no result so far settles. Made
as large as possible, it either fails, and all its subsets with it, or shrinks to a minimal set.
"""

from collections.abc import Callable, Iterator, Sequence
from enum import Enum, auto

import z3

Members = frozenset[str]


class Outcome(Enum):
    HOLDS = auto()
    FAILS = auto()
    FAILS_ALONE = auto()  # it tells nothing of its subsets


def minimal_sets(names: Sequence[str], test: Callable[[Members], Outcome]) -> Iterator[Members]:
    """After FAILS_ALONE, a set may be followed by a subset of itself."""
    context = z3.Context()
    solver, is_in = z3.Solver(ctx=context), {name: z3.Bool(name, context) for name in names}
    minimal: list[Members] = []
    failing: list[Members] = []
    tried: dict[Members, bool] = {}

    def holds(members: Members) -> bool:
        if members not in tried and not any(members <= larger for larger in failing):
            outcome = test(members)
            tried[members] = outcome is Outcome.HOLDS
            others = [is_in[name] for name in names if name not in members]
            if outcome is Outcome.FAILS:
                failing.append(members)
                solver.add(z3.Or(others, context))
            elif outcome is Outcome.FAILS_ALONE:
                solver.add(z3.Or([*others, *(z3.Not(is_in[x]) for x in members)], context))
        return tried.get(members, False)

    while solver.check() == z3.sat:
        model = solver.model()
        seed = frozenset(x for x in names if z3.is_true(model.eval(is_in[x], True)))
        for name in names:
            larger = seed | {name}
            if tried.get(larger, True) and not any(found <= larger for found in minimal):
                seed = larger
        if holds(seed):
            for name in reversed(names):
                if name in seed and holds(seed - {name}):
                    seed -= {name}
            minimal.append(seed)
            solver.add(z3.Or([z3.Not(is_in[name]) for name in seed], context))
            yield seed
