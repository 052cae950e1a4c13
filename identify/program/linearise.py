"""From a spec to a linear program, by substituting whatever its equalities pin down."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

from identify.errors import SpecError
from identify.program.algebra import Poly, Ratio, factorise
from identify.program.atoms import TOTAL, Atoms, Form
from identify.program.divisors import ZERO
from identify.program.echelon import Pins
from identify.program.linear import (
    Guard,
    LinearProgram,
    NonlinearError,
    Objective,
    Restriction,
    Row,
)
from identify.program.links import Link, Source, is_silenced, links_of
from identify.program.quotient import Quotient
from identify.program.reduction import Reduced
from identify.program.symbols import NotRationalError, Symbols, Values
from identify.spec import syntax as s
from identify.spec.design import Spec, Target
from identify.spec.parser import Parsed
from identify.spec.source import Place


@lru_cache(maxsize=32)
def structure(spec: Spec, target: str | None) -> tuple[list[Link], Atoms]:
    """The part of a program that does not depend on the values of the symbols."""
    links = links_of(spec)
    trees: list[s.Node] = [link.statement for link in links]
    if target is not None:
        trees.append(spec.targets[target].expression.tree)
    return links, Atoms(spec, trees)


def linearise(
    spec: Spec,
    target: str | None,
    values: Values | None = None,
    empty: Sequence[Guard] = (),
    in_part: bool = False,
) -> LinearProgram:
    """The program in the symbols, or at `values`, where the guards in `empty` are known to be 0.

    Raises NonlinearError, unless the program may be `in_part`: without the links that are not
    linear. At `values`, raises ArithmeticError where a function of them is undefined.
    """
    for unknown in () if in_part else spec.of_kind("unknown"):
        raise NonlinearError(f'"{unknown.name}" is an unknown, so the design is not linear')
    links, atoms = structure(spec, target)
    targets = [] if target is None else [target]
    trees: list[s.Node] = [link.statement for link in links]
    trees += [spec.targets[name].expression.tree for name in targets]
    builder = Builder(atoms, Symbols(spec, spec.symbols_for(targets), trees, values))
    for guard in empty:
        builder.add_empty(guard.form)
    spoken = [link for link in links if values is None or not is_silenced(link, values)]
    for link in builder.add_links(spoken):
        if not in_part:
            raise _nonlinear(link.origin, "statement", (link.left, link.right))
    objective = None if target is None else builder.objective(spec.targets[target])
    return LinearProgram(
        builder.symbols,
        atoms,
        tuple(builder.rows),
        tuple(builder.restrictions),
        tuple(builder.guards.values()),
        tuple(builder.nonzero.values()),
        objective,
        tuple(empty),
    )


@lru_cache(maxsize=32)
def is_linear(spec: Spec, target: str | None = None) -> bool:
    try:
        linearise(spec, target)
    except NonlinearError:
        return False
    return True


class Builder:
    def __init__(self, atoms: Atoms, symbols: Symbols) -> None:
        self.atoms, self.symbols = atoms, symbols
        self.ring = symbols.box.ring
        self.pins = Pins(atoms, self.ring)
        self.rows: list[Row] = []
        self.restrictions: list[Restriction] = []
        self.guards: dict[str, Guard] = {}
        self.nonzero: dict[str, Poly] = {}
        self._equalities: list[Row] = []
        self._conditioning: dict[int, None] = {}  # events that pinned values are conditional on
        # A link that is not linear is tried again and again, mostly with nothing new to go on.
        self._quotients: dict[tuple[s.Expression, int], Quotient] = {}
        self._curved: set[tuple[Link, bool, int, int]] = set()

    def add_empty(self, form: Form) -> None:
        link = Link(Source("assumption", ""), ZERO, ZERO, True, Parsed(ZERO, "0", Place()))
        self._add_row(Row(link, form, frozenset(), False))

    def add_links(self, links: list[Link]) -> Iterator[Link]:
        """Yields those that are not linear.

        Equalities go first, the plainest first, since each may make others plain.
        """
        pending = [link for link in links if link.is_equality]
        while pending:
            known = self.pins.count
            pending = [link for link in pending if not self._try(link, plain_only=True)]
            if self.pins.count == known:
                for may_divide in (False, True):
                    if added := next((x for x in pending if self._try(x, may_divide)), None):
                        pending.remove(added)
                        break
                else:
                    break
        for link in [*pending, *(link for link in links if not link.is_equality)]:
            if not (self._try(link) or self._try(link, may_divide=True)):
                yield link

    def _reduce(
        self, node: s.Expression, origin: Parsed[Any], may_divide: bool, is_statement: bool = True
    ) -> Reduced:
        key = node, len(self._conditioning)
        if key not in self._quotients:
            try:
                quotient = Quotient(node, self.atoms, self.symbols, self.pins, self._conditioning)
            except SpecError as error:
                raise origin.error(str(error)) from None
            self._quotients[key] = quotient
        return Reduced(self._quotients[key], may_divide, is_statement)

    def _try(self, link: Link, may_divide: bool = False, plain_only: bool = False) -> bool:
        """Add the link if it is linear; if `plain_only`, with no symbol among its coefficients."""
        attempt = link, may_divide, self.pins.count, len(self._conditioning)
        if attempt in self._curved:
            return False
        left, right = (link.right, link.left) if link.is_equality else (link.left, link.right)
        try:
            reduced = self._reduce(s.Sum((right, s.Negative(left))), link.origin, may_divide)
        except ZeroDivisionError:
            return True  # the statement says nothing
        except NotRationalError:
            return False
        quotient = reduced.quotient
        if quotient.degree(reduced.top) > 1:
            reduced.cancel(self._conditioning)
        if quotient.degree(reduced.top) > 1 or (reduced.is_signed and not link.is_equality):
            self._curved.add(attempt)
            return False
        guards = reduced.guards()
        form = quotient.form(reduced.top)
        plain = all(c.is_constant() for atom, c in form.items() if atom != TOTAL)
        if guards is None or (plain_only and not (plain and not guards)):
            return False
        # Without any cancelling, the row binds exactly when the statement as written does.
        raw = quotient.value.num
        written = (
            quotient.form(raw) if quotient.degree(raw) <= 1 and form.keys() - {TOTAL} else form
        )
        fragile = [not self._vanishes_with(written, guard) for guard in guards]
        self._record(reduced, guards, fragile, link.source.name)
        used = [self._equalities[row] for row in sorted(reduced.rewriting.rows)]
        is_fragile = any(fragile) or any(row.is_fragile for row in used)
        self._add_row(Row(link, form, _sources(used), is_fragile))
        if link.is_equality and (given := _sole_condition(link)) is not None:
            self._conditioning[self.atoms.of(given)] = None
        return True

    def _vanishes_with(self, form: Form, guard: Form) -> bool:
        """Whether the form is zero for every distribution that makes the guard zero."""
        cells = self.atoms.distinct_cells([*form, *guard])
        ours, theirs = (self.atoms.weights(f, cells, self.ring.zero) for f in (form, guard))
        box = self.symbols.box
        return all(box.is_nonnegative(weight) for weight in theirs) and all(
            a.is_zero() or box.fixed_sign(b)[1] for a, b in zip(ours, theirs, strict=True)
        )

    def _record(
        self, reduced: Reduced, guards: list[Form], fragile: list[bool], name: str = ""
    ) -> None:
        for form, is_fragile in zip(guards, fragile, strict=True):
            key = str(sorted((atom, str(c)) for atom, c in form.items()))
            before = self.guards.get(key, Guard(form, False, name))
            self.guards[key] = replace(
                before,
                is_fragile=before.is_fragile or is_fragile,
                must_occur=before.must_occur or (is_fragile and self._was_observed(reduced, form)),
            )
        plain = [self.ring.adopt(f) for f in reduced.divisors if not reduced.quotient.degree(f)]
        for divisor in reduced.rewriting.divisors:
            plain += [factor for factor, _ in factorise(divisor)[1]]
        self.nonzero.update({str(factor): factor for factor in plain})

    def _was_observed(self, reduced: Reduced, guard: Form) -> bool:
        """Whether the rewriting used a value that was observed within the guard's event."""
        quotient, masks = reduced.quotient, self.atoms.masks
        used = (self._equalities[row].link for row in reduced.rewriting.rows)
        conditions = [
            masks[self.atoms.of(given)]
            for link in used
            if link.source.kind == "observed"
            for given in _conditions(link.left)
        ]
        return any(
            guard in (quotient.form(factor), quotient.form(-factor))
            for atom in quotient.local
            if any((condition <= masks[atom]).all() for condition in conditions)
            for factor, _ in factorise(reduced.rewriting.of(quotient.probability(atom)).num)[1]
        )

    def _add_row(self, row: Row) -> None:
        is_equality = row.link.is_equality
        if row.form.keys() <= {TOTAL}:
            self._restrict(row.form.get(TOTAL, self.ring.zero), is_equality, [row])
            return
        if is_equality:
            self._equalities.append(row)
            if (repeat := self.pins.add(len(self._equalities) - 1, row.form)) is not None:
                divisor = repeat.divisor(self.ring.one)
                constant = repeat.rest.get(TOTAL, self.ring.number(0)).scaled(divisor)
                self._restrict(constant.num, True, [self._equalities[i] for i in repeat.rows])
                if divisor.is_one():
                    return
        self.rows.append(row)

    def _restrict(self, poly: Poly, is_equality: bool, rows: list[Row]) -> None:
        if not (poly.is_zero() if is_equality else self.symbols.box.is_nonnegative(poly)):
            is_fragile = any(row.is_fragile for row in rows)
            self.restrictions.append(Restriction(poly, is_equality, _sources(rows), is_fragile))

    def objective(self, target: Target) -> Objective | None:
        for may_divide in (False, True):
            try:
                reduced = self._reduce(
                    target.expression.tree, target.expression, may_divide, is_statement=False
                )
            except ZeroDivisionError:
                return None
            except NotRationalError:
                break
            quotient = reduced.quotient
            guards = reduced.guards(may_be_signed=reduced.bottom)
            if guards is None or max(map(quotient.degree, (reduced.top, reduced.bottom))) > 1:
                continue
            denominator, scale = None, reduced.bottom
            if quotient.degree(scale):
                divisor = next(f for f, _ in factorise(scale)[1] if quotient.degree(f))
                divisor = divisor * (reduced.signs.of_factor(divisor) or 1)
                direction = reduced.signs.split(Ratio(scale, divisor).num)[0]
                denominator, scale = (
                    quotient.form(divisor * direction),
                    scale / (divisor * direction),
                )
            self._record(reduced, guards, [guard != denominator for guard in guards])
            uses = _sources([self._equalities[row] for row in reduced.rewriting.rows])
            numerator, scale = quotient.form(reduced.top), self.ring.adopt(scale)
            return Objective(numerator, scale, denominator, reduced.is_signed, uses, tuple(guards))
        raise _nonlinear(target.expression, "target", (target.expression.tree,) * 2)


def _conditions(node: s.Expression) -> set[s.Event | None]:
    return {probability.given for probability in s.probabilities_in(node)}


def _sole_condition(link: Link) -> s.Event | None:
    """The event within which the link fixes a probability, or observes a mean."""
    conditions = _conditions(link.left)
    is_one = isinstance(link.left, s.Probability) or link.source.kind == "observed"
    return conditions.pop() if is_one and len(conditions) == 1 else None


def _sources(rows: list[Row]) -> frozenset[Source]:
    return frozenset(source for row in rows for source in row.sources)


def _nonlinear(origin: Parsed[Any], noun: str, ends: Sequence[s.Expression]) -> NonlinearError:
    spans = [end.span for end in ends if end.span != (0, 0)]
    span = (min(spans)[0], max(spans)[1]) if spans else None
    hint = "Observing one of the probabilities that it multiplies or divides by may make it linear."
    return NonlinearError(str(origin.error(f"this {noun} is not linear", hint, span)))
