"""The one way in which more assumptions can give wider bounds.

A statement about a fixed P(A | B) binds, unless B must be empty. So an assumption that empties B
silences it. The same goes for the parts of a limit on a max or a min.
"""

from dataclasses import replace

from identify.numeric.answers import Code
from identify.numeric.rows.inputs import Inputs
from identify.numeric.rows.routes import Route
from identify.numeric.rows.rowwise import bounds_on_rows
from identify.program.divisors import divisors_in
from identify.program.emptying import ONLY_IF_EMPTY
from identify.program.linearise import structure
from identify.spec import syntax as s
from identify.spec.design import Spec, Target


def may_be_silenced(spec: Spec, row: Inputs, note: str, route: Route) -> bool:
    """`note` is that of the row's bounds."""
    if ONLY_IF_EMPTY in note or not spec.variables:
        return ONLY_IF_EMPTY in note
    links = structure(spec, None)[0]
    fixed = {d for link in links if link.is_equality for d in divisors_in(link.statement)}
    for assumption in spec.stated_assumptions.values():
        tree = assumption.statement.tree
        has_parts = any(isinstance(node, s.Call) for node in s.walk(tree))
        for divisor in divisors_in(tree):
            if s.probabilities_in(divisor) and (has_parts or divisor in fixed):
                target = Target("divisor", replace(assumption.statement, tree=divisor))  # type: ignore[arg-type]
                alone = replace(spec, targets={target.name: target})
                found = bounds_on_rows(alone, target.name, row, replace(route, method="lp"))
                if found.codes[0] == Code.OK and found.upper[0] == 0:
                    return True
    return False
