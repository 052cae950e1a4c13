"""The hypothesis for a large linear design, on flows of probability in place of cells.

Each statement is written as it stands. It may multiply probabilities, but in a linear design the
data fix all but one of the factors, so that the steps of a projection soon settle them.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cache, reduce

from identify import limits
from identify.inference.adaptive.lifted import Lifted, Row
from identify.inference.adaptive.polynomials import Generators, Terms, UnsuitableError
from identify.numeric.linear.sparse.elimination import ONE
from identify.numeric.linear.sparse.quantities import CERTAIN, NotLinearError
from identify.numeric.linear.sparse.rows import ConflictError, Layout, Rows, layout_of
from identify.program.flows import WHOLE
from identify.program.symbols import Values
from identify.spec import syntax as s
from identify.spec.design import Spec
from identify.symbolic.expressions import from_tree

_FEW_CONDITIONS = 3
Quotient = tuple[Terms, Terms]
_ONE: Terms = [(1.0, ())]


def from_flows(
    spec: Spec, target: str, sampled: tuple[str, ...], known: tuple[str, ...], typical: Values
) -> Lifted:
    """Raises UnsuitableError unless the design is plainly linear at the `typical` values."""
    from scipy.sparse import csr_array

    if spec.of_kind("unknown") or not (layout := layout_of(spec, target)) or not layout.goal:
        raise UnsuitableError
    try:
        solved = Rows(layout, typical)
        solved.reader.read(layout.goal)
    except (ConflictError, NotLinearError, ArithmeticError):
        raise UnsuitableError from None
    flows = layout.flows
    sums = [dict.fromkeys(branches, 1.0) for branches in flows.reaching]
    sums.append({WHOLE: 1.0})
    sums += [
        {**dict.fromkeys(x.branches, 1.0), **dict.fromkeys(x.inflows, -1.0)} for x in flows.forks
    ]
    pairs = [(link.left, link.right, link.is_equality) for link in layout.links]
    for _, order in layout.orders:
        pairs += [(a, b, False) for a, b in zip(order.operands, order.operands[1:], strict=False)]
    trees = [layout.goal, *(side for left, right, _ in pairs for side in (left, right))]
    functions = {node: from_tree(node) for tree in trees for node in _functions_in(tree)}
    generators = Generators(sampled, known, list(functions.values()))
    is_open = cache(lambda event: bool(solved.line({event: ONE}).terms))
    places = {node: generators.positions[expr] for node, expr in functions.items()}
    writer = _Writer(layout, places, generators.size, len(sums), is_open)
    whole = generators.size + len(flows.reaching)
    rows = [Row([(1.0, (whole,)), (-1.0, ())], True)]
    rows += [Row([(1.0, (whole + 1 + k,))], True) for k in range(len(flows.forks))]
    rows += [writer.row(left, right, is_equality) for left, right, is_equality in pairs]
    rows.append(writer.row(None, layout.goal, True))
    entries = [(x, k, j) for k, terms in enumerate(sums) for j, x in terms.items()]
    values, *indices = zip(*entries, strict=True)
    matrix = csr_array((values, tuple(indices)), shape=(len(sums), flows.size))
    return Lifted(generators, matrix, rows, [spec.symbols[name] for name in sampled])


def _is_function(node: s.Node) -> bool:
    is_arithmetic = isinstance(node, s.Number | s.Negative | s.Sum | s.Product | s.Probability)
    return not is_arithmetic and not s.probabilities_in(node) and s.constant_value(node) is None  # type: ignore[arg-type]


def _functions_in(node: s.Node) -> Iterable[s.Expression]:
    """The names, and the reciprocals and other functions of names alone."""
    if _is_function(node):
        yield node  # type: ignore[misc]
    elif not isinstance(node, s.Probability):
        for child in s.children(node):
            yield from _functions_in(child)


def _times(a: Terms, b: Terms) -> Terms:
    if len(a) * len(b) > limits.POLYNOMIAL_TERMS * 10:
        raise UnsuitableError
    return [(x * y, ours + theirs) for x, ours in a for y, theirs in b]


class _Writer:
    def __init__(
        self,
        layout: Layout,
        places: dict[s.Expression, int],
        first: int,
        sums: int,
        is_open: Callable[[int], bool],
    ) -> None:
        self._events, self._places, self._is_open = layout.events, places, is_open
        self._first, self._sums = first, sums

    def row(self, left: s.Expression | None, right: s.Expression, is_equality: bool) -> Row:
        """right - left, where None stands for θ. Conditions that may be empty are cleared."""
        theta = self._first + 2 * self._sums
        target: Terms = [(1.0, (theta,))]
        small, below = (target, _ONE) if left is None else self._read(left)
        large, under = self._read(right)
        if not is_equality and any(x < 0 for x, _ in (*below, *under)):
            raise UnsuitableError  # the sign of a divisor is not evident
        terms = _times(large, below) + _times(_times(small, under), [(-1.0, ())])
        divisors = {k for _, factors in terms for k in factors if theta - self._sums <= k < theta}
        if len(divisors) > _FEW_CONDITIONS:
            divisors = {k for k in divisors if self._is_open(k - self._sums - self._first)}
        for k in divisors:
            most = max(factors.count(k) for _, factors in terms)
            terms = [
                (
                    x,
                    (
                        *(j for j in factors if j != k),
                        *[k - self._sums] * (most - factors.count(k)),
                    ),
                )
                for x, factors in terms
            ]
        return Row(terms, is_equality)

    def _read(self, node: s.Expression) -> Quotient:
        if isinstance(node, s.Probability):
            joint, given = self._events[id(node)]
            below = () if given == CERTAIN else (self._first + self._sums + given,)
            return [(1.0, (self._first + joint, *below))], _ONE
        if (value := s.constant_value(node)) is not None:
            return [(float(value), ())], _ONE
        if _is_function(node):
            return [(1.0, (self._places[node],))], _ONE
        parts = [self._read(child) for child in s.children(node)]  # type: ignore[arg-type]
        if isinstance(node, s.Negative):
            return _times(parts[0][0], [(-1.0, ())]), parts[0][1]
        if isinstance(node, s.Reciprocal):
            return parts[0][1], parts[0][0]
        if isinstance(node, s.Product):
            return reduce(_times, (x for x, _ in parts)), reduce(_times, (x for _, x in parts))
        if not isinstance(node, s.Sum):
            raise UnsuitableError
        by_divisor: dict[tuple[tuple[float, tuple[int, ...]], ...], Terms] = defaultdict(list)
        for top, bottom in parts:
            by_divisor[tuple(bottom)] += top
        total: Terms = []
        common = _ONE
        for key, top in by_divisor.items():
            total, common = (
                _times(total, list(key)) + _times(top, common),
                _times(common, list(key)),
            )
        return total, common
