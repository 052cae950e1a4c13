"""A problem as a polytope for its linear statements, and a polynomial system for the rest."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import compress

from identify.numeric.nonlinear.lifting import Lifter
from identify.numeric.nonlinear.polytope import Ends, Polytope, Weights
from identify.numeric.nonlinear.problem import Problem, margin
from identify.numeric.nonlinear.system import span_between
from identify.program.algebra import Poly, Ratio, factorise, variables_of
from identify.program.atoms import TOTAL
from identify.program.cells import first_of_each
from identify.program.divisors import denominators, divisors_in, quotients
from identify.program.enclosure import Enclosures, Span
from identify.program.wide import ONE, ZERO
from identify.spec import syntax as s


@dataclass(frozen=True)
class Reduction:
    """`problem` lacks the statements that can say nothing; `rest` lie outside the polytope."""

    problem: Problem
    polytope: Polytope
    rest: tuple[s.Chain, ...]

    def leaf_span(self, node: s.Name | s.Probability) -> Span:
        """Raises ZeroDivisionError for a probability whose condition cannot occur."""
        if isinstance(node, s.Name):
            return self.problem.span(node)
        joint, given = map(self.problem.atoms.of, (node.joint, node.given))
        if not self.polytope.can_occur(given):
            raise ZeroDivisionError
        return span_between(*self.polytope.probability(joint, given))

    def enclosures(self) -> Enclosures:
        return Enclosures(self.leaf_span, dict(self.problem.limits))


def reduced(problem: Problem) -> Reduction | None:
    """Move statements into the polytope while it pins down enough. None if it gets empty."""
    rows: list[tuple[Weights, bool]] = []
    rest = list(problem.statements)
    while True:
        polytope = Polytope(problem.atoms, tuple(rows))
        if not polytope.can_occur():
            return None
        pending = len(rows), tuple(rest)
        for statement in list(rest):
            try:
                if (row := _row(Lifter(problem, polytope, [statement]), statement)) is None:
                    continue
                rows.append((row, statement.relations == ("=",)))
            except ZeroDivisionError:
                # x/0 is infinite, and no way round a limit.
                can_speak = all(map(polytope.can_occur, problem.conditions(statement)))
                if can_speak and (cleared := problem.multiplied_out(statement)):
                    problem = replace(problem, statements=(*problem.statements, cleared))
                    rest.append(cleared)
            except ArithmeticError:
                continue  # a function is undefined, so only an empty event can save it
            rest.remove(statement)
        if len(rows) == pending[0] and set(rest) <= set(pending[1]):
            break
    spoken = (c for statement in problem.statements for c in _spoken(problem, polytope, statement))
    return Reduction(
        replace(problem, statements=tuple(dict.fromkeys(spoken))), polytope, tuple(rest)
    )


def _spoken(problem: Problem, polytope: Polytope, statement: s.Chain) -> list[s.Chain]:
    """The statement, or else that its divisor is zero, which it may itself have forced."""
    lifter = Lifter(problem, polytope, [statement])
    try:
        if all(map(polytope.can_occur, problem.conditions(statement))):
            lifter.plain(margin(statement))
            return [statement]
    except ZeroDivisionError:
        pass
    except ArithmeticError:
        return [statement]
    zeros = []
    for divisor in divisors_in(statement):
        with suppress(ArithmeticError):
            if (value := lifter.plain(divisor)) is not None and not value:
                zeros.append(s.Chain((divisor, s.Number(Fraction(0))), ("=",)))
    return zeros


def _row(lifter: Lifter, statement: s.Chain) -> Weights | None:
    """The statement as a linear form that is also right where one of its denominators is zero."""
    if not all(map(lifter.polytope.can_occur, lifter.problem.conditions(statement))):
        raise ZeroDivisionError
    value = lifter.plain(margin(statement))
    if value is None or (top := lifter.weights(value.num)) is None:
        return None
    divisors: list[Ratio | None] = [lifter.ring.ratio(value.den)]
    divisors += [lifter.ring.ratio(lifter.mass(a)) for a in lifter.problem.conditions(statement)]
    divisors += map(lifter.plain, denominators(statement))
    signs = []
    for divisor in divisors:
        if divisor is None or (weights := lifter.weights(divisor.num)) is None:
            return None
        low, high = lifter.polytope.range(weights)
        signs.append(1 if low >= 0 else -1)
        if low <= 0 <= high:
            ours, theirs = lifter.polytope.vector(top), lifter.polytope.vector(weights) * signs[-1]
            if (theirs < 0).any() or ((theirs == 0) & (ours != 0)).any():
                return None
    return {atom: weight * signs[0] for atom, weight in top.items()}


class Encoding:
    """The target is `top / bottom`. Raises ArithmeticError if it is undefined everywhere."""

    def __init__(self, reduction: Reduction, target: s.Expression | None) -> None:
        self.problem, self.polytope = reduction.problem, reduction.polytope
        nodes: list[s.Node] = [*reduction.rest, *reduction.rest, *([target] * 2 if target else [])]
        self.lifter = lifter = Lifter(self.problem, self.polytope, nodes)
        self.system = lifter.system
        self.ends: Ends = (None, None)  # what the linear statements alone say of the target
        self.top, self.bottom = lifter.ring.zero, lifter.ring.one
        self._occurs: dict[int, Poly] = {}
        if target is not None:
            if not all(map(self.polytope.can_occur, self.problem.conditions(target))):
                raise ZeroDivisionError
            value = lifter.ratio(target)
            self._guard(target)
            self._occurs = dict.fromkeys(self.problem.conditions(target), lifter.ring.one)
            self.top, self.bottom = lifter.oriented(value)
            self.ends = lifter.quotient_range(value)
        for statement in self.problem.statements:
            lifter.gate = lifter.ring.one
            if statement in reduction.rest:
                self._add(statement)
            else:
                for atom in set(self.problem.conditions(statement)) & self.problem.occurring:
                    self._keep_positive(lifter.mass(atom))
        for given in dict.fromkeys(given for _, given in lifter.conditionals):
            self._relate_conditionals(given)

    def _add(self, statement: s.Chain) -> None:
        lifter, system = self.lifter, self.system
        for atom in self.problem.optional(statement):
            if atom not in self._occurs:
                may_be_empty = self.polytope.probability(atom)[0] == 0
                self._occurs[atom] = system.binary() if may_be_empty else lifter.ring.one
                system.require((self._occurs[atom] - 1) * lifter.mass(atom))
            lifter.gate *= self._occurs[atom]
        is_equality = statement.relations == ("=",)
        try:
            self._allow_zero_over_zero(statement)
            value = lifter.ratio(margin(statement))
        except ZeroDivisionError:
            return
        except OverflowError:
            raise
        except ArithmeticError:  # a function is undefined wherever the statement speaks
            system.require(-lifter.gate)
            return
        top = value.num if is_equality else lifter.oriented(value)[0]
        system.require(lifter.gate * top, is_equality)
        self._guard(statement)
        if value.den.is_one() and top.total_degree() == 2 and not denominators(statement):
            is_alone = len(self.problem.conditions(statement)) == 1
            for poly in self._unconditional(top) if is_alone else ():
                system.require(poly, is_equality)

    def _allow_zero_over_zero(self, statement: s.Chain) -> None:
        """A multiplied-out row does so itself, unless the divisor cancels or is in a function."""
        lifter, system = self.lifter, self.system
        if not (divisors := self.problem.may_vanish(statement)):
            return
        whole = lifter.plain(margin(statement))
        for pair in dict.fromkeys(pair for pair in quotients(statement) if pair[1] in divisors):
            dividend, divisor = map(lifter.plain, pair)
            zeros = [part.num for part in (dividend, divisor) if part is not None]
            is_kept = (
                whole is not None
                and divisor is not None
                and all(divmod(whole.den, f)[1].is_zero() for f, _ in factorise(divisor.num)[1])
            )
            spans = [span_between(*lifter.range(zero)) for zero in zeros]
            if spans[1:] and min(span.low for span in spans) == 0:
                spans.append(span_between(*lifter.range(zeros[0] + zeros[1])))
            if not is_kept and all(span.has(0) for span in spans):
                speaks = system.binary()
                for zero in zeros:
                    system.require((1 - speaks) * zero, True)
                lifter.gate *= speaks

    def _unconditional(self, poly: Poly) -> Iterator[Poly]:
        """P(a | d) P(b | d) times P(d), as P(a, d) P(b | d) and as P(a | d) P(b, d).

        These add nothing to a statement about one condition, but its relaxation is far tighter.
        """
        lifter = self.lifter
        keys = {i: key for key, c in lifter.conditionals.items() for i in variables_of(c)}
        used = variables_of(poly)
        if not keys.keys() >= set(used) or len({keys[i][1] for i in used}) > 1:
            return
        for pick in (min, max):
            total = lifter.ring.zero
            for powers, coefficient in poly.terms():
                term = lifter.ring.context.from_dict({powers: coefficient})
                if factors := variables_of(term):
                    index = pick(factors)
                    total += term / lifter.ring.variables[index] * lifter.mass(keys[index][0])
                else:
                    total += term * lifter.mass(keys[used[0]][1])
            yield total

    def _guard(self, node: s.Node) -> None:
        for atom in self.problem.conditions(node):
            self._keep_positive(self.lifter.mass(atom))
        calls = (inner for inner in s.walk(node) if isinstance(inner, s.Call))
        logarithms = [call.operands[0] for call in calls if call.function == "log"]
        for divisor in map(self.lifter.plain, (*denominators(node), *logarithms)):
            if divisor is not None:
                self._keep_positive(divisor.num)

    def _keep_positive(self, poly: Poly) -> None:
        low, high = self.lifter.range(poly)
        for end, sign in ((low, 1), (high, -1)):
            guard = (poly * sign, self.lifter.gate)
            if end is not None and end == 0 and guard not in self.system.guards:
                self.system.guards.append(guard)

    def _relate_conditionals(self, given: int) -> None:
        """Those with one condition come from one distribution, even if the condition is rare."""
        shares = {j: c for (j, g), c in self.lifter.conditionals.items() if g == given}
        shares[given] = self.lifter.ring.one
        masks = self.problem.atoms.masks
        patterns = masks[list(shares)][:, masks[given]].T
        patterns = patterns[first_of_each(patterns)]
        if len(shares) < 3 or len(patterns) > self.system.ring.size - len(self.system.variables):
            return
        parts = [self.system.within(ZERO, ONE) for _ in patterns]
        for share, inside in zip(shares.values(), patterns.T, strict=True):
            self.system.require(sum(compress(parts, inside), -share), True)
        for weights, is_equality in self.polytope.rows:
            if weights.keys() <= shares.keys() - {TOTAL}:
                terms = (shares[atom] * weight for atom, weight in weights.items())
                self.system.require(sum(terms, self.lifter.ring.zero), is_equality)
