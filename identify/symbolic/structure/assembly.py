"""The bounds of a whole design, gathered from those of its pieces."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import sympy

from identify.program.links import forbidden_events
from identify.spec import syntax as s
from identify.spec.design import SIDES, Side, Spec, Symbol
from identify.symbolic.expressions import from_tree, vanishing
from identify.symbolic.result import Boolean, Derivation, Expr, Implication
from identify.symbolic.structure.pieces import Piece, Pieces
from identify.symbolic.structure.scaling import Scaling
from identify.symbolic.structure.summands import Summand, signed_terms, total, tree_of

_Weights = dict[tuple[int, Expr], list[Expr]]  # those of each signed formula


@dataclass(eq=False)
class Part:
    """A piece, the `share` of everyone that it is about, and how its symbols are ours."""

    piece: Piece
    title: str
    share: Expr = sympy.S.One
    scaling: Scaling = field(default_factory=Scaling)

    def remark(self, piece: Spec) -> str:
        """What a reader must know to follow a proof about the piece."""
        labels, scaling = self.piece.whole.vocabulary.labels, self.scaling
        sentences = [f"Take {self.title}."]
        if divided := [
            labels.get(x, x) for x in piece.symbols if sympy.Symbol(x) in scaling.divided
        ]:
            sentences.append(f"Here {', '.join(divided)} stand for themselves over its share.")
        meant = (x for x in scaling.meanings if x.name in piece.symbols)
        sentences += [f"Here {x} stands for {scaling.meanings[x]}." for x in meant]
        return " ".join(sentences)


@dataclass(frozen=True)
class Ground:
    """Bounds on `goal` within a part, on which the whole's bounds rest."""

    part: Part
    goal: s.Expression


