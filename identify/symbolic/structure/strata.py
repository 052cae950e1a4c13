"""Strata: the levels of a variable, when each statement is about one level or orders two.

A distribution is the shares and any law within each stratum. So where the shares are known, a sum
over the strata is least when each of its terms is.
"""

from dataclasses import replace
from typing import Any

import sympy

from identify.program.divisors import ZERO
from identify.program.symbols import ranges_of, span_of
from identify.spec import syntax as s
from identify.spec.core.splitting import Split, split
from identify.spec.design import SIDES, Spec, Symbol
from identify.spec.expansion.linear_spans import weighted
from identify.symbolic.expressions import extreme, from_tree, to_tree
from identify.symbolic.result import Expr
from identify.symbolic.structure.assembly import Assembly, Ground, Part
from identify.symbolic.structure.chains import Chains
from identify.symbolic.structure.known import fixed_value, sums_to_one
from identify.symbolic.structure.pieces import Entry, Piece, Pieces, WholeError, entries_of
from identify.symbolic.structure.scaling import Scaling
from identify.symbolic.structure.summands import (
    Summand,
    check_linear,
    signed_terms,
    summands,
    total,
)


class Strata:
    """Raises WholeError unless the variable's levels are strata."""

    def __init__(self, spec: Spec, variable: str, pieces: Pieces) -> None:
        self._spec, self._variable, self._pieces = spec, variable, pieces
        levels = spec.variables[variable].positions
        title = "the stratum {}, and read each probability as conditional on it"
        self._parts = {g: Part(Piece(spec), title.format(f"{variable}={g}")) for g in levels}
        self._shares: dict[str, tuple[Expr, tuple[str, ...]]] = {}  # with the entries behind each
        self._divided: dict[str, list[str]] = {g: [] for g in levels}
        self._share = s.Name(spec.unused_name("share"))
        self._chains = Chains(self._parts)
        self._of_symbols: list[Entry] = []
        self._splits: dict[s.Event, Split] = {}
        self._known: dict[s.Event, Expr | None] = {}
        for entry in entries_of(spec):
            self._place(entry)
        self._chains.close()
        own = (any(map(_is_random, part.piece.entries)) for part in self._parts.values())
        if sum(own) < 2:
            raise WholeError
        self._place_the_rest()
        self._last = self._find_shares()

    def _split(self, event: s.Event) -> Split:
        if event not in self._splits:
            self._splits[event] = split(event, self._variable)
        return self._splits[event]

    def _levels(self, event: s.Event) -> list[str]:
        """Those at which it can occur."""
        parts = self._split(event)
        named = parts.special if parts.otherwise is s.IMPOSSIBLE else self._parts
        return [g for g in named if parts.at(g) is not s.IMPOSSIBLE]

    def _home(self, tree: s.Node, is_conditional: bool = False) -> str | None:
        """The one stratum that it is about, if there is one."""
        found = set()
        for p in s.probabilities_in(tree):
            found.update(self._levels(p.given or (s.CERTAIN if is_conditional else p.event)))
        return found.pop() if len(found) == 1 else None

    def _within(self, node: Any, g: str, share: s.Expression | None = None) -> Any:
        """In terms of the stratum's own law. What was a share of everyone is times `share`."""
        if not isinstance(node, s.Probability):
            return s.with_children(node, [self._within(x, g, share) for x in s.children(node)])
        given = self._split(node.given).at(g) if node.given else s.CERTAIN
        found = s.Probability(self._split(node.event).at(g), None if given is s.CERTAIN else given)
        return s.Product((share, found)) if share and not node.given else found

    def _place(self, entry: Entry) -> None:
        tree = entry.tree
        if isinstance(tree, s.Implies):
            barred = self._split(s.And((tree.premise, s.Not(tree.conclusion))))
            for g, part in self._parts.items():
                if barred.at(g) is s.CERTAIN:
                    raise WholeError
                if barred.at(g) is not s.IMPOSSIBLE:
                    rule = s.Implies(barred.at(g), s.IMPOSSIBLE)
                    part.piece.entries.append(Entry(entry.name, rule))
        elif isinstance(tree, s.Independent):
            self._place_independence(entry.name, tree)
        elif not s.probabilities_in(tree):
            self._of_symbols.append(entry)
        elif (home := self._home(tree)) is None:
            self._place_between(entry)
        else:
            self._place_within(entry, home)

    def _place_within(self, entry: Entry, g: str) -> None:
        tree = entry.tree
        if s.variables_in(tree) == [self._variable]:
            self._place_share(entry, g)
        elif entry.is_observed and not any(p.given for p in s.probabilities_in(tree)):
            terms = weighted(tree)
            if not terms or any(weight and not chance for weight, chance in terms):
                raise WholeError
            ends = (0, 1) if isinstance(tree, s.Probability) else (None, None)
            piece, like = self._parts[g].piece, self._spec.symbols[entry.name]
            piece.own[entry.name] = replace(like, low=ends[0], high=ends[1])  # type: ignore[arg-type]
            piece.entries.append(entry._replace(tree=self._within(tree, g)))
            self._divided[g].append(entry.name)
        else:
            inner = self._within(tree, g, self._share)
            self._parts[g].piece.entries.append(entry._replace(tree=inner))

    def _place_share(self, entry: Entry, g: str) -> None:
        sides = (entry.tree, s.Name(entry.name)) if entry.is_observed else entry.tree.operands
        chance, value = sides if isinstance(sides[0], s.Probability) else sides[::-1]
        is_plain = isinstance(chance, s.Probability) and not chance.given
        is_equation = entry.is_observed or entry.tree.relations == ("=",)
        if not (is_plain and is_equation) or s.probabilities_in(value) or g in self._shares:
            raise WholeError
        self._shares[g] = from_tree(value), (entry.name,)

    def _place_independence(self, name: str, tree: s.Independent) -> None:
        own = s.Name(self._variable)
        if (own,) in tree.groups and len(tree.groups) == 2 and not tree.given:
            ((other, *more),) = (group for group in tree.groups if group != (own,))
            *rest, last = self._spec.variables[other.name].levels
            if more or len(rest) != 1:
                raise WholeError
            self._chains.equate(name, ((1, s.Probability(s.Is(other.name, last))),), self._parts)
            return
        if any(own in group for group in tree.groups):
            raise WholeError
        event = s.And(tuple(x for x in tree.given if not isinstance(x, s.Name)))
        names = tuple(x for x in tree.given if isinstance(x, s.Name) and x != own)
        if own not in tree.given and len(self._levels(event)) != 1:
            raise WholeError
        for g in self._levels(event):
            rest_ = self._split(event).at(g)
            given = names if rest_ is s.CERTAIN else (*names, rest_)
            self._parts[g].piece.entries.append(Entry(name, s.Independent(tree.groups, given)))

    def _place_between(self, entry: Entry) -> None:
        if entry.is_observed:
            raise WholeError
        if isinstance(entry.tree, s.Ordered):
            self._place_order(entry)
            return
        ((left, relation, right),) = entry.tree.links()
        small, large = (right, left) if relation == ">=" else (left, right)
        sides, constants = self._by_stratum(s.Sum((large, s.Negative(small))))
        # What both sides add, such as the lower end of a range, is a part of each quantity.
        common = [x for x in signed_terms(small) if x in constants and x in signed_terms(large)]
        for g, terms in sides.items():
            sides[g] = (*((sign * terms[-1][0], term) for sign, term in common), *terms)
        self._chains.compare(entry.name, sides, from_tree(total(constants)), relation == "=")

    def _place_order(self, entry: Entry) -> None:
        """No stratum is empty where the formulas hold, so neighbours say it all."""
        for pair in zip(entry.tree.operands, entry.tree.operands[1:], strict=False):
            self._place(Entry(entry.name, s.Chain(pair, ("<=",))))

    def _by_stratum(self, margin: s.Expression) -> tuple[dict[str | None, Any], list[Any]]:
        """Its terms within each stratum, under None those about everyone; and its constants."""
        sides: dict[str | None, Any] = {}
        constants = []
        for sign, term in signed_terms(margin):
            if not (chances := s.probabilities_in(term)):
                constants.append((sign, term))
                continue
            g = self._home(term, is_conditional=True)
            if g is None and (
                any(p.given for p in chances) or self._variable in s.variables_in(term)
            ):
                raise WholeError
            inner = self._within(term, next(iter(self._parts)) if g is None else g)
            sides[g] = (*sides.get(g, ()), (sign, inner))
        return sides, constants

    def _place_the_rest(self) -> None:
        """A condition on symbols goes to each piece that has them all, or else to the first."""
        pieces = [part.piece for part in self._parts.values()]
        target = (x.expression.tree for x in self._spec.targets.values())
        others = [x.tree for x in (*(x for y in pieces for x in y.entries), *self._of_symbols)]
        others += self._chains.quantities
        mentioned = {name for tree in (*others, *target) for name in s.symbols_in(tree)}
        if any(name in mentioned for names in self._divided.values() for name in names):
            raise WholeError
        for piece in pieces:
            piece.own[self._share.name] = Symbol(self._share.name, "parameter")
        symbols = [set(piece.spec([ZERO]).symbols) for piece in pieces] if self._of_symbols else []
        for entry in self._of_symbols:
            names = set(s.symbols_in(entry.tree))
            homes = [piece for piece, own in zip(pieces, symbols, strict=True) if names <= own]
            for piece in homes or pieces[:1]:
                piece.entries.append(entry)

    def _find_shares(self) -> str | None:
        """Returns the level whose share is what the others leave, if there is one."""
        for g, part in self._parts.items():
            if g not in self._shares and (cells := set(map(sympy.Symbol, self._divided[g]))):
                for found in self._pieces.once(sums_to_one, part.piece.spec([ZERO])):
                    if found.free_symbols <= cells:
                        self._shares[g] = found, tuple(x.name for x in found.free_symbols)
        missing = [g for g in self._parts if g not in self._shares]
        if len(missing) == 1:
            rest = 1 - sympy.Add(*(share for share, _ in self._shares.values()))
            names = tuple(name for _, sources in self._shares.values() for name in sources)
            self._shares[missing[0]] = rest, names
        ranges = ranges_of(self._spec)
        for g, (share, sources) in self._shares.items():
            if share.is_number and share <= 0:
                raise WholeError
            part, divided = self._parts[g], frozenset(map(sympy.Symbol, self._divided[g]))
            meanings = {sympy.Symbol(self._share.name): share}
            part.share, part.scaling = share, Scaling(divided, share, ranges, meanings)
            part.piece.cites[""] = sources if divided else ()
        return missing[0] if len(missing) == 1 else None

    @property
    def has_shares(self) -> bool:
        return len(self._shares) == len(self._parts)

    def known(self, event: s.Event) -> Expr | None:
        if event not in self._known:
            terms = []
            for g in self._levels(event):
                part, goal = self._parts[g], s.Probability(self._split(event).at(g))
                if (value := self._pieces.once(fixed_value, part.piece.spec([goal]))) is None:
                    break
                terms.append(sympy.Mul(*part.scaling.weighted(part.share, value)))
            is_known = len(terms) == len(self._levels(event))
            self._known[event] = sympy.Add(*terms) if is_known else None
        return self._known[event]

    def assemble(self, goal: s.Expression) -> Assembly:
        if not self.has_shares:
            return self._whatever_the_shares(goal)
        terms, assembly = summands(goal, self.known), Assembly(self._spec, self._pieces)
        assembly.argument.append(
            f"The share of each level of {self._variable} is known, so the target is a weighted "
            "sum of quantities within these strata."
        )
        self._require_shares(assembly)
        assembly.add_constants(terms)
        own: dict[str, list[Summand]] = {g: [] for g in self._parts}
        for term in (term for term in terms if term.event is not None):
            for g in self._levels(term.event):  # type: ignore[arg-type]
                own[g].append(term._replace(event=self._split(term.event).at(g)))  # type: ignore[arg-type]
        if self._chains:
            self._chains.assemble(assembly, own)
            return assembly
        assembly.argument.append("No statement joins two strata, so each reaches its own bounds.")
        for g, part in self._parts.items():
            assembly.add_part(part, own[g])
        return assembly

    def _require_shares(self, assembly: Assembly) -> None:
        shares = [part.share for part in self._parts.values()]
        assembly.leave_out_zeros(shares)
        everything = [name for _, sources in self._shares.values() for name in sources]
        if self._last is None and (whole := sympy.Add(*shares)) != 1:
            if whole.is_number:
                raise WholeError
            assembly.whole = whole
            assembly.require(sympy.Eq(whole, 1, evaluate=False), everything)
        for g, (share, sources) in self._shares.items():
            if span_of(self._spec, to_tree(share)).low < 0:
                ends = (1 - share, 1) if g == self._last else (0, share)
                assembly.require(sympy.Le(*ends, evaluate=False), sources)
            part = self._parts[g]
            for name in (x for x in self._divided[g] if part.piece.own[x].high is not None):
                for limit in (sympy.Le(0, sympy.Symbol(name)), sympy.Le(sympy.Symbol(name), 1)):
                    assembly.require(part.scaling.condition(limit), [name, *sources])

    def _whatever_the_shares(self, goal: s.Expression) -> Assembly:
        """A mean is then any mixture of the strata's own, and an unfit stratum may be empty."""
        conditions = {p.given for p in s.probabilities_in(goal)}
        pieces = (part.piece.spec([ZERO]) for part in self._parts.values())
        is_free = not (self._shares or self._chains or any(self._divided.values()))
        if (
            not is_free
            or len(conditions) != 1
            or any(self._share.name in x.symbols for x in pieces)
        ):
            raise WholeError
        check_linear(goal)
        assembly, ends = Assembly(self._spec, self._pieces), []
        assembly.argument.append(
            f"Nothing is known of the shares of {self._variable}, and no statement joins two of "
            "its levels, so the target can be any mixture of its values within them."
        )
        inside = self._levels(conditions.pop() or s.CERTAIN)
        for g, part in self._parts.items():
            own = self._within(goal, g) if g in inside else ZERO
            assembly.rest_on(part, found := self._pieces.bounds(part.piece, own), is_fragile=True)
            if g in inside:
                assembly.grounds.append(Ground(part, own))
                ends.append(found)
        if not ends:
            raise WholeError
        for side, other in zip(SIDES, SIDES[::-1], strict=True):
            assembly.add(
                side, sympy.S.One, sympy.S.One, extreme(other, (x.side(side) for x in ends))
            )
        return assembly


def _is_random(entry: Entry) -> bool:
    return bool(s.probabilities_in(entry.tree))
