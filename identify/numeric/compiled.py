"""Formulas as NumPy functions that know when not to trust themselves.

Each term is evaluated as a product of multiplied-out factors, which keeps tiny probabilities
accurate, beside a bound on its rounding error. Rows where that bound is large, or where rounding
could flip a condition, come back as UNSURE.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray

from identify.numeric.answers import Answers, Code, Floats
from identify.numeric.floats import ACCURACY, within_ranges
from identify.numeric.rationals import ROUNDING
from identify.program.algebra import Poly, Ratio, Ring, factorise
from identify.spec.design import Symbol
from identify.symbolic.expressions import (
    from_poly,
    generators,
    is_arithmetic,
    rational,
    replaced,
    to_ratio,
)
from identify.symbolic.result import Boolean, Derivation, Expr

_CHUNK_NUMBERS = 400_000  # the arrays of one chunk stay in the processor's cache
_OUTPUTS_AT_ONCE = 100
_MOST_DIVISORS = 6  # that are put over one denominator
Tick = Callable[[], None]  # raises if time is up
Outputs = Sequence[Any]
Value = Callable[[Outputs], Any]  # NaN where unsure
Sized = Callable[[Outputs], tuple[Any, Any]]  # a value, and a size of which its error is a share
Truth = Callable[[Outputs], tuple[Any, Any]]  # surely true, surely false


class Compiler:
    """Collects arithmetic for `lambdify`; comparisons are closures on its outputs."""

    def __init__(self, symbols: Sequence[Symbol], tick: Tick = lambda: None) -> None:
        self.symbols, self._tick = symbols, tick
        # The generated code sees only these names, never the user's.
        self._renamed = {sympy.Symbol(x.name): sympy.Symbol(f"v{i}") for i, x in enumerate(symbols)}
        self._nonnegative = {
            sympy.Symbol(x.name) for x in symbols if x.low is not None and x.low >= 0
        }
        self._small = {sympy.Symbol(x.name) for x in symbols if x.low == 0 and x.high == 1}
        self._outputs: dict[Expr, int] = {}
        self._terms: dict[Expr, Sized] = {}

    def _output(self, expr: Expr) -> int:
        return self._outputs.setdefault(expr, len(self._outputs))

    def _in_ring(self, expr: Expr) -> tuple[Ratio, list[Expr]]:
        self._tick()
        found = generators(expr)
        ring = Ring(len(found))
        return to_ratio(expr, ring, lambda leaf: ring.variable(found.index(leaf))), found

    def _with_scale(self, poly: Poly, found: list[Expr]) -> tuple[Expr, Expr]:
        """The polynomial, and the sum of the sizes of its monomials."""
        plain = [node.xreplace(self._renamed) for node in found]
        sizes = [self._size(node).xreplace(self._renamed) for node in found]
        positive = poly.context().from_dict({powers: abs(c) for powers, c in poly.terms()})
        return from_poly(poly, plain), from_poly(positive, sizes)

    def _size(self, node: Expr) -> Expr:
        """At least the node's size, and so large that its rounding error is a fixed share of it."""
        own = node if node in self._nonnegative else sympy.Abs(node, evaluate=False)
        if node.is_Symbol or node.is_number:
            return own
        parts = [self._size(part) for part in node.args]
        if not (node.is_Pow or isinstance(node, sympy.exp | sympy.log)):
            return sympy.Mul(*parts) if node.is_Mul else sympy.Add(*parts)
        if isinstance(node, sympy.exp):
            return own * (1 + parts[0])
        # A sum that cancels has a large relative error, which a root or a divisor passes on.
        base = node.args[0]
        loss = 1 if base.is_Symbol else parts[0] / sympy.Abs(base, evaluate=False)
        if isinstance(node, sympy.log):
            return own + loss
        if node.exp.is_number:
            return own * loss * max(1, abs(node.exp))
        logarithm = sympy.Abs(sympy.log(base, evaluate=False), evaluate=False)
        return own * (1 + parts[1] * (loss + logarithm))

    def value(self, expr: Expr) -> Value:
        if isinstance(expr, sympy.Max | sympy.Min):
            parts = [self.value(term) for term in expr.args]
            pick = np.maximum if isinstance(expr, sympy.Max) else np.minimum
            return lambda out: reduce(pick, (part(out) for part in parts))
        if isinstance(expr, sympy.Piecewise):
            return self._branches(expr)
        if expr.is_Rational or expr in (sympy.oo, -sympy.oo):
            number = np.float64(float(expr))
            return lambda out: number
        if self._small.issuperset(generators(expr)) and not _divisors(expr):
            place = self._output(self._factored(expr)[0])
            return lambda out: out[place]
        return _checked(self._sized(expr))

    def _sized(self, expr: Expr) -> Sized:
        """Sums of maxima, and of many fractions, go part by part, never multiplied out."""
        if isinstance(expr, sympy.Piecewise):
            tests = [self.truth(condition) for _, condition in expr.args]
            cases = [self._sized(term) for term, _ in expr.args]
            return lambda out: tuple(
                _selected(tests, column, out)
                for column in zip(*(case(out) for case in cases), strict=True)
            )
        if isinstance(expr, sympy.Max | sympy.Min) or _is_compound(expr):
            parts = [self._sized(part) for part in expr.args]
            return lambda out: _combined(expr, *zip(*(part(out) for part in parts), strict=True))
        if expr.is_Rational or expr in (sympy.oo, -sympy.oo):
            number = np.float64(float(expr))
            return lambda out: (number, abs(number) if expr.is_Rational else 0.0)
        if expr not in self._terms:
            self._terms[expr] = self._term(expr)
        return self._terms[expr]

    def _branches(self, expr: Expr) -> Value:
        tests = [self.truth(condition) for _, condition in expr.args]
        terms = [self.value(term) for term, _ in expr.args]
        return lambda out: _selected(tests, [term(out) for term in terms], out)

    def _factored(self, expr: Expr) -> tuple[Expr, Expr, list[Expr]]:
        """The term, the same with nothing cancelling above, and how much each divisor cancels."""
        ratio, found = self._in_ring(expr)
        (content, above), (divisor, below) = factorise(ratio.num), factorise(ratio.den)
        top = [(*self._with_scale(factor, found), power) for factor, power in above]
        bottom = [(*self._with_scale(factor, found), power) for factor, power in below]
        constant = rational(content / divisor)
        inverse = sympy.Mul(*(factor**-power for factor, _, power in bottom))
        return (
            sympy.Mul(constant, inverse, *(f**power for f, _, power in top)),
            sympy.Mul(constant, inverse, *(s**power for _, s, power in top)),
            [s / factor for factor, s, _ in bottom if factor != s],
        )

    def _term(self, expr: Expr) -> Sized:
        term, whole, losses = self._factored(expr)
        value, size, *cancelling = map(self._output, (term, whole, *losses))
        return lambda out: (
            out[value],
            np.abs(out[size]) * sum((np.abs(out[k]) for k in cancelling), 1.0),
        )

    def truth(self, condition: Boolean, lenient: bool = False) -> Truth:
        """If `lenient`, `<=` and `=` count as true when they fail by no more than rounding."""
        if condition in (sympy.true, sympy.false):
            holds = np.bool_(bool(condition))
            return lambda out: (holds, ~holds)
        if isinstance(condition, sympy.And | sympy.Or):
            parts = [self.truth(part, lenient) for part in condition.args]
            return joined(parts, isinstance(condition, sympy.And))
        if isinstance(condition, sympy.Ne):
            equal = self.truth(sympy.Eq(*condition.args, evaluate=False))
            return lambda out: equal(out)[::-1]
        is_equality, is_strict = isinstance(condition, sympy.Eq), condition.rel_op in "<>"
        small, large = condition.args if is_equality else (condition.lts, condition.gts)
        difference = self._difference(large - small)

        def compare(out: Outputs) -> tuple[Any, Any]:
            gap, size = difference(out)
            margin = ROUNDING * size
            if is_equality:
                distance = np.abs(gap)
                return (distance <= margin if lenient else margin == 0), distance > margin
            if is_strict:
                return gap > margin, gap <= -margin
            return gap >= (-margin if lenient else margin), gap < -margin

        return compare

    def _difference(self, expr: Expr) -> Sized:
        """Something of the same sign."""
        if isinstance(expr, sympy.Max | sympy.Min) or _is_compound(expr):
            return self._sized(expr)
        ratio, found = self._in_ring(expr)
        gap, size = map(self._output, self._with_scale(ratio.num * ratio.den, found))
        return lambda out: (out[gap], out[size])

    def finish(self) -> tuple[Callable[..., Outputs], int]:
        """The function, and how many rows to give it at a time."""
        outputs, arguments, parts = list(self._outputs), list(self._renamed.values()), []
        for start in range(0, max(len(outputs), 1), _OUTPUTS_AT_ONCE):
            self._tick()
            some = [_in_floats(output) for output in outputs[start : start + _OUTPUTS_AT_ONCE]]
            cse = len(outputs) < _OUTPUTS_AT_ONCE
            parts.append(sympy.lambdify(arguments, some, "numpy", cse=cse, docstring_limit=0))

        def function(*values: Any) -> Outputs:
            return [output for part in parts for output in part(*values)]

        return function, max(2048, _CHUNK_NUMBERS // (len(outputs) + len(arguments) + 8))


def _divisors(expr: Expr) -> set[Expr]:
    return {x.base for x in sympy.preorder_traversal(expr) if x.is_Pow and x.exp.is_negative}


def _is_compound(expr: Expr) -> bool:
    if not is_arithmetic(expr):
        return False
    choices = (sympy.Max, sympy.Min, sympy.Piecewise)
    has_choices = any(isinstance(node, choices) for node in generators(expr))
    divisors = _divisors(expr)
    sums = sorted(len(divisor.args) for divisor in divisors if divisor.is_Add)
    # Over a common denominator, each numerator is multiplied by all the other divisors.
    return has_choices or len(divisors) > _MOST_DIVISORS or math.prod(sums[:-1]) > _MOST_DIVISORS


def _combined(expr: Expr, values: Sequence[Any], sizes: Sequence[Any]) -> tuple[Any, Any]:
    if expr.is_Add or expr.is_Mul:
        join = np.add if expr.is_Add else np.multiply
        return reduce(join, values), reduce(join, sizes)
    if expr.is_Pow:
        power = values[0] ** values[1]
        if expr.exp > 0:
            return power, sizes[0] ** values[1]
        return power, np.abs(power * values[1] / values[0]) * sizes[0]
    pick = np.maximum if isinstance(expr, sympy.Max) else np.minimum
    return reduce(pick, values), reduce(np.maximum, sizes)


def _checked(sized: Sized) -> Value:
    def checked(out: Outputs) -> Any:
        value, size = sized(out)
        allowed = (ACCURACY / ROUNDING) * np.maximum(np.abs(value), 1.0)
        return np.where(size < allowed, value, np.nan)

    return checked


def _selected(tests: Sequence[Truth], choices: Sequence[Any], out: Outputs) -> Any:
    result: Any = np.nan
    for test, choice in zip(reversed(tests), reversed(choices), strict=True):
        holds, fails = test(out)
        result = np.where(holds, choice, np.where(fails, result, np.nan))
    return result


def _in_floats(expr: Expr) -> Expr:
    """NumPy takes no integer past 64 bits. A number past the floats becomes NaN: unsure."""
    numbers = {}
    for node in sympy.preorder_traversal(expr):
        is_long = node.is_Rational and max(abs(node.p), node.q) > 2**53
        if is_long or (isinstance(node, sympy.exp | sympy.log) and node.is_number):
            value = node.evalf(20)
            is_held = value.is_real and (not value or 1e-300 < abs(value) < 1e300)
            numbers[node] = value if is_held else sympy.nan
    return replaced(expr, numbers) if numbers else expr


def joined(parts: Sequence[Truth], is_all: bool) -> Truth:
    def combine(out: Outputs) -> tuple[Any, Any]:
        if not parts:
            return np.bool_(is_all), np.bool_(not is_all)
        holds, fails = zip(*(part(out) for part in parts), strict=True)
        first, second = (np.logical_and, np.logical_or)[:: 1 if is_all else -1]
        return reduce(first, holds), reduce(second, fails)

    return combine


class Evaluator:
    """A derivation's bounds and its feasibility mask, for arrays of the symbols."""

    def __init__(
        self, derivation: Derivation, symbols: Sequence[Symbol], tick: Tick = lambda: None
    ) -> None:
        compiler = Compiler(symbols, tick)
        self._symbols = symbols
        self._lower, self._upper = map(compiler.value, (derivation.lower, derivation.upper))
        self._sturdy, self._fragile = (
            joined(
                [
                    compiler.truth(implication.condition, lenient=True)
                    for implication in derivation.implications
                    if implication.is_fragile == is_fragile
                ],
                is_all=True,
            )
            for is_fragile in (False, True)
        )
        nonzero = (sympy.Ne(expr, 0, evaluate=False) for expr in derivation.nonzero)
        self._regular = joined([compiler.truth(condition) for condition in nonzero], is_all=True)
        self._degenerate = joined([compiler.truth(c) for c in derivation.degenerate], is_all=False)
        self._emptying = [
            (side, sentence, compiler.value(regular))
            for side, sentence, regular in derivation.emptying
        ]
        self._function, self._chunk = compiler.finish()

    def __call__(self, values: Mapping[str, Floats], size: int) -> Answers:
        """Each array has `size` elements, or is a scalar."""
        answers = Answers(np.empty(size), np.empty(size), np.zeros(size, np.int8))
        arrays = [np.asarray(values[symbol.name], dtype=float) for symbol in self._symbols]
        with np.errstate(all="ignore"):
            for start in range(0, size, self._chunk):
                rows = slice(start, start + self._chunk)
                chunk = [array[rows] if array.ndim else array[()] for array in arrays]
                self._fill(chunk, answers.lower[rows], answers.upper[rows], answers.codes[rows])
                if self._emptying:
                    self._note_emptying(chunk, answers, rows)
        return answers

    def _note_emptying(self, chunk: list[Any], answers: Answers, rows: slice) -> None:
        out = self._function(*chunk)
        for side, sentence, regular in self._emptying:
            differs = ~np.isclose(getattr(answers, side)[rows], regular(out), 1e-9, 1e-12)
            for row in rows.start + np.flatnonzero(differs & (answers.codes[rows] == Code.OK)):
                earlier = answers.notes.get(row)
                answers.notes[int(row)] = f"{earlier}; {sentence}" if earlier else sentence

    def _fill(
        self, chunk: list[Any], lower: Floats, upper: Floats, codes: NDArray[np.int8]
    ) -> None:
        out = self._function(*chunk)
        lower[:], upper[:] = self._lower(out), self._upper(out)
        lower += 0.0  # no negative zeros
        upper += 0.0
        regular = self._regular(out)[0] & within_ranges(self._symbols, chunk)
        fits, misfits = self._sturdy(out)
        trusted = regular & fits & self._fragile(out)[0] & self._degenerate(out)[1]
        ok = trusted & (lower <= upper)
        if ok.all():
            return
        # Bounds that meet may cross by a rounding error.
        touching = trusted & ~ok & (lower - upper <= ROUNDING * np.abs(upper))
        np.copyto(lower, upper, where=touching)
        rest = ~(ok | touching)
        codes[:] = rest * np.where(regular & misfits, Code.INFEASIBLE, Code.UNSURE)
        np.copyto(lower, np.nan, where=rest)
        np.copyto(upper, np.nan, where=rest)