class Assembly:
    """Each side is a sum of scale · weight · formula."""

    def __init__(self, spec: Spec, pieces: Pieces) -> None:
        self.spec, self.pieces = spec, pieces
        self.grounds: list[Ground] = []
        self.argument: list[str] = []  # why the pieces' bounds give the whole's
        self.joining: list[str] = []  # the assumptions that lie between the pieces
        self.whole: Expr | None = None  # a sum of weights that is 1
        self._terms: dict[Side, dict[Expr, _Weights]] = {side: {} for side in SIDES}
        self._implications: dict[Boolean, Implication] = {}
        self._nonzero: dict[Expr, None] = {}
        self._degenerate: dict[Boolean, None] = {}
        self._seen: set[Part] = set()
        self._order = {name: k for k, name in enumerate([*spec.symbols, *spec.assumptions])}
        self._deleting = tuple(forbidden_events(spec))

    def add(self, side: Side, scale: Expr, weight: Expr, formula: Expr, sign: int = 1) -> None:
        if _is_subtracted(formula):
            sign, formula = -sign, -formula
        self._terms[side].setdefault(scale, {}).setdefault((sign, formula), []).append(weight)
        self.divide_by(x.base for x in sympy.Mul.make_args(scale) if x.is_Pow and x.exp < 0)

    def divide_by(self, divisors: Iterable[Expr]) -> None:
        self._degenerate.update({vanishing(_upright(x)): None for x in divisors if x.free_symbols})

    def require(self, condition: Boolean, sources: Iterable[str], is_fragile: bool = False) -> None:
        if condition is not sympy.true and condition not in self._implications:
            names = sorted({*sources, *self._deleting}, key=self._order.__getitem__)
            self._implications[condition] = Implication(condition, tuple(names), is_fragile)

    def leave_out_zeros(self, formulas: Iterable[Expr]) -> None:
        factors = (x for formula in formulas for x in sympy.Mul.make_args(formula))
        self._nonzero.update(dict.fromkeys(_upright(x) for x in factors if x.free_symbols))

    def rest_on(self, part: Part, found: Derivation, is_fragile: bool = False) -> None:
        """Whatever the goal, a piece has the same implications; so they are taken once."""
        scaling, cites = part.scaling, part.piece.cites
        self.leave_out_zeros(map(scaling.numerator, found.nonzero))
        cases = map(scaling.condition, found.degenerate)
        self._degenerate.update(dict.fromkeys(x for x in cases if x is not sympy.false))
        for x in () if part in self._seen else found.implications:
            sources = (name for source in x.sources for name in cites.get(source, [source]))
            is_open = x.is_fragile or is_fragile
            self.require(scaling.condition(x.condition), [*sources, *cites.get("", ())], is_open)
        self._seen.add(part)

    def bounds(self, part: Part, goal: s.Expression) -> Derivation:
        """In the piece's own symbols."""
        self.rest_on(part, found := self.pieces.bounds(part.piece, goal))
        self.grounds += [Ground(part, goal)] if s.probabilities_in(goal) else []
        return found

    def add_bounds(self, part: Part, scale: Expr, found: Derivation) -> None:
        for side in SIDES:
            self.add(side, scale, *part.scaling.weighted(part.share, found.side(side)))

    def add_constants(self, summands: Iterable[Summand]) -> None:
        for x in (x for x in summands if x.event is None):
            for side in SIDES:
                self.add(side, x.scale, sympy.S.One, sympy.Mul(*map(from_tree, x.factors)), x.sign)

    def add_part(self, part: Part, summands: Sequence[Summand]) -> None:
        """For a part that nothing ties to the others."""
        goals = by_scale(summands) or {sympy.S.One: tree_of([])}
        if len(goals) > 1:
            if not (found := self.pieces.reached_together(part.piece, list(goals.values()))):
                self._add_mixture(part, goals)
                return
            self.rest_on(part, found)
        for scale, goal in goals.items():
            terms = list(signed_terms(goal))
            if all(sign < 0 for sign, _ in terms):
                found = self.bounds(part, total((1, term) for _, term in terms))
                for side, other in zip(SIDES, SIDES[::-1], strict=True):
                    self.add(side, scale, *part.scaling.weighted(part.share, found.side(other)), -1)
            else:
                self.add_bounds(part, scale, self.bounds(part, goal))

    def _add_mixture(self, part: Part, goals: dict[Expr, s.Expression]) -> None:
        """The scales are parameters of the piece."""
        names = [self.spec.unused_name(f"weight_{k}") for k in range(1, len(goals) + 1)]
        part.piece.own.update({name: Symbol(name, "parameter", high=None) for name in names})
        part.scaling = part.scaling.also(dict(zip(map(sympy.Symbol, names), goals, strict=True)))
        pairs = zip(map(s.Name, names), goals.values(), strict=True)
        self.add_bounds(part, sympy.S.One, self.bounds(part, s.Sum(tuple(map(s.Product, pairs)))))
        for scale in goals:
            self.add("lower", scale, sympy.S.One, sympy.S.Zero)

    def side(self, side: Side) -> Expr:
        sums = []
        for scale, formulas in self._terms[side].items():
            terms: list[Expr] = []
            for (sign, formula), weights in formulas.items():
                if sympy.Add(*weights) in (1, self.whole):
                    weights = [sympy.S.One]
                terms += [sympy.Mul(sign, weight, formula) for weight in weights]
            sums.append(scale * sympy.Add(*terms))
        return sympy.Add(*sums)

    def absorb(self, other: "Assembly") -> None:
        """Hold only where the other holds."""
        self._implications = other._implications | self._implications
        self._nonzero |= other._nonzero
        self._degenerate |= other._degenerate
        self.argument += [x for x in other.argument if x not in self.argument]
        self.joining = other.joining

    def derivation(self, target: str) -> Derivation:
        zeros = set(map(vanishing, self._nonzero))
        return Derivation(
            target,
            "proved",
            self.side("lower"),
            self.side("upper"),
            tuple(self._implications.values()),
            tuple(self._nonzero),
            tuple(case for case in self._degenerate if case not in zeros),
            is_assembled=True,
        )


def _is_subtracted(formula: Expr) -> bool:
    return all(term.as_coeff_Mul()[0] < 0 for term in sympy.Add.make_args(formula))


def _upright(expr: Expr) -> Expr:
    """With the same zeros, which then read a + b = 1."""
    return -expr if _is_subtracted(expr.as_coeff_Add()[1]) else expr


def by_scale(summands: Sequence[Summand]) -> dict[Expr, s.Expression]:
    scales = dict.fromkeys(x.scale for x in summands)
    return {scale: tree_of(x for x in summands if x.scale == scale) for scale in scales}
